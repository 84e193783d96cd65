"""The exact mean of a classical-shadow estimate (Sec. VIII A).

The measurement channel, Eq. (116), multiplies each Majorana monomial S by lambda_S(t), the chance
that the circuit U turns it into a product of Zs. An estimator, Eq. (117), divides by the value
lambda'_S that it assumes, so its mean is the true one times lambda_S / lambda'_S.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits import shadow_states
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import REGULAR_LAYOUTS
from dmg_dist.circuits.matchgates import Bits
from dmg_dist.circuits.shadow_observables import Monomial, factor_table, monomial_sum, pauli_of
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import PURITY, SHADOW
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactValue
from dmg_dist.records.record import Record
from dmg_dist.theory import glued
from dmg_dist.theory.global_ import two_copy
from dmg_dist.theory.lattice import exact

SUPPORTS = REGULAR_LAYOUTS

# A fidelity is a sum over a stabilizer group, which is listed up to this many generators.
_MOST_GENERATORS = 16
# Counted by weight, it takes 2^S patterns for a state whose entanglement entropy is about S.
_MOST_PATTERNS = 2**10
# A rough allowance for loading stim and expanding the observables.
_SETUP = Cost(seconds=0.1, bytes=1e8)


@dataclass(frozen=True)
class ShadowMean(ExactValue):
    """The mean of a shadow estimate over circuits and measurement outcomes.

    Attributes:
        true_value: The expectation value in the measured state.
        bias: value - true_value.
        variance: That of a single shot; None for a fidelity or a sum of several terms.
    """

    true_value: float
    bias: float
    variance: float | None


class _Expansion(NamedTuple):
    """An observable as monomials [term, Majorana], with what each adds to the true value."""

    monomials: Bits
    amounts: Floats


def covers(case: Case, point: Point) -> bool:
    """Say whether this method gives the exact answer, whatever it costs."""
    ensemble = case.ensemble
    if case.quantity != SHADOW:
        return False
    check_point(case, point)
    fits = channel_cost(ensemble, [point.t or 0]) is not None
    return fits and _expansion(case, point.observable) is not None


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    depths = sorted({point.t or 0 for point in points})
    seconds, size = channel_cost(case.ensemble, depths) or Cost(math.inf, 0)
    observables = len({point.observable for point in points})
    return Cost(observables * seconds + _SETUP.seconds, size + _SETUP.bytes)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the `ShadowMean` of each point."""
    means: dict[Point, ShadowMean] = {}
    for observable in {point.observable for point in points}:
        own = [point for point in points if point.observable == observable]
        terms, depths = _expansion(case, observable), sorted({point.t or 0 for point in own})
        assert terms is not None
        chances = dict(zip(depths, _chances(case.ensemble, depths, terms.monomials), strict=True))
        means |= {point: _shadow_mean(case, point, terms, chances[point.t or 0]) for point in own}
    return [[means[point]] for point in points]


def channel_cost(ensemble: Ensemble, depths: Sequence[int]) -> Cost | None:
    """Estimate the work to find the eigenvalues lambda; None if no exact method gives them."""
    if not ensemble.is_global:
        return (exact if ensemble.lattice else glued).channel_cost(ensemble, depths)
    case, points = Case(PURITY, ensemble), [Point(t=t) for t in depths]
    covered = all(two_copy.covers(case, point) for point in points)
    return two_copy.cost(case, points) if covered else None


def check_point(case: Case, point: Point) -> None:
    """Raise InputError if there is no such estimator."""
    ensemble, n = case.ensemble, case.ensemble.n
    if n > shadow_states.MAX_SHADOW_QUBITS:
        raise InputError(
            f"n: shadows take up to {shadow_states.MAX_SHADOW_QUBITS} qubits, not {n}."
        )
    true_value(case, point.observable)
    if point.inverse == "exact" and point.observable == "fidelity":
        raise InputError(
            "inverse: the exact inverse treats each weight differently, which is efficient for "
            "monomials only, and their sums. Use inverse haar for a fidelity, in a sweep of its "
            "own."
        )
    if point.inverse == "exact" and not (ensemble.is_global or ensemble.patches):
        raise InputError("inverse: the exact inverse needs protocol global or glued. Use haar.")


@functools.lru_cache(maxsize=256)
def true_value(case: Case, observable: str | None) -> float:
    """Return what the shadows estimate: an expectation value, or the fidelity."""
    n = case.ensemble.n
    if observable == "fidelity":
        state = shadow_states.preparation(case.state, n, "state")
        return shadow_states.fidelity(
            shadow_states.fidelity_target(case.state, case.target, n), state
        )
    return float(_true_terms(case, observable or "").amounts.sum())


def measurement_chances(ensemble: Ensemble, t: int, monomials: Sequence[Monomial]) -> Floats:
    """Return each monomial's lambda: the chance that the circuit turns it into a product of Zs."""
    if ensemble.is_global:
        return two_copy.channel_eigenvalues(ensemble, [t])[0, list(map(len, monomials))]
    return _chances(ensemble, [t], factor_table(monomials, ensemble.n))[0]


def haar_chances(weights: Integers, n: int) -> Floats:
    """Return lambda of Haar circuits, Eq. (119): 1/(2^(n-1) + 1), but 1 for identity and parity."""
    return np.where(weights % (2 * n) == 0, 1, 1 / (2.0 ** (n - 1) + 1))


def _chances(ensemble: Ensemble, depths: Sequence[int], monomials: Bits) -> list[Floats]:
    if ensemble.is_global:
        return list(two_copy.channel_eigenvalues(ensemble, depths)[:, monomials.sum(axis=1)])
    return list(
        (exact if ensemble.lattice else glued).channel_eigenvalues(ensemble, depths, monomials)
    )


def _shadow_mean(case: Case, point: Point, terms: _Expansion, chances: Floats) -> ShadowMean:
    n, is_exact = case.ensemble.n, point.inverse == "exact"
    assumed = chances if is_exact else haar_chances(terms.monomials.sum(axis=1), n)
    mean, truth = float(terms.amounts @ (chances / assumed)), true_value(case, point.observable)
    variance = None
    if point.observable != "fidelity" and len(chances) == 1:
        # A monomial scores +-1/assumed, or nothing.
        (coefficient,) = monomial_sum(point.observable or "", n).values()
        variance = max(float(coefficient**2 * chances[0] / assumed[0] ** 2) - mean**2, 0.0)
    return ShadowMean(mean, truth, mean - truth, variance)


@functools.lru_cache(maxsize=16)
def _expansion(case: Case, observable: str | None) -> _Expansion | None:
    """Expand an observable in the monomials that the state holds; None if they are too many."""
    n = case.ensemble.n
    if observable != "fidelity":
        return _true_terms(case, observable or "")
    state = shadow_states.preparation(case.state, n, "state")
    shared = shadow_states.shared_stabilizers(
        shadow_states.fidelity_target(case.state, case.target, n), state
    )
    generators = shadow_states.majoranas_in(shared) if shared else np.zeros((0, 2 * n), dtype=bool)
    signs = np.array([shadow_states.expectation(state, pauli) for pauli in shared], dtype=float)
    listing = _one_term_per_weight if case.ensemble.is_global else _whole_group
    terms = listing(generators, signs)
    return terms and terms._replace(amounts=terms.amounts / 2.0**n)


def _true_terms(case: Case, observable: str) -> _Expansion:
    n = case.ensemble.n
    state, terms = shadow_states.preparation(case.state, n, "state"), monomial_sum(observable, n)
    amounts = [c * shadow_states.expectation(state, pauli_of(m, n)) for m, c in terms.items()]
    return _Expansion(factor_table(list(terms), n), np.array(amounts) + 0.0)


def _whole_group(generators: Bits, signs: Floats) -> _Expansion | None:
    """List every element of the stabilizer group; None if they are too many."""
    if len(generators) > _MOST_GENERATORS:
        return None
    monomials, amounts = np.zeros((1, generators.shape[1]), dtype=bool), np.ones(1)
    for generator, sign in zip(generators, signs, strict=True):
        monomials = np.vstack([monomials, monomials ^ generator])
        amounts = np.concatenate([amounts, sign * amounts])
    return _Expansion(monomials, amounts)


def _one_term_per_weight(generators: Bits, signs: Floats) -> _Expansion | None:
    """Sum the signs of the stabilizers of each weight, which is all that a global circuit sees.

    The sum sweeps over the Majoranas. Partial products that agree on all later Majoranas are
    merged, and each keeps a signed count for every weight so far.
    """
    majoranas, starting = generators.shape[1], _by_first_majorana(generators, signs)
    counts = {0: np.eye(1, majoranas + 1)[0]}
    for position in range(majoranas):
        choices = [(0, 1.0), *([starting[position]] if position in starting else [])]
        before, counts = counts, {}
        for (pattern, count), (added, sign) in itertools.product(before.items(), choices):
            rest, held = divmod(pattern ^ added >> position, 2)
            counts[rest] = counts.get(rest, 0) + sign * np.roll(count, held)
        if len(counts) > _MOST_PATTERNS:
            return None
    weights = np.arange(0, majoranas + 1, 2)
    return _Expansion(np.arange(majoranas) < weights[:, None], counts[0][weights])


def _by_first_majorana(generators: Bits, signs: Floats) -> dict[int, tuple[int, float]]:
    """Return generators of the same group that all start at different Majoranas, as bit masks."""
    starting: dict[int, tuple[int, float]] = {}
    for generator, sign in zip(generators, signs, strict=True):
        mask = int.from_bytes(np.packbits(generator, bitorder="little").tobytes(), "little")
        while (first := (mask & -mask).bit_length() - 1) in starting:
            mask, sign = mask ^ starting[first][0], sign * starting[first][1]
        starting[first] = mask, sign
    return starting
