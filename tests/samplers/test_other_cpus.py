import json
import os
import subprocess
import sys

import pytest

SOURCE = """
import json
from benchmarks.in_process import draws
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point

runs = [("clifford", "unitary", 40), ("probe", "unitary", 12), ("statevector", "state", 9)]
found = [draws(m, Case(q, Ensemble(n)), [Point(20, 3)], 16) for m, q, n in runs]
print(json.dumps([values[0].tolist() for values in found]))
"""


def test_a_cpu_without_wide_vectors_gives_the_same_draws(request):
    def run(**env):
        command, folder = [sys.executable, "-c", SOURCE], request.config.rootpath
        return json.loads(subprocess.check_output(command, cwd=folder, env=os.environ | env))

    here, generic = run(), run(NUMBA_CPU_NAME="generic")
    assert generic[0] == here[0]
    assert generic[1] == pytest.approx(here[1], rel=1e-9)
    assert generic[2] == pytest.approx(here[2], abs=1e-4)
