"""What a draw of four copies does: which blocks it probes, with which polynomial, at what cost.

None of this needs a matrix. For two-qubit dopants C = 1 - strength * G, where G belongs to the
angle, and the strength is the chance that a dopant acts.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmg_dist.records.cost import Cost
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.probe.chebyshev import ChebyshevExpansion
from dmg_dist.theory.global_.recoupling import SymmetryBlock, commutant_dimension, symmetry_blocks
from dmg_dist.theory.global_.three_copy import Region, rate_range

# What a worker may keep of other blocks than the one that it is probing, to save rebuilding them.
KEPT_BYTES = 128 << 20
# The polynomial's error in the trace, in slowest modes. A draw's standard deviation is 5 or more.
_BIAS_IN_MODES = 5e-4
# The filter that finds a block's slowest modes damps the rates beyond this many times the slowest,
# until the slowest stand this far above all those together.
_FILTER_EDGE, _FILTER_GAIN = 2.2, 300.0
# A species of dimension d has about d / 96 of the vectors of an irrep.
_VECTORS_PER_DIMENSION = 1 / 96

# The cost model. `python -m benchmarks four_copy_probe` shows the measured time over its estimate.
# Terms A X B^T that lead into one irrep, and the seconds of a pass for each term, for each
# entry of its X, and for each multiplication of eight lanes.
_TERMS = 44
_TERM_SECONDS, _ENTRY_SECONDS, _PRODUCT_SECONDS = 2e-8, 2.6e-9, 4.5e-10
_DRAW_SECONDS = 1e-4


class Stratum(NamedTuple):
    """The blocks that one draw probes, and the chance that a draw takes them."""

    blocks: tuple[SymmetryBlock, ...]
    chance: float


@functools.cache
def strata() -> tuple[Stratum, ...]:
    """Return one stratum for each of the three largest blocks, and four for the smaller ones.

    A chance is the stratum's share of the commutant, which is nearly its share of the trace. A
    small block has few slow modes, whose uneven count would give the draws a long tail. In a group
    of like blocks those counts even out, and no group takes much longer than the largest block.
    """
    by_kind: dict[object, list[SymmetryBlock]] = {}
    for block in symmetry_blocks(4):
        least, most = sorted((block.left.dimension, block.right.dimension))
        by_kind.setdefault(block if most == 8 else most * (least >= 3), []).append(block)
    groups = [tuple(group) for group in by_kind.values()]
    shares = [sum(b.multiplicity * b.left.dimension * b.right.dimension for b in g) for g in groups]
    return tuple(Stratum(g, share / sum(shares)) for g, share in zip(groups, shares, strict=True))


def block_rate_range(n: int, theta: float) -> tuple[float, float]:
    """Return the slowest non-zero rate of G and a bound on the fastest, for n >= 4.

    The slowest is that of two copies. With p = sin^2(2 theta), G / p is linear in p, so its largest
    rate is convex in p. The bounds at p = 0 and 1 are fitted to the exact spectra.
    """
    p = math.sin(2 * theta) ** 2
    fastest = p * (1 + 3 / n**2) + (1 - p) * (2 + 10 / n**2)
    return p * rate_range(Region(n))[0], p * fastest


def filter_of(rates: tuple[float, float], size: float) -> tuple[tuple[float, float], int]:
    """Return the rates that the filter damps in a block of this size, and its even degree."""
    slowest, fastest = rates
    edge = min(_FILTER_EDGE * slowest, (slowest + fastest) / 2)
    growth = math.acosh(1 + 2 * (edge - slowest) / (fastest - edge))
    return (edge, fastest), 2 * math.ceil(math.log(_FILTER_GAIN * math.sqrt(size)) / growth / 2)


@dataclass(frozen=True)
class BlockExpansion(ChebyshevExpansion):
    """The expansion of one depth for four copies. All blocks share it."""

    theta: float

    @property
    def rates(self) -> tuple[float, float]:
        return block_rate_range(self.n, self.theta)

    @property
    def tail(self) -> float:
        return _BIAS_IN_MODES / commutant_dimension(self.n, 4)


def pass_cost(n: int, block: SymmetryBlock) -> Cost:
    """Estimate the time of one pass over a block, and the memory that probing it takes."""
    irreps, squares, cubes = _irrep_moments(n)
    height, width = (species.dimension * _VECTORS_PER_DIMENSION for species in block[:2])
    entries, products = height * width * squares, height * width * (height + width) * cubes
    seconds = _TERM_SECONDS * irreps + _ENTRY_SECONDS * entries + _PRODUCT_SECONDS * products
    operators = _TERMS * squares * (height**2 + width**2 * (block.left != block.right))
    # Two vectors of the recurrence, the deflated ones, and copies while these are orthogonalised.
    return Cost(_TERMS * seconds, 8 * (operators + 6 * LANES * entries))


def draw_cost(n: int, passes: int) -> Cost:
    """Estimate the mean time of a draw, and the memory of the largest block and of what is kept."""
    costs = [(s.chance, pass_cost(n, block)) for s in strata() for block in s.blocks]
    seconds = _DRAW_SECONDS + passes * sum(chance * cost.seconds for chance, cost in costs)
    sizes = [cost.bytes for _, cost in costs]
    return Cost(seconds, max(sizes) + min(KEPT_BYTES, sum(sizes)))


@functools.cache
def _irrep_moments(n: int) -> tuple[float, float, float]:
    """Return the sums of 1, d^2 and d^3 over the dimensions d of the irreps with whole spins."""
    if n > 1000:
        return n**2 / 2, 4 * n**6 / 45, 2 * n**8 / 35
    sides = 2 * np.arange(n + 1.0) + 1
    count, squares, cubes = (float(sides**p @ np.cumsum(sides**p)[::-1]) for p in (0, 2, 3))
    return count, squares, cubes
