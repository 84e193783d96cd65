"""The largest exact curve of the state 4-frame potential that fits in 30 minutes and 16 GiB.

The cost model picks the size, and the run shows that it fits. Set FOUR_COPY_MINUTES for another
budget of time.
"""

import itertools
import os
import resource
import sys
from collections.abc import Iterator

from benchmarks.four_copy import curve_figures, whole_curve
from benchmarks.harness import Figure
from dmg_dist.theory.global_ import recoupling

MEMORY = 16 * 2**30
# The share of each budget that the estimate may take.
MARGIN = 0.85


def measure() -> Iterator[Figure]:
    seconds = 60 * float(os.environ.get("FOUR_COPY_MINUTES", 30))

    def fits(n: int) -> bool:
        cost = recoupling.cost(*whole_curve(n))
        return cost.seconds <= MARGIN * seconds and cost.bytes <= MARGIN * MEMORY

    n = max(itertools.takewhile(fits, itertools.count(16, 16)), default=16)
    yield Figure(f"largest size for {seconds / 60:g} min", n, "qubits", at_least=48)
    yield from curve_figures(n, seconds)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    yield Figure("peak memory", peak / 2**30, "GiB", at_most=MEMORY / 2**30)
    yield Figure("estimated memory", recoupling.cost(*whole_curve(n)).bytes / 2**30, "GiB")
