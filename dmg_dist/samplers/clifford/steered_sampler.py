"""Method `clifford` for the unitary frame potential of a lattice, without its early heavy tail.

At early depths many Majoranas have met no dopant. Each loop that they close in U^dagger V
multiplies the value by 2^(k-1), so that at k = 3 the mean rests on rare pairs with many loops.

Call the Majoranas whose last gate is the same matchgate a *cell*. Their order within it is
uniformly random, so it can be drawn again for each pair of circuits. Here it is drawn with a bias
towards closing loops, and the pair is given the weight that undoes the bias: importance sampling.
A loop that one order in four would have closed then always counts 7/4 at k = 3, in place of 4 or 1.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.samplers.clifford.arrays import Words
from dmg_dist.samplers.clifford.ensemble_sampler import ScaledValues
from dmg_dist.samplers.clifford.grouped_sampler import GROUP, PAIRS, GroupedSampler


class SteeredSampler(GroupedSampler):
    """A draw is the weighted mean over all pairs of a group."""

    version = 2

    @staticmethod
    def suits(case: Case) -> bool:
        """Say whether there are cells: random doping leaves no gate that is surely a matchgate."""
        lattice = case.ensemble.lattice
        return case.quantity == UNITARY and lattice is not None and not lattice.doping

    def _potentials(
        self, key: int, first: int, count: int, points: Sequence[Point]
    ) -> Iterator[ScaledValues]:
        from dmg_dist.samplers.clifford.steered_pairs import steered_nullities

        nullities = {point.t or 0: np.empty((count, len(PAIRS)), np.int64) for point in points}
        weights = {t: np.empty((count, len(PAIRS))) for t in nullities}
        for index, t in self.build_groups(key, range(first, first + count), points):
            # The empty circuit has no gate to draw again.
            cells = self._cells if t else self._single_rows
            arrays = cells, self._strands, self.group, self.room
            steered_nullities(PAIRS, *arrays, nullities[t][index], weights[t][index])
        for point in points:
            k, t = point.k or 1, point.t or 0
            # One copy has the same value for every pair, to which weights would only add noise.
            yield self._pair_means(k, nullities[t], weights[t] if k > 1 else 1.0)

    @cached_property
    def _cells(self) -> tuple[Words, Words]:
        layer = self.ensemble.stages[0].layer
        last_gate = {mode: gate for gate in layer for mode in gate.modes}
        rows_of: dict[object, list[int]] = {}
        for row in range(2 * self.ensemble.n):
            gate = last_gate[row // 2]
            rows_of.setdefault(row if gate.doping else gate, []).append(row)
        # A loop is closed in the last cell that it visits, so the larger cells come last.
        return _as_cells(sorted(rows_of.values(), key=len))

    @cached_property
    def _single_rows(self) -> tuple[Words, Words]:
        return _as_cells([[row] for row in range(2 * self.ensemble.n)])

    @cached_property
    def _strands(self) -> tuple[Words, Words, Words, Words, Words]:
        """The arrays of a `steered_pairs.Strands`."""
        size = 2 * self.ensemble.n + 4
        columns, rows = np.zeros((2, GROUP, size), np.uint64)
        ahead, behind, partners = np.zeros((3, size), np.uint64)
        return columns, rows, ahead, behind, partners


def _as_cells(majoranas: Sequence[Sequence[int]]) -> tuple[Words, Words]:
    """Return the Majoranas of each cell as `steered_pairs.Cells`."""
    starts = np.cumsum([0, *map(len, majoranas)])
    return np.concatenate(majoranas).astype(np.uint64), starts.astype(np.uint64)
