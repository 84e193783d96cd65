"""The matrices X that the recurrence multiplies by: one kind for three copies, and one for four.

X is a block of the generator G, shifted and scaled so that its non-zero rates lie in [-1, 1].
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numba.extending import overload

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.lanes import LANES, aligned_zeros
from dmg_dist.samplers.probe.arrays import MARGIN, FactorTables, Probes, RowStarts
from dmg_dist.samplers.probe.kraus_step import kraus_step
from dmg_dist.samplers.probe.projector import Projector, stationary
from dmg_dist.samplers.probe.stencil import chebyshev_step, factor_tables, row_starts
from dmg_dist.theory.global_.recoupling import SpeciesOperators, StepTerms
from dmg_dist.theory.global_.three_copy import Parity, Region, rate_range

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
    def of(cls, region: Region, parity: Parity) -> Self:
        """Return the class of a region in which k1, k2 and k3 have these parities."""
        shift, scale, period = _mapping(*rate_range(region), 6.0 * math.comb(2 * region.n, 4))
        tables, starts = factor_tables(region, parity), row_starts(region.pairs(parity))
        return cls(tables, starts, shift, scale, stationary(region, parity), period)


class KrausBlock(NamedTuple):
    """The matrix X = scale * (shift - G) on one symmetry block of the commutant."""

    terms: StepTerms
    left: SpeciesOperators
    right: SpeciesOperators
    starts: Integers
    shift: float
    scale: float
    stationary: Projector
    passes_between_projections: int

    @classmethod
    def of(
        cls,
        terms: StepTerms,
        sides: tuple[SpeciesOperators, SpeciesOperators],
        stationary: Floats,
        rates: tuple[float, float],
    ) -> Self:
        """Return the block between two species, with these two rates mapped to 1 and -1."""
        starts = np.cumsum(np.r_[0, sides[0].sizes * sides[1].sizes])
        shift, scale, period = _mapping(*rates, 1.0)
        return cls(terms, *sides, starts, shift, scale, Projector.onto(stationary), period)


ScaledMatrix = ParityClass | KrausBlock


def new_vector(matrix: ScaledMatrix) -> Probes:
    """Return a vector of zeros for each lane."""
    return aligned_zeros(len(matrix.stationary.labels) + 2 * MARGIN, LANES, dtype=float)


def advance(
    matrix: ScaledMatrix, current: Probes, previous: Probes, scale: float, overlaps: Floats
) -> None:
    """Take one step of the recurrence, as `stencil.chebyshev_step` describes it."""
    _step_of(type(matrix))(matrix, current, previous, scale, overlaps)


@overload(advance, strict=False)
def _advance_in_kernels(matrix: Any, current: Any, previous: Any, scale: Any, overlaps: Any) -> Any:
    """Have numba choose the step when it compiles, so that each kind compiles only its own."""
    return _step_of(matrix.instance_class)


def _step_of(kind: type) -> Callable[..., None]:
    return _advance_class if kind is ParityClass else _advance_block


def _advance_class(
    matrix: ParityClass, current: Probes, previous: Probes, scale: float, overlaps: Floats
) -> None:
    chebyshev_step(current, previous, matrix.tables, matrix.starts, matrix.shift, scale, overlaps)


def _advance_block(
    matrix: KrausBlock, current: Probes, previous: Probes, scale: float, overlaps: Floats
) -> None:
    terms, left, right, starts, shift = matrix[:5]
    kraus_step(current, previous, terms, left, right, starts, shift, scale, overlaps)


def _mapping(slowest: float, fastest: float, unit: float) -> tuple[float, float, int]:
    """Return the shift, the scale and the passes between projections, for G in this unit."""
    centre, half_width = (fastest + slowest) / 2, (fastest - slowest) / 2
    period = int(math.log(_MOST_GROWTH) / math.acosh(centre / half_width))
    return centre * unit, 1 / (half_width * unit), period
