"""The unitary 2-frame potential of a strip at one size of the bonds, and the work that it takes.

It is the squared norm of the circuit's two-copy average, Eq. (23). That matrix grows at its two
ends in turn, since an error on an end that no later gate meets would never decay.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.cost import Cost
from dmg_dist.theory.strip.circuit_matrix import CircuitMatrix
from dmg_dist.theory.strip.layout import Strip
from dmg_dist.theory.strip.legs import Row, rows_of, transposed, wires_between
from dmg_dist.theory.strip.product import Gate
from dmg_dist.theory.strip.steps import BASIS, CHARGES
from dmg_dist.theory.transfer.stationary import HAAR_FACTORS, twirl_coefficients

# Where the stationary part has less of the weight than this, truncation does not follow it.
_LEAST_STATIONARY_SHARE = 1e-4
# Where the part that decays has less than this, the terms that truncation adds to it matter.
_LEAST_SHARE_ABOVE_ERRORS = 1e-4
# One cell of one round: the calls of numpy, each entry of its largest array, and the side of a
# Gram matrix at which products take as long again. `python -m benchmarks strip_unitaries` refits.
_CELL_SECONDS, _ENTRY_SECONDS, _SIDE_OF_PRODUCTS = 2.5e-4, 8e-9, 250


class Reading(NamedTuple):
    """The excess at one depth.

    Attributes:
        log_excess: Its natural logarithm.
        spread: The relative error that larger bonds would not remove.
        discarded: The sum of the shares of weight that truncations have dropped so far.
    """

    log_excess: float
    spread: float
    discarded: float


class Rounds:
    """The layers of a strip as rows of legs, for either end of the matrix."""

    def __init__(self, strip: Strip) -> None:
        self.strip, self._charges = strip, CHARGES[: strip.states]
        self._n = len(strip.modes)
        self._forward = [self._rows(layer.gates) for layer in strip.layers]
        self._has_tail = any(layer.tail for layer in strip.layers)

    def readings(self, depths: Sequence[int], block: int) -> Iterator[Reading]:
        """Yield the excess at ascending depths >= 1, with `block` states of each charge a bond."""
        strip = self.strip
        core, grown = CircuitMatrix(self._rows([])[0], self._charges, block), 0
        cycle = range(strip.cycle_start, len(strip.layers))
        for depth in depths:
            periods, first, last = self._parts(depth)
            for count in range(grown, periods):
                self._grow(core, *((cycle, ()) if count % 2 else ((), cycle)))
            matrix, grown = core.copy(), periods
            self._grow(matrix, first, last)
            yield self._closed(matrix, depth) if self._has_tail else self._reading(matrix)

    def cost(self, depths: Sequence[int], block: int) -> Cost:
        """Estimate `readings` at these depths."""
        parts = [self._parts(depth) for depth in depths]
        layers = parts[-1][0] * self.strip.period + self._has_tail * len(depths)
        layers += sum(len(first) + len(last) for _, first, last in parts)
        legs, left, right = self._cell_sizes
        entries = 4.0 * legs * left * right * block**2
        each = entries * _ENTRY_SECONDS * (1 + np.maximum(left, right) * block / _SIDE_OF_PRODUCTS)
        seconds = float((each + _CELL_SECONDS).sum()) / len(self._forward)
        held = 4.0 * legs.max() * block**2 * self._n
        return Cost(layers * seconds, 8 * float(5 * entries.max() + 2 * held))

    @functools.cached_property
    def _cell_sizes(self) -> tuple[Floats, ...]:
        """The states of both legs, and of the wires on each side, for each cell of each round."""
        rows = list(itertools.chain.from_iterable(self._forward))
        sizes: list[tuple[int, float, float]] = []
        for old, new in zip(rows[-1:] + rows, rows, strict=False):
            wires = [float(self.strip.states) ** len(each) for each in wires_between(old, new)]
            legs = [len(a.charges) * len(b.charges) for a, b in zip(old, new, strict=True)]
            sizes += zip(legs, wires, wires[1:], strict=False)
        return tuple(np.array(sizes).T)

    @functools.cached_property
    def _backward(self) -> list[list[Row]]:
        return [self._rows(transposed(layer.gates)) for layer in self.strip.layers]

    @functools.cached_property
    def _endings(self) -> list[list[list[Row]]]:
        """For each layer as the last one: the rounds that give the norm, or two that bound it."""
        return [
            [self._rows(layer.body + tail) for tail in tails]
            for layer in self.strip.layers
            for tails in [[[], layer.tail] if layer.closing is None else [layer.closing]]
        ]

    def _rows(self, gates: Sequence[Gate]) -> list[Row]:
        return rows_of(gates, self._n, self._charges)

    def _position(self, layer: int) -> int:
        """Return where a layer of the circuit stands among the strip's layers."""
        start = self.strip.cycle_start
        return min(layer, start + (layer - start) % self.strip.period)

    def _parts(self, depth: int) -> tuple[int, range, range]:
        """Return the whole periods of a circuit, and the layers before and after them."""
        start, layers = self.strip.cycle_start, depth - self._has_tail
        periods, rest = divmod(layers - start, self.strip.period)
        # Each end must have its turn, so a single period also grows from its middle.
        if periods < 2:
            return 0, range(layers // 2), range(layers // 2, layers)
        return periods, range(start), range(start, start + rest)

    def _grow(self, matrix: CircuitMatrix, first: Sequence[int], last: Sequence[int]) -> None:
        """Put layers before the matrix and after it, in turn."""
        for before, after in itertools.zip_longest(reversed(first), last):
            if after is not None:
                matrix.grow(self._forward[self._position(after)])
            if before is not None:
                matrix.transpose()
                matrix.grow(self._backward[self._position(before)])
                matrix.transpose()

    def _closed(self, matrix: CircuitMatrix, depth: int) -> Reading:
        found = []
        for rows in self._endings[self._position(depth - 1)]:
            closed = matrix.copy()
            closed.grow(rows)
            found.append(self._reading(closed))
        upper, lower = found[0].log_excess, found[-1].log_excess
        middle = float(np.logaddexp(upper, lower)) - math.log(2)
        spread = found[0].spread + abs(math.tanh((upper - lower) / 2))
        return Reading(middle, spread, found[-1].discarded)

    def _reading(self, matrix: CircuitMatrix) -> Reading:
        factors, twirl = HAAR_FACTORS @ BASIS[:, : self.strip.states], twirl_coefficients(self._n)
        entries = matrix.overlaps(factors)
        share = float(np.trace(twirl @ entries @ twirl @ entries.T))
        # Truncation also makes terms that are stationary at one end, and decay at half the rate.
        decaying = 1 - share
        for _ in range(2 if decaying < _LEAST_SHARE_ABOVE_ERRORS else 0):
            # The four vectors are nearly orthogonal, and a symmetry makes them alike in pairs.
            stationary = np.diag(entries @ twirl @ entries.T)[::2]
            decaying -= 2 * float((matrix.image_norms(factors[::2]) - stationary).sum())
            matrix.transpose()
            entries = entries.T
        # Truncation rescales the stationary part and the slow modes almost alike, so their ratio
        # converges much sooner than either. The exact squared norm of that part is 4.
        log_share = math.log(4) - 2 * matrix.log_norm
        if log_share > math.log(_LEAST_STATIONARY_SHARE) and share > 0:
            log_share = math.log(share)
        log_excess = math.log(max(decaying, 1e-16)) - log_share
        return Reading(log_excess, self.strip.omitted_share, matrix.discarded)
