"""Every key of the ensemble takes a list, and what is one value stays one."""

import numpy as np
import pytest

from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.job.lists import Repeated

LATTICE = {"protocol": "lattice"}
CZ, SWAP = np.diag([1, 1, 1, -1]), np.eye(4)[[0, 2, 1, 3]]
PAIR = [{"gate": "haar", "modes": [0, 1]}]


@pytest.mark.parametrize(
    ("keys", "count"),
    [
        (LATTICE | {"doped": "0:4:2"}, 3),
        (LATTICE | {"doped": [1, 2]}, 2),
        (LATTICE | {"doped": np.arange(3)}, 3),
        (LATTICE | {"doped": "0%:100%:50%"}, 3),
        (LATTICE | {"doped": "0-1,4-5"}, 1),
        (LATTICE | {"doped": [[0, 1], [4, 5]]}, 1),
        (LATTICE | {"doped": [[[0, 1]], [[4, 5]]]}, 2),
        (LATTICE | {"doped": "all,0-1,4-5"}, 2),
        (LATTICE | {"doped": Repeated(["0-1,4-5", "2-3"])}, 2),
        (LATTICE | {"graph": "chain,ring,2x4", "density": "0,0.5"}, 6),
        (LATTICE | {"placement": "after,replace"}, 2),
        ({"dopant": "fsim(0.3,0.1)"}, 1),
        ({"dopant": "fsim(0.3,0.1),cphase(0.2),cz"}, 3),
        ({"dopant": "zz,swap", "theta": "0.1,0.2"}, 3),
        ({"dopant": CZ.tolist()}, 1),
        ({"dopant": [CZ, SWAP]}, 2),
        ({"chance": "0.25:1:0.25", "group": "O,SO"}, 8),
        ({"lazy": [False, True], "symmetrised": "no,yes", "floquet": [False, True]}, 8),
        ({"protocol": "global,localized", "bond": "1,2"}, 3),
        ({"protocol": "glued", "patch": [2, 4]}, 2),
        ({"quantity": "state", "state": "vacuum,ghz,01100000"}, 3),
        ({"quantity": "state", "n": None, "state": [1, 0, 0, 0]}, 1),
        ({"quantity": "state", "n": None, "state": ["0110", "011000"]}, 2),
        (LATTICE | {"n": None, "graph": ["2x2", "2x3"]}, 2),
        ({"circuit": PAIR}, 1),
        ({"circuit": [PAIR, PAIR * 2]}, 2),
    ],
)
def test_each_value_gives_a_case_with_labels_of_its_own(keys, count):
    job = load_job({"n": 8, "t": 1} | keys)
    labels = {str(case.labels()) for case, _ in job.cases()}
    assert (job.case_count, len(labels), job.misfits()) == (count, count, [])


def test_an_error_names_the_entry_at_fault():
    with pytest.raises(InputError, match=r"graph: 'rign' .* ring"):
        load_job(LATTICE | {"n": 8, "t": 1, "graph": "chain,rign"})


def test_a_value_that_does_not_fit_keeps_its_place_in_the_sweep():
    (misfit,) = load_job({"protocol": "localized", "n": 4, "t": 1, "bond": [1, 9]}).misfits()
    assert misfit.labels["bond"] == 9


def test_a_sweep_past_the_limits_is_refused_before_its_cases_are_built():
    with pytest.raises(InputError, match="over the limit"):
        load_job(LATTICE | {"n": "8:999", "t": 1, "doped": "0:999", "density": "0:999"})
