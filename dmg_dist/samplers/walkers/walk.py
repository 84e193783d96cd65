"""The draws of the points that share an observable and a trunk."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.paulis import Words
from dmg_dist.circuits.shadow_observables import MonomialSum
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GRADIENT_VARIANCE, OPERATOR_WEIGHT, OTOC, TRUNCATION_ERROR
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.lanes import LANES, aligned_zeros
from dmg_dist.samplers.walkers import readout, setup_kernels
from dmg_dist.samplers.walkers.kernels import walk
from dmg_dist.samplers.walkers.route import Branch, Route
from dmg_dist.samplers.walkers.steps import WALKERS, WIDEST_GATE, Steps

# Draws are walked this many bytes at a time, so that they stay in the cache between depths.
_CHUNK_BYTES = 2**19
# The label of the generators that choose terms. Trunks have lower labels, and branches higher.
_TERMS = -1


class _Walkers(NamedTuple):
    """The arrays of some draws, as `kernels.walk` takes them."""

    bits: Words
    weights: Words
    generators: Words


class _Stop(NamedTuple):
    """One branch, with the rows of the result that it fills and the site or cutoff of each."""

    branch: Branch
    label: int
    rows: Integers
    places: Integers


class Walk:
    """Only the modes in the light cone get rows, so that nothing here grows with n.

    Args:
        points: The points, by their row in the result.
    """

    def __init__(
        self,
        case: Case,
        steps: Steps,
        route: Route,
        terms: MonomialSum,
        points: Mapping[int, Point],
    ) -> None:
        self._quantity, self._steps = case.quantity, steps
        groups: dict[tuple[int, int | None], list[tuple[int, int]]] = defaultdict(list)
        for row, point in points.items():
            groups[point.t or 0, point.parameter].append((row, point.site or point.cutoff or 0))
        stops = [
            _Stop(route.branch(t, which), t + ((which or 0) << 32), *np.array(own).T)
            for (t, which), own in groups.items()
        ]
        self._stops = sorted(stops, key=lambda stop: stop.branch.shared)
        self._phase = stops[0].branch.phase
        self._trunk = route.trunks[self._phase]
        reached = np.logical_or.reduce([stop.branch.reached for stop in stops])
        self._modes = reached.reshape(-1, 2).any(axis=1)
        if self._quantity not in (OTOC, OPERATOR_WEIGHT):
            self._input = readout.InputReader(case.input_state, self._modes)
        self._row_of = np.cumsum(np.repeat(self._modes, 2)) - 1
        self._offsets = LANES * self._row_of[steps.majoranas]
        self._size = int(self._row_of[-1]) + 1
        self._digits = self._size.bit_length() * (self._quantity == TRUNCATION_ERROR)
        self._bounds = np.cumsum(np.square(list(terms.values())))
        self._term_starts = np.cumsum([0, *map(len, terms)])
        self._term_rows = self._row_of[[each for term in terms for each in term]]
        self._spare = aligned_zeros(2 * WIDEST_GATE + 1, LANES)

    def fill(self, values: Floats, key: int, first: int) -> None:
        """Write the draws from number `first` on into values[row, draw]."""
        chunk = max(_CHUNK_BYTES // (8 * LANES * self._size + 8 * WALKERS), 1)
        scale = (1.0 if self._quantity == OPERATOR_WEIGHT else self._bounds[-1]) / WALKERS
        for start in range(0, values.shape[1], chunk):
            draws = np.uint64(key), first + start, min(chunk, values.shape[1] - start)
            trunk, done = self._started(draws), 0
            for stop in self._stops:
                for order, repeats in self._trunk.runs(done, stop.branch.shared):
                    self._walk(trunk, order, repeats)
                done, own = stop.branch.shared, trunk
                if len(stop.branch.order):
                    generators = setup_kernels.new_generators(*draws, stop.label)
                    own = _Walkers(
                        aligned_zeros(*trunk.bits.shape), trunk.weights.copy(), generators
                    )
                    own.bits[:] = trunk.bits
                values[stop.rows, start : start + chunk] = scale * self._totals(own, stop)

    def _started(self, draws: tuple[np.uint64, int, int]) -> _Walkers:
        """Put each walker on one term, chosen by its squared coefficient."""
        count, sizes = draws[2], np.diff(self._term_starts)
        bits = aligned_zeros(count, self._size, LANES)
        if len(self._bounds) == 1:
            bits[:, self._term_rows], terms = ~np.uint64(0), np.zeros((1, WALKERS), np.int64)
        else:
            generators = setup_kernels.new_generators(*draws, _TERMS)
            terms = setup_kernels.chosen_terms(generators, self._bounds / self._bounds[-1])
            setup_kernels.place(bits, terms, self._term_starts, self._term_rows)
        weights = np.zeros((count, 2, self._digits, LANES), np.uint64)
        for digit in range(self._digits):
            ones = np.packbits(sizes[terms] >> digit & 1, axis=-1, bitorder="little")
            weights[:, :, digit] = ones.view(np.uint64)[:, None]
        generators = setup_kernels.new_generators(*draws, _TERMS - 1 - self._phase)
        return _Walkers(bits, weights, generators)

    def _walk(self, walkers: _Walkers, order: Integers, repeats: int = 1) -> None:
        if len(order):
            walk(*walkers, self._steps, self._offsets, order, repeats, self._spare)

    def _totals(self, walkers: _Walkers, stop: _Stop) -> Floats:
        """Walk a branch, and return its sums over walkers as [point, draw] or [draw]."""
        bits, order, slopes = walkers.bits, stop.branch.order, None
        if derivative := stop.branch.derivative:
            self._walk(walkers, order[: derivative.place])
            held = readout.unpacked(bits[:, self._row_of[list(derivative.majoranas)]]).sum(axis=1)
            order, slopes = order[derivative.place :], derivative.factors[held]
        elif self._quantity == GRADIENT_VARIANCE:
            return np.zeros(len(bits))
        self._walk(walkers, order)
        if self._quantity == OTOC:
            odd = readout.counts(bits[:, ::2] ^ bits[:, 1::2]).T
            return odd[self._row_of[2 * stop.places] // 2] * self._modes[stop.places, None]
        if self._quantity == OPERATOR_WEIGHT:
            return readout.counts(bits).sum(axis=1)
        allowed, factors = self._input.read(bits)
        if slopes is not None:
            factors = slopes if factors is None else slopes * factors
        if self._quantity != TRUNCATION_ERROR:
            return readout.totals(allowed, factors)
        dropped = (readout.exceeding(walkers.weights[:, 1], c) for c in stop.places.tolist())
        return np.array([readout.totals(allowed & each, factors) for each in dropped])
