"""The matrix product for two copies of a chain of group U, with six states on each mode.

They are the entries with as many particles in the two kets as in the two bras. Each curve is found
at finer and finer cutoffs, until two in a row agree.
"""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import Layer
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import PARTICIPATION, PURITY, STATE
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateMean, ExactStatus
from dmg_dist.records.record import Record
from dmg_dist.theory.conserved.averages import branches, entries_of, has_average, strings_of
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS, UnsolvedMean
from dmg_dist.theory.strip.blocks import Truncation
from dmg_dist.theory.strip.costs import SECONDS_PER_WORK
from dmg_dist.theory.strip.product import Gate, MatrixProduct
from dmg_dist.theory.strip.steps import step_rounds
from dmg_dist.theory.transfer.exact_means import depths_of

SUPPORTS = INDEPENDENT_OPERATIONS & ~(Feature.GLOBAL | Feature.GLUED) | Feature.CONSERVED_NUMBER

# [entry, state]. The states are Hermitian, so that every average is real: empty, full, and the
# Pauli matrices 1, X, Z and Y of the spin.
_ENTRIES = np.array([0b0000, 0b1111, 0b1010, 0b0101, 0b1001, 0b0110])
_BASIS = np.diag([1, 1, 0, 0, 0, 0]).astype(complex)
_BASIS[2:, 2:] = np.array([[1, 0, 1, 0], [1, 0, -1, 0], [0, 1, 0, -1j], [0, 1, 0, 1j]]) / 2**0.5
# The parity of the two kets together, and the sign under exchanging the copies.
_CHARGES = (0, 0, 1, 1, 3, 3)
_IDENTITY, _SWAP, _ALIKE = np.array(
    [[1, 1, 2**0.5, 0, 0, 0], [1, 1, 0, 2**0.5, 0, 0], [1, 1, 0, 0, 0, 0]]
)

_CUTOFFS = (1e-6, 3e-8, 1e-9, 3e-11, 1e-12)
# Relative errors of the excess: the aim, the most that is given as a number, and the least.
_AIM, _MOST_ERROR, _LEAST_ERROR = 0.01, 0.25, 0.001
# The error is this many times the change that the last cutoff made.
_SAFETY = 1.5
_WIDEST_STEP, _LARGEST_BOND = 3, 700
# The usual time of a gate at all cutoffs, and the most that a curve is expected to take.
_GATE_SECONDS, _MOST_SECONDS, _LEAST_ALLOWED_SECONDS = 0.03, 60.0, 20.0
_UNCONVERGED = (
    "t: the matrix product did not converge at this depth within its time and memory. "
    "Ask for a smaller t or fewer modes."
)


def covers(case: Case, point: Point) -> bool:
    """Say whether the circuit is a chain that keeps to the six states, from a bit string."""
    is_known = case.quantity in (STATE, PURITY, PARTICIPATION) and case.quantity.copies(point) == 2
    if not (case.ensemble.sector and is_known and case.sector_input.is_basis_state):
        return False
    return cost(case, [point]).seconds <= _MOST_SECONDS and _layers(case.ensemble) is not None


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    gates = case.ensemble.n * (depths_of(points)[-1] + 1)
    return Cost(_GATE_SECONDS * gates, 2e8 + 12 * _LARGEST_BOND**2 * min(case.ensemble.n, 100))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return each mean with its error, or a note that it did not converge."""
    work = max(3 * cost(case, points).seconds, _LEAST_ALLOWED_SECONDS) / SECONDS_PER_WORK
    coarse: dict[Point, Scaled] = {}
    best: dict[Point, tuple[Scaled, float]] = {}
    for cutoff in _CUTOFFS:
        unsettled = [point for point in points if point not in best or best[point][1] > _AIM]
        fine, spent = {}, 0.0
        for point, excess, spent in _excesses(case, unsettled, cutoff, work):  # noqa: B007
            fine[point] = excess
            if point in coarse and excess.mantissa:
                change = _ratio(coarse[point], excess).plus(-1).to_float()
                error = math.inf if change is None else _SAFETY * abs(change)
                best[point] = excess, max(error, _LEAST_ERROR)
        coarse, work = fine, work - spent
    return [[_answer(case, point, *best.get(point, (Scaled(0.0), math.inf)))] for point in points]


def _answer(case: Case, point: Point, excess: Scaled, error: float) -> Record:
    haar = case.haar_mean(point)
    if error > _MOST_ERROR:
        return UnsolvedMean(ExactStatus.NO_EXACT_SOLVER, _UNCONVERGED, haar.to_float())
    size = excess.times(Scaled(math.copysign(error, excess.mantissa)))
    return ApproximateMean(haar, excess, size, "From a matrix product.")


def _excesses(
    case: Case, points: Sequence[Point], cutoff: float, work: float
) -> Iterator[tuple[Point, Scaled, float]]:
    """Yield the excess at each point that the allowed work reaches, and the work so far."""
    n, layers, stage = case.ensemble.n, _layers(case.ensemble), case.ensemble.stages[0]
    assert layers
    sites = [np.eye(6)[block.parity] for _, block in case.sector_input.placed_blocks()]
    vector, done = MatrixProduct(sites, _CHARGES), 0
    for point in sorted(points, key=lambda point: point.t or 0):
        for index in range(done, point.t or 0):
            if vector.work > work or vector.bond > _LARGEST_BOND:
                return
            vector.apply_all(layers[stage.layer_at(index)], Truncation(cutoff))
        done = point.t or 0
        if case.quantity == STATE:
            value = vector.squared_norm()
        else:
            cut = point.cut or 0
            end = (
                [_SWAP] * cut + [_IDENTITY] * (n - cut) if case.quantity == PURITY else [_ALIKE] * n
            )
            value = vector.overlap(MatrixProduct(end, _CHARGES))
        yield point, _ratio(value, case.haar_mean(point)).plus(-1), vector.work


def _ratio(top: Scaled, bottom: Scaled) -> Scaled:
    return top.times(Scaled(1 / bottom.mantissa, -bottom.exponent))


@functools.lru_cache(maxsize=4)
def _layers(ensemble: Ensemble) -> dict[Layer, list[Gate]] | None:
    """Return the gates of each layer; None if the matrix product cannot hold them."""
    found: dict[Layer, list[Gate]] = {}
    for layer in ensemble.stages[0].layers:
        if any(each.spread or each.width > _WIDEST_STEP or not has_average(each) for each in layer):
            return None
        gates = found[layer] = []
        for step in (step for steps in step_rounds(layer) for step in steps):
            if (matrix := _matrix(step.operations, ensemble.dopant)) is None:
                return None
            gates.append(Gate(step.modes, matrix))
    return found


@functools.lru_cache(maxsize=256)
def _matrix(operations: Layer, dopant: Dopant) -> Floats | None:
    """Return [after, before] for operations on the same modes; None if they leave the states."""
    width, strings = operations[0].width, np.zeros((4, 1), dtype=np.int64)
    for _ in range(width):
        strings = (strings[:, :, None] << 1 | strings_of(_ENTRIES, 1)[:, None]).reshape(4, -1)
    basis = np.zeros((16**width, 6**width), dtype=complex)
    basis[entries_of(strings, width)] = functools.reduce(np.kron, [_BASIS] * width)
    images = basis.T
    for operation in operations:
        own = branches(operation, dopant)
        images = sum(
            p * functools.reduce(lambda a, b: a @ b, factors, images) for p, factors in own
        )
    matrix = (images @ basis.conj()).T.real
    return matrix if np.allclose(basis @ matrix, images.T, atol=1e-10) else None
