"""Unbiased estimates of Tr T_j(X) over the non-stationary modes, for every j up to a degree."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.compiled import kernel
from dmg_dist.samplers.probe.octet import read, write, zeros
from dmg_dist.samplers.probe.plan import LANES, classes_of, is_deflated
from dmg_dist.samplers.probe.projector import Projector, first_level, project_out, stationary
from dmg_dist.samplers.probe.stencil import MARGIN, factor_tables, row_starts, step
from dmg_dist.samplers.rng import branch, next_word
from dmg_dist.theory.three_copy import Parity, Region, Vector, rate_range

_SIGNS_OF_BYTE = 1.0 - 2 * (np.arange(256)[:, None] >> np.arange(LANES) & 1)
# Stationary vectors lie beyond [-1, 1], where T_j grows. Their rounding may grow this much.
_MOST_GROWTH = 1e6


class Lattice(NamedTuple):
    """One class of sites, with X = scale * (shift - 6 binom(N, 4) G)."""

    tables: Vector
    starts: NDArray[np.int64]
    shift: float
    scale: float
    stationary: Projector
    passes_between_projections: int

    @classmethod
    def of(cls, region: Region, parity: Parity) -> "Lattice":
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

    def new_vector(self) -> Vector:
        """Return zeros [site, lane] with margins, each site on a cache line of its own."""
        room = np.zeros(LANES * (len(self.stationary.labels) + 2 * MARGIN + 1))
        start = -room.ctypes.data % (8 * LANES) // 8
        return room[start : start - LANES].reshape(-1, LANES)


class Traces:
    """Tr M = Tr(Q^T M Q) + E r^T (1 - QQ^T) M (1 - QQ^T) r, for any orthonormal columns Q."""

    def __init__(self, region: Region, *, deflate: bool = True) -> None:
        self._region, self._weights = region, classes_of(region)
        self._lattices = {parity: Lattice.of(region, parity) for parity in self._weights}
        self._deflated = deflate and is_deflated(region)
        self._removed = {
            parity: first_level(region, parity) if self._deflated else lattice.stationary
            for parity, lattice in self._lattices.items()
        }
        self._known = np.zeros(0)

    def moments(self, key: int, blocks: range, passes: int) -> Vector:
        """Return [j, draw] for j up to 2 * passes; a moment does not depend on `passes`."""
        total = np.zeros((len(blocks), 2 * passes + 1, LANES))
        for number, (parity, lattice) in enumerate(self._lattices.items()):
            label = 8 * (self._region.radius or 0) + number
            _add_probes(
                total,
                float(self._weights[parity]),
                np.uint64(branch(np.uint64(key), label)),
                blocks.start,
                lattice,
                self._removed[parity],
                lattice.new_vector(),
                lattice.new_vector(),
            )
        by_draw = total.transpose(1, 0, 2).reshape(2 * passes + 1, -1)
        return by_draw + self._deflated_moments(passes)[:, None] if self._deflated else by_draw

    def _deflated_moments(self, passes: int) -> Vector:
        """Return Tr(Q^T T_j(X) Q), without the stationary part of Q."""
        if len(self._known) <= 2 * passes:
            total = np.zeros((2 * passes + 1, LANES))
            for parity, lattice in self._lattices.items():
                labels, basis = self._removed[parity]
                used = np.array([np.bincount(labels, column**2) for column in basis.T])
                vectors = np.argwhere(used > 0.5)
                for start in range(0, len(vectors), LANES):
                    current, weight = lattice.new_vector(), float(self._weights[parity])
                    for lane, (column, label) in enumerate(vectors[start : start + LANES]):
                        current[MARGIN:-MARGIN, lane] = basis[:, column] * (labels == label)
                    project_out(current, *lattice.stationary)
                    _add_moments(total, weight, lattice, current, lattice.new_vector())
            self._known = np.array([math.fsum(lanes) for lanes in total])
        return self._known[: 2 * passes + 1]


@kernel
def _add_probes(
    total: Vector,
    weight: float,
    stream: Any,
    first_block: int,
    lattice: Lattice,
    removed: Projector,
    current: Vector,
    previous: Vector,
) -> None:
    for block in range(len(total)):
        state, word = branch(stream, first_block + block), np.uint64(0)
        for site in range(len(removed.labels)):
            if site % 8 == 0:
                state, word = next_word(state)
            signs = read(_SIGNS_OF_BYTE, LANES * np.int64(word & np.uint64(255)))
            write(current, LANES * (MARGIN + site), signs)
            write(previous, LANES * (MARGIN + site), zeros())
            word >>= np.uint64(8)
        project_out(current, removed.labels, removed.basis)
        _add_moments(total[block], weight, lattice, current, previous)


@kernel
def _add_moments(
    total: Vector, weight: float, lattice: Lattice, current: Vector, previous: Vector
) -> None:
    """Add weight * v^T T_j(X) v for v = `current`, by 2 T_a T_b = T_(a+b) + T_(a-b)."""
    tables, starts, shift, scale, (labels, basis), period = lattice
    overlaps = np.empty(2 * LANES)
    zeroth, first = zeros(), zeros()
    for start in range(0, len(current), 1024):
        part = zeros()
        for site in range(start, min(start + 1024, len(current))):
            part = part + read(current, LANES * site) * read(current, LANES * site)
        zeroth = zeroth + part
    write(total, 0, read(total, 0) + weight * zeroth)
    for done in range(len(total) // 2):
        if done and done % period == 0:
            project_out(current, labels, basis)
            project_out(previous, labels, basis)
        step(current, previous, tables, starts, shift, 2 * scale if done else scale, overlaps)
        current, previous = previous, current
        if done == 0:
            first = read(overlaps, 0)
        at = LANES * (2 * done + 1)
        write(total, at, read(total, at) + weight * (2.0 * read(overlaps, 0) - first))
        at += LANES
        write(total, at, read(total, at) + weight * (2.0 * read(overlaps, LANES) - zeroth))
