"""The slowest mode of a strip's layer with one total charge, among those that a vector excites.

A short strip's vector is held whole, and Arnoldi's method finds the mode. A long one's is a
matrix product, whose norm falls at last at that mode's rate.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.strip.blocks import Truncation
from dmg_dist.theory.strip.evolution import Evolution
from dmg_dist.theory.strip.layout import Strip
from dmg_dist.theory.strip.legs import Row, Step, product_on, rows_of, steps_between, wires_between
from dmg_dist.theory.strip.product import MatrixProduct
from dmg_dist.theory.strip.steps import BASIS, CHARGES
from dmg_dist.theory.transfer.stationary import HAAR_FACTORS, VACUUM

MOST_ARNOLDI_STEPS = 150
# A matrix product is followed until its norm has fallen by this many factors of e.
DECAYS = 24

# For each total charge, the `HAAR_FACTORS` whose parts with it span its stationary vectors.
_STATIONARY: tuple[list[int], ...] = ([0, 2], [2], [0], [])
_SETTLED, _LEAST_SURVIVAL = 1e-10, 1e-6
_LEAST_LAYERS, _SAFETY = 16, 1.5
# Rounding errors excite a mode less than this.
_LEAST_AMPLITUDE = 1e-10


class Decay(NamedTuple):
    """The rate -ln |eigenvalue| of a mode, and its estimated error."""

    rate: float
    error: float


class WholeLayer:
    """The layer of a short strip, on vectors that have one leg for each gate of its last round."""

    def __init__(self, strip: Strip) -> None:
        self._charges = CHARGES[: strip.states]
        rows = rows_of(strip.layers[0].gates, len(strip.modes), self._charges)
        self._legs, self._pairs = rows[-1], list(zip(rows[-1:] + rows, rows, strict=False))

    @functools.cached_property
    def sizes(self) -> list[int]:
        """The entries of the vector after each cell of each round."""
        sizes = []
        for old, new in self._pairs:
            legs = math.prod(len(leg.charges) for leg in old)
            for before, after, wires in zip(old, new, wires_between(old, new)[1:], strict=True):
                legs = legs // len(before.charges) * len(after.charges)
                sizes.append(legs * len(self._charges) ** len(wires))
        return sizes

    def slowest(self, total: int, from_vacuum: bool) -> Decay:
        """Return the slowest mode with this charge, of all or of those that the vacuum excites."""
        charges = functools.reduce(np.bitwise_xor.outer, [np.array(g.charges) for g in self._legs])
        own, states = charges.ravel() == total, len(self._charges)
        factors = HAAR_FACTORS[_STATIONARY[total]] @ BASIS[:, :states]
        spanning = [self._product(self._legs, factor)[own] for factor in factors]
        stationary = np.linalg.qr(np.reshape(spanning, (-1, own.sum())).T)[0]
        rounds = [steps_between(*pair, self._charges) for pair in self._pairs]

        def decaying(whole: Floats) -> Floats:
            return np.asarray(whole[own] - stationary @ (whole[own] @ stationary))

        def layer(vector: Floats) -> Floats:
            whole = np.zeros(len(own))
            whole[own] = vector
            return decaying(functools.reduce(_after_round, rounds, whole))

        if not from_vacuum:
            return _arnoldi(layer, decaying(np.random.default_rng(0).normal(size=len(own))))
        first = [leg._replace(basis=leg.entry) for leg in self._pairs[0][1]]
        vacuum = self._product(first, VACUUM @ BASIS[:, :states])
        return _arnoldi(layer, decaying(functools.reduce(_after_round, rounds[1:], vacuum)))

    @staticmethod
    def _product(legs: Row, factor: Floats) -> Floats:
        return functools.reduce(np.kron, [product_on(leg, factor[None])[0] for leg in legs])


def late_decay(
    strip: Strip, total: int, from_vacuum: bool, truncation: Truncation, most_layers: int
) -> Decay:
    """Return the last slope of a matrix product's norm. Its error is that slope's recent change.

    A band of close modes makes the slope approach its limit as 1 / t, and a lone mode faster. The
    change since half the depth is then at least the distance that is left.
    """
    n, charges, basis = len(strip.modes), CHARGES[: strip.states], BASIS[:, : strip.states]
    sites = np.tile(VACUUM @ basis, (n, 1))
    if not from_vacuum:
        # A few charged sites anywhere reach the slow modes of every charge, and none is favoured.
        sites[:, 1:] = np.random.default_rng(0).uniform(1, 3, (n, strip.states - 1)) / n
    stationary = [
        MatrixProduct([factor @ basis] * n, charges, total)
        for factor in HAAR_FACTORS[_STATIONARY[total]]
    ]
    evolution = Evolution(MatrixProduct(list(sites), charges, total), stationary, truncation)
    logs: list[float] = []

    def slope(end: int) -> float:
        start = 3 * end // 4
        return (logs[start] - logs[end]) / (end - start)

    for last in range(max(most_layers, _LEAST_LAYERS + 1)):
        evolution.advance(strip.layers[0].gates)
        if (size := evolution.squared_norm().log10()) is None:
            return Decay(math.inf, 0.0)
        logs.append(size * math.log(10) / 2)
        if last >= _LEAST_LAYERS and slope(last) * last >= DECAYS:
            break
    return Decay(slope(last), _SAFETY * abs(slope(last // 2) - slope(last)))


def _after_round(vector: Floats, steps: Sequence[Step]) -> Floats:
    done = 1
    for step in steps:
        matrix = step.tensor.swapaxes(2, 3).reshape(len(step.new) * len(step.right), -1)
        vector = matrix @ vector.reshape(done, matrix.shape[1], -1)
        done *= len(step.new)
    return vector.ravel()


def _arnoldi(layer: Callable[[Floats], Floats], start: Floats) -> Decay:
    """Return the slowest mode that `start` excites. A restart would forget which those are."""
    basis = np.empty((MOST_ARNOLDI_STEPS + 1, len(start)))
    matrix = np.zeros((MOST_ARNOLDI_STEPS + 1, MOST_ARNOLDI_STEPS))
    if (norm := np.linalg.norm(start)) < _LEAST_AMPLITUDE:
        return Decay(math.inf, 0.0)
    basis[0] = start / norm
    for size in range(1, MOST_ARNOLDI_STEPS + 1):
        image = layer(basis[size - 1])
        for _ in range(2):
            overlaps = basis[:size] @ image
            image -= overlaps @ basis[:size]
            matrix[:size, size - 1] += overlaps
        matrix[size, size - 1] = rest = float(np.linalg.norm(image))
        if size % 5 == 0 or rest < _SETTLED:
            values, vectors = np.linalg.eig(matrix[:size, :size])
            is_excited = np.abs(np.linalg.pinv(vectors)[:, 0]) > _LEAST_AMPLITUDE
            index = np.argmax(np.abs(values) * is_excited)
            survival, residual = float(abs(values[index])), rest * float(abs(vectors[-1, index]))
            if residual < _SETTLED:
                break
        basis[size] = image / rest
    if survival < _LEAST_SURVIVAL:
        return Decay(math.inf, 0.0)
    return Decay(-math.log(survival), residual / survival if residual >= _SETTLED else 0.0)
