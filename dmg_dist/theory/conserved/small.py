"""The exact solver for two copies of any circuit of group U on a few modes.

It follows the difference from the Haar mean, so a small excess keeps its digits.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.circuits.conservation import operations_in
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import HaarGate, Operation
from dmg_dist.circuits.sector import Sector
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import PARTICIPATION, PURITY, STATE, UNITARY, VARIANCE
from dmg_dist.job.quantities.spreading import observable_terms
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean, ExactValue
from dmg_dist.records.record import Record
from dmg_dist.theory.conserved.averages import entries_of, has_average, strings_of
from dmg_dist.theory.conserved.entries import (
    Stepper,
    Vectors,
    all_entries,
    basis_states,
    identity_and_swap,
)
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS
from dmg_dist.theory.transfer.exact_means import depths_of, least_excess

SUPPORTS = (
    INDEPENDENT_OPERATIONS | Feature.CONSERVED_NUMBER | Feature.TWO_SPECIES | Feature.OBSERVABLE
)

# An entry's four bit strings share one integer. Beyond this many entries, it takes minutes.
_MOST_MODES, _MOST_ENTRIES = 15, 1.5e6
# For each entry and operation: building its matrices, holding them, and applying them to a vector.
_BUILD_SECONDS, _MATRIX_BYTES, _STEP_SECONDS = 3e-6, 150.0, 1e-8
_CALL_SECONDS, _WORKING_BYTES = 3e-5, 600.0
# The unitary potential follows this many values at once.
_CHUNK = 2**18


def covers(case: Case, point: Point) -> bool:
    """Say whether the point is a mean over two copies, of few enough entries."""
    ensemble = case.ensemble
    if not ensemble.sector or ensemble.n > _MOST_MODES or not is_two_copy_mean(case, point):
        return False
    has_averages = all(map(has_average, operations_in(ensemble.stages)))
    return has_averages and _entry_count(case) <= _MOST_ENTRIES


def is_two_copy_mean(case: Case, point: Point) -> bool:
    """Say whether the point can be read off two copies here."""
    if case.quantity == VARIANCE:
        return bool(z_strings(point, case.ensemble.n))
    known = (UNITARY, STATE, PURITY, PARTICIPATION)
    return case.quantity in known and case.quantity.copies(point) == 2


def z_strings(point: Point, n: int) -> dict[frozenset[int], float]:
    """Return an observable's coefficient for the Zs on each set of modes; none if it has others."""
    terms = observable_terms(point.observable, n)
    found = {frozenset(each // 2 for each in monomial): c for monomial, c in terms.items()}
    return (
        found
        if sum(map(len, terms)) == 2 * sum(map(len, found)) and len(found) == len(terms)
        else {}
    )


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    stages, depths, entries = case.ensemble.stages, depths_of(points), _entry_count(case)
    kinds = len(operations_in(stages))
    layers = depths[-1] if len(stages) == 1 else sum(depths)
    steps = (layers + 1) * sum(max(map(len, stage.layers)) for stage in stages)
    values = entries**2 if case.quantity == UNITARY else entries
    stepping = steps * (_STEP_SECONDS * values + _CALL_SECONDS)
    size = entries * (kinds * _MATRIX_BYTES + _WORKING_BYTES)
    return Cost(0.05 + _BUILD_SECONDS * entries * kinds + stepping, 1e8 + size)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the mean at each point."""
    ensemble, sector = case.ensemble, case.ensemble.sector
    assert sector
    stepper, above = Stepper(sector, ensemble.dopant), dict.fromkeys(points, 0.0)
    for start in (
        _operators(ensemble, sector) if case.quantity == UNITARY else [_input(case, sector)]
    ):
        for t, vectors in _evolved(ensemble, stepper, start, depths_of(points)):
            for point in (point for point in above if point.t == t):
                above[point] += _reading(case, point, vectors)
    if case.quantity == UNITARY and not ensemble.opens_with_phases:
        above |= {point: sector.dimension**4 - 2.0 for point in points if not point.t}
    return [[_mean(case, point, above[point])] for point in points]


def _mean(case: Case, point: Point, above: float) -> Record:
    if case.quantity == VARIANCE:
        return ExactValue(max(above, 0.0))
    haar, floor = case.haar_mean(point), least_excess(case.quantity)
    if abs(excess := above / (haar.to_float() or 1)) >= floor:
        return ExactMean(haar, Scaled(excess))
    note = f"An excess below {floor:g} is lost in rounding here, and shown as 0."
    return ExactMean(haar, Scaled(0.0), note)


def _evolved(
    ensemble: Ensemble, stepper: Stepper, start: Vectors, depths: Sequence[int]
) -> Iterator[tuple[int, Vectors]]:
    first, *later = ensemble.stages
    vectors, done = stepper.after(start, first.opening), 0
    for t in depths:
        for index in range(done, t):
            vectors = stepper.after(vectors, first.layer_at(index))
        done = t
        yield t, stepper.after(vectors, [each for stage in later for each in stage.operations(t)])


def _input(case: Case, sector: Sector) -> Vectors:
    """Return two copies of the input, less those of a Haar state."""
    n, states, amplitudes = sector.n, basis_states(sector), case.sector_input.amplitudes()
    present = states[amplitudes[states] != 0]
    own = all_entries(present, n, dephased=case.ensemble.opens_with_phases)
    x, y = (each.ravel() for each in np.meshgrid(states, states))
    entries = np.union1d(own, [entries_of([x, y, x, y], n), entries_of([x, y, y, x], n)])
    x1, x2, y1, y2 = amplitudes[strings_of(entries, n)]
    haar = identity_and_swap(entries, n).sum(axis=1) / (len(states) * (len(states) + 1))
    return Vectors(entries, (x1 * x2 * (y1 * y2).conj() - haar)[:, None])


def _operators(ensemble: Ensemble, sector: Sector) -> Iterator[Vectors]:
    """Yield a basis of the operators that the first gates leave, less their stationary parts."""
    entries = all_entries(basis_states(sector), sector.n, dephased=_dephases_first(ensemble))
    stationary = np.linalg.qr(identity_and_swap(entries, sector.n))[0]
    width = max(_CHUNK // len(entries), 16)
    for first in range(0, len(entries), width):
        kept = stationary @ stationary[first : first + width].T
        yield Vectors(entries, np.eye(len(kept), kept.shape[1], -first) - kept)


def _reading(case: Case, point: Point, vectors: Vectors) -> float:
    """Return how far the quantity lies above its Haar value. A variance is returned whole."""
    n, (entries, values) = case.ensemble.n, vectors
    if case.quantity in (UNITARY, STATE):
        return float(np.vdot(values, values).real)
    x1, x2, y1, y2 = strings_of(entries, n)
    if case.quantity == VARIANCE:
        # Two copies of a Haar state give the diagonal entries (1 + [x1 = x2]) / (D (D + 1)).
        own = (x1 == y1) & (x2 == y2)
        haar = 1.0 + (x1 == x2)[own]
        chances = values[own, 0].real + haar / haar.sum()
        first, second = (_diagonal(point, n)[each[own]] for each in (x1, x2))
        return float(chances @ ((first - chances @ first) * (second - chances @ first)))
    if case.quantity == PARTICIPATION:
        return float(values[(x1 == x2) & (x1 == y1) & (x1 == y2)].sum().real)
    swapped = (x1 ^ x2) & -(2 ** (n - (point.cut or 0)))
    return float(values[(y1 == x1 ^ swapped) & (y2 == x2 ^ swapped)].sum().real)


def _diagonal(point: Point, n: int) -> Floats:
    """Return the value of the observable in each basis state."""
    found = np.zeros(2**n)
    for modes, factor in z_strings(point, n).items():
        ones = np.bitwise_count(np.arange(2**n) & sum(1 << n - 1 - mode for mode in modes))
        found += factor * (-1.0) ** ones
    return found


def _is_sure_haar(operation: Operation) -> bool:
    return isinstance(operation, HaarGate) and operation.chance == 1


def _dephases_first(ensemble: Ensemble) -> bool:
    """Say whether each mode starts with a random phase, or with a Haar gate, which holds one."""
    first = {mode: each for each in reversed(ensemble.stages[0].layers[0]) for mode in each.modes}
    is_covered = len(first) == ensemble.n and all(map(_is_sure_haar, first.values()))
    return ensemble.opens_with_phases or is_covered


def _entry_count(case: Case) -> float:
    """Estimate the most entries that are reached at one time."""
    ensemble, sector, dopant = case.ensemble, case.ensemble.sector, case.ensemble.dopant
    assert sector
    whole, m = float(sector.dimension) ** 4, sector.orbitals
    is_bits = case.quantity != UNITARY and case.sector_input.is_basis_state
    if not (
        is_bits
        or ensemble.opens_with_phases
        or (case.quantity == UNITARY and _dephases_first(ensemble))
    ):
        return whole
    # The two kets differ on 2k modes, and so do the two bras.
    count: float = math.prod(
        sum(
            math.comb(m, 2 * k) * math.comb(m - 2 * k, own - k) * math.comb(2 * k, k) ** 2
            for k in range(min(own, m - own) + 1)
        )
        for own in sector.particles
    )
    operations = operations_in(ensemble.stages)
    dephased = {mode for each in operations if _is_sure_haar(each) for mode in each.modes}
    for each in operations:
        gate = dopant if each.doping else each.gate_with(dopant)
        if gate and not gate.is_diagonal_up_to_swap:
            if not dephased >= set(each.modes):
                return whole
            count *= math.comb(4 * each.width, 2 * each.width) / 6**each.width
    return min(count, whole)
