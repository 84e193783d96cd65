"""Control variates for state frame potentials beyond k = 3.

A Haar state's weights w are exponential, and w^k / k! is a sum of the Laguerre polynomials L_j(w)
with coefficients +-binom(k, j). The parts L_2 and L_3 have exactly known means at every depth, so
a draw can trade them for those means. The coefficients are fixed, which keeps it unbiased.
"""

import math
from typing import Any

from dmg_dist.job.case import Case, Point

FIRST_CONTROLLED = 4
# What remains is more skewed. On fewer qubits that delays a trusted error bar too long.
_LEAST_QUBITS = 14
_LEAST_AMPLITUDES = 4e7
# What a worker may spend on the exact values of one depth.
_SECONDS, _BYTES = 5.0, 2**28


def known_excesses(case: Case, t: int) -> tuple[float, float] | None:
    """Return the exact excesses at k = 2 and 3, where they are cheap and pay."""
    from dmg_dist.theory.predict import exact_rows

    if not _pays(case):
        return None
    two, three = exact_rows(case, [Point(t, 2), Point(t, 3)], seconds=_SECONDS, memory=_BYTES)
    return (two["excess"] or 0.0, three["excess"] or 0.0) if two and three else None


def least_draws(case: Case, k: int) -> float:
    """What the controls leave comes from rare large weights, so enough must have been seen."""
    controlled = k >= FIRST_CONTROLLED and _pays(case)
    return math.ldexp(_LEAST_AMPLITUDES, 1 - case.ensemble.n) if controlled else 0.0


def predictable_part(k: int, second: Any, third: Any) -> Any:
    """Return the error of a draw at k that follows from its errors at k = 2 and 3."""
    return math.comb(k, 2) * second + math.comb(k, 3) * (third - 3 * second)


def _pays(case: Case) -> bool:
    return case.quantity == "state" and case.ensemble.is_global and case.ensemble.n >= _LEAST_QUBITS
