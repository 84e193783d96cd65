"""Unbiased estimates of Tr T_j(X) over the non-stationary modes, for every j up to a degree.

`ChebyshevExpansion` defines X, and combines these traces into the frame potential of any depth.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from dmg_dist.compiled import kernel
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.lanes import LANES, aligned_zeros
from dmg_dist.samplers.probe.arrays import FactorTables, Moments, Probes, RowStarts
from dmg_dist.samplers.probe.expansion import class_weights, is_deflated
from dmg_dist.samplers.probe.projector import Projector, project_out, slowest_modes, stationary
from dmg_dist.samplers.probe.stencil import MARGIN, chebyshev_step, factor_tables, row_starts
from dmg_dist.samplers.rng import RandomState, branch, next_word
from dmg_dist.samplers.simd import load, splat, store
from dmg_dist.theory.three_copy import Parity, UrnRegion, rate_range

_SIGNS_OF_BYTE = 1.0 - 2 * (np.arange(256)[:, None] >> np.arange(LANES) & 1)
# Stationary vectors have eigenvalues of X above 1, where T_j grows with j. What rounding leaves of
# them is projected out again before it has grown by this factor.
_MOST_GROWTH = 1e6


class ParityClass(NamedTuple):
    """The matrix X = scale * (shift - 6 binom(N, 4) G) on the sites of one parity class."""

    tables: FactorTables
    starts: RowStarts
    shift: float
    scale: float
    stationary: Projector
    passes_between_projections: int

    @classmethod
    def of(cls, region: UrnRegion, parity: Parity) -> "ParityClass":
        """Return the class of a region in which k1, k2 and k3 have these parities."""
        slowest, fastest = rate_range(region)
        centre, half_width = (fastest + slowest) / 2, (fastest - slowest) / 2
        unit = 6.0 * math.comb(2 * region.n, 4)
        return cls(
            factor_tables(region, parity),
            row_starts(region.pairs(parity)),
            centre * unit,
            1 / (half_width * unit),
            stationary(region, parity),
            int(math.log(_MOST_GROWTH) / math.acosh(centre / half_width)),
        )

    def new_vector(self) -> Probes:
        """Return a vector of zeros for each lane."""
        return aligned_zeros(len(self.stationary.labels) + 2 * MARGIN, LANES, dtype=float)


class TraceEstimator:
    """Hutchinson's estimator, Eq. (I4), on one region, with the slowest modes taken exactly.

    For orthonormal columns Q, Tr M = Tr(Q^T M Q) + E r^T (1 - QQ^T) M (1 - QQ^T) r.
    """

    def __init__(self, region: UrnRegion) -> None:
        self._region, self._weights = region, class_weights(region)
        self._classes = {parity: ParityClass.of(region, parity) for parity in self._weights}
        self._deflated = is_deflated(region)
        self._removed = {
            parity: slowest_modes(region, parity) if self._deflated else parity_class.stationary
            for parity, parity_class in self._classes.items()
        }
        self._known = np.zeros(0)

    def moments(self, key: int, blocks: range, passes: int) -> Moments:
        """Return the moments up to j = 2 * passes of these blocks, each of LANES probes.

        A moment does not depend on `passes`, to the last bit.
        """
        total = np.zeros((len(blocks), 2 * passes + 1, LANES))
        for number, (parity, parity_class) in enumerate(self._classes.items()):
            label = 8 * (self._region.radius or 0) + number
            _add_probes(
                total,
                float(self._weights[parity]),
                np.uint64(branch(np.uint64(key), label)),
                blocks.start,
                parity_class,
                self._removed[parity],
                parity_class.new_vector(),
                parity_class.new_vector(),
            )
        by_draw = total.transpose(1, 0, 2).reshape(2 * passes + 1, -1)
        return by_draw + self._deflated_moments(passes)[:, None] if self._deflated else by_draw

    def _deflated_moments(self, passes: int) -> Floats:
        """Return Tr(Q^T T_j(X) Q), without the stationary part of Q."""
        if len(self._known) <= 2 * passes:
            total = np.zeros((2 * passes + 1, LANES))
            for parity, parity_class in self._classes.items():
                labels, basis = self._removed[parity]
                used = np.array([np.bincount(labels, column**2) for column in basis.T])
                vectors = np.argwhere(used > 0.5)
                for start in range(0, len(vectors), LANES):
                    current, weight = parity_class.new_vector(), float(self._weights[parity])
                    for lane, (column, label) in enumerate(vectors[start : start + LANES]):
                        current[MARGIN:-MARGIN, lane] = basis[:, column] * (labels == label)
                    project_out(current, *parity_class.stationary)
                    _add_moments(total, weight, parity_class, current, parity_class.new_vector())
            self._known = np.array([math.fsum(lanes) for lanes in total])
        return self._known[: 2 * passes + 1]


@kernel
def _add_probes(
    total: Annotated[Floats, "block, j, lane"],
    weight: float,
    stream: RandomState,
    first_block: int,
    parity_class: ParityClass,
    removed: Projector,
    current: Probes,
    previous: Probes,
) -> None:
    """Draw the signs of each block of probes, and add their moments, times `weight`, to `total`."""
    for block in range(len(total)):
        state, word = branch(stream, first_block + block), np.uint64(0)
        for site in range(len(removed.labels)):
            if site % 8 == 0:
                state, word = next_word(state)
            signs = load(_SIGNS_OF_BYTE, LANES * np.int64(word & np.uint64(255)))
            store(current, LANES * (MARGIN + site), signs)
            store(previous, LANES * (MARGIN + site), splat(0.0))
            word >>= np.uint64(8)
        project_out(current, removed.labels, removed.basis)
        _add_moments(total[block], weight, parity_class, current, previous)


@kernel
def _add_moments(
    total: Moments, weight: float, parity_class: ParityClass, current: Probes, previous: Probes
) -> None:
    """Add weight * v^T T_j(X) v for v = `current`, by 2 T_a T_b = T_(a+b) + T_(a-b)."""
    tables, starts, shift, scale, (labels, basis), period = parity_class
    overlaps = np.empty(2 * LANES)
    zeroth = first = splat(0.0)
    for start in range(0, len(current), 1024):
        part = splat(0.0)
        for site in range(start, min(start + 1024, len(current))):
            part = part + load(current, LANES * site) * load(current, LANES * site)
        zeroth = zeroth + part
    store(total, 0, load(total, 0) + weight * zeroth)
    for done in range(len(total) // 2):
        if done and done % period == 0:
            project_out(current, labels, basis)
            project_out(previous, labels, basis)
        chebyshev_step(
            current, previous, tables, starts, shift, 2 * scale if done else scale, overlaps
        )
        current, previous = previous, current
        if done == 0:
            first = load(overlaps, 0)
        at = LANES * (2 * done + 1)
        store(total, at, load(total, at) + weight * (2.0 * load(overlaps, 0) - first))
        at += LANES
        store(total, at, load(total, at) + weight * (2.0 * load(overlaps, LANES) - zeroth))
