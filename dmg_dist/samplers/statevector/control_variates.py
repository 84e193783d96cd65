"""Control variates for state frame potentials beyond k = 3, such as Eq. (H1).

A weight w is |<x|psi>|^2 over its mean in x. A Haar state's weights are exponential, and w^k / k!
is a sum of the Laguerre polynomials L_j(w) with coefficients +-binom(k, j). The terms L_2 and L_3
have exactly known means at every depth, so a draw replaces them by those means, which removes their
noise. The coefficients are fixed, which keeps the draw unbiased.
"""

import math

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import STATE
from dmg_dist.samplers.statevector.arrays import Reals

FIRST_CONTROLLED = 4
# The remaining noise is more skewed, so it takes more draws until its error bar can be trusted.
# On fewer qubits than this, those draws cost more than the smaller variance saves.
_LEAST_QUBITS = 14
# All draws together must hold this many amplitudes before their error bar is trusted.
_LEAST_AMPLITUDES = 4e7
# What a worker may spend on the exact values of one depth.
_SECONDS, _BYTES = 5.0, 2**28


def known_excesses(case: Case, t: int) -> tuple[float, float] | None:
    """Return the exact excesses at k = 2 and 3, or None if they are costly or would not help."""
    from dmg_dist.theory.dispatch.prediction import exact_references

    if not _is_worthwhile(case):
        return None
    points = [Point(t, 2), Point(t, 3)]
    two, three = exact_references(case, points, seconds=_SECONDS, memory=_BYTES)
    if two is None or three is None or two.excess is None or three.excess is None:
        return None
    return two.excess.to_float() or 0.0, three.excess.to_float() or 0.0


def least_draws(case: Case, k: int) -> float:
    """Return the draws needed to see the rare large weights that cause the remaining noise."""
    controlled = k >= FIRST_CONTROLLED and _is_worthwhile(case)
    return math.ldexp(_LEAST_AMPLITUDES, 1 - case.ensemble.n) if controlled else 0.0


def predictable_part(k: int, second: Reals, third: Reals) -> Reals:
    """Return the error of a draw at k that follows from its errors at k = 2 and 3."""
    return math.comb(k, 2) * second + math.comb(k, 3) * (third - 3 * second)


def _is_worthwhile(case: Case) -> bool:
    is_solved = case.quantity == STATE and case.ensemble.is_global and case.from_vacuum
    return is_solved and case.ensemble.n >= _LEAST_QUBITS
