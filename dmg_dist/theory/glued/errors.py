"""How far a glued circuit is from a 2-design, in relative and in additive error.

In the terms of `bell`, the relative error of Eq. (9) is the largest |K(x, y) / pi(y) - 1|,
as in Eq. (78). The additive error of Eq. (8), a diamond norm, is the largest sum over y of
|K(x, y) - pi(y)|. Both are exact for a few patches, and lie between proved bounds for many.
"""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.quantities import ADDITIVE_ERROR, RELATIVE_ERROR
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactStatus
from dmg_dist.records.record import Record, optional
from dmg_dist.theory.glued.bell import (
    CLASSES,
    BellLink,
    bell_links,
    block_transition,
    chances,
    class_chances,
)
from dmg_dist.theory.glued.chain import widest_patch
from dmg_dist.theory.glued.search import extreme_ratio

# Ratios of up to 16^patch, and chances down to their inverse, must fit a double together.
MAX_PATCH = 100
# The multiplications that one search may spend, and the entries of any one table.
_SEARCH_PRODUCTS, _TABLE_ENTRIES = 5e8, 2**23
_LEAST_FOLLOWED = 16
# The rounding error of one link, and the relative gap below which two bounds count as equal.
_ROUNDING, _SAME = 1e-13, 1e-9
# Rough costs of one search: for each link, for each entry of a link, and at any size.
_LINK_SECONDS, _ENTRY_SECONDS, _SEARCH_SECONDS = 1e-3, 5e-8, 0.2


class Interval(NamedTuple):
    """Bounds on an error, which are equal if it is known exactly."""

    lower: Scaled
    upper: Scaled


@dataclass(frozen=True)
class GluedError(Record):
    """A distance of glued circuits from a 2-design.

    Attributes:
        value: The distance as a unitary design if it is known, and else its upper bound.
        state_value: The same as a state design, from the vacuum.
        lower_bound, upper_bound: Proved bounds on the distance as a unitary design.
        state_lower_bound: A proved lower bound on the distance as a state design.
        value_error: The gap between the first two bounds, unless the distance is known.
        note: What else must be known to read the numbers.
    """

    value: Scaled
    state_value: Scaled
    lower_bound: Scaled
    upper_bound: Scaled
    state_lower_bound: Scaled
    value_error: float | None = optional()
    note: str | None = optional()

    def columns(self) -> dict[str, Any]:
        """Return the fields, and the status `approximate` if `value` is only a bound."""
        is_exact = self.lower_bound == self.upper_bound
        return super().columns() | ({} if is_exact else {"status": ExactStatus.APPROXIMATE.value})


def cost(ensemble: Ensemble, depths: Sequence[int]) -> Cost:
    """Estimate `design_error` at these depths."""
    links, size = len(ensemble.patches) + 1, 2 * widest_patch(ensemble) + 1
    search = _SEARCH_SECONDS + links * (_LINK_SECONDS + _ENTRY_SECONDS * size**3)
    held = 8.0 * (5 * _TABLE_ENTRIES + 40 * size**3 + 8 * links * size**2)
    return Cost(len(depths) * 4 * search, held)


def design_error(ensemble: Ensemble, quantity: Quantity, t: int) -> GluedError:
    """Return the relative or the additive error at depth t."""
    measure = _relative if quantity == RELATIVE_ERROR else _additive
    floor = _ROUNDING * (len(ensemble.patches) + 1)
    unitary, state = (
        _rounded(measure(ensemble, t, from_vacuum), floor) for from_vacuum in (False, True)
    )
    if quantity == ADDITIVE_ERROR:
        # For states the paper uses the trace distance, Eq. (10), which is half the norm.
        state = Interval(*(bound.times(Scaled(0.5)) for bound in state))
    notes, gap = [], None
    if unitary.lower != unitary.upper:
        gap = Scaled.sum_of([unitary.upper, unitary.lower.times(Scaled(-1.0))]).to_float()
    if unitary.lower != unitary.upper or state.lower != state.upper:
        notes.append("Where it differs from its lower bound, a value is a proved upper bound.")
    if not (unitary.lower.mantissa and state.lower.mantissa):
        notes.append(f"An error below {floor:.1g} is lost in rounding here.")
    note = " ".join(notes) or None
    return GluedError(unitary.upper, state.upper, *unitary, state.lower, gap, note)


def _relative(ensemble: Ensemble, t: int | None, from_vacuum: bool) -> Interval:
    chain = bell_links(ensemble, t, from_vacuum=from_vacuum)
    size = 2 * widest_patch(ensemble) + 1
    affordable = min(_SEARCH_PRODUCTS / (3 * len(chain) + size), _TABLE_ENTRIES / 2) / size**2
    followed = max(int(affordable), _LEAST_FOLLOWED)
    high = extreme_ratio(chain, ensemble.n, largest=True, followed=followed)
    low = extreme_ratio(chain, ensemble.n, largest=False, followed=followed)
    return Interval(*map(_deviation, high, low))


def _deviation(log_high: float, log_low: float) -> Scaled:
    """Return the larger distance from 1 of two ratios, given their logarithms."""
    if log_high > 1:
        return Scaled.from_log(log_high).plus(-1)
    return Scaled(max(math.expm1(log_high), -math.expm1(min(log_low, 1)), 0.0))


def _additive(ensemble: Ensemble, t: int, from_vacuum: bool) -> Interval:
    """Return the exact norm if all choices fit a table, and otherwise bounds on it."""
    chain = bell_links(ensemble, t, from_vacuum=from_vacuum)
    if sum(math.log2(len(link.counts)) for link in chain) <= math.log2(_TABLE_ENTRIES):
        exact = Scaled(_tabulated_norm(chain, ensemble.n))
        return Interval(exact, exact)
    # Put Haar blocks in place of the doped ones, one by one, and use the triangle inequality.
    widths, dopant = ensemble.patches, ensemble.dopant
    blocks = Counter(map(sum, itertools.pairwise(widths)))
    hybrid = _relative(ensemble, None, from_vacuum).upper.to_float() or 2.0
    for qubits, count in blocks.items():
        change = block_transition(qubits, dopant, t) - block_transition(qubits, dopant, None)
        hybrid += count * float(np.abs(change).sum(axis=1).max())
    relative = _relative(ensemble, t, from_vacuum).upper
    upper = min(hybrid, 2.0, 2.0 if (value := relative.to_float()) is None else value)
    return Interval(Scaled(_first_patch_norm(chain[1], ensemble.n, from_vacuum)), Scaled(upper))


def _tabulated_norm(chain: Sequence[BellLink], n: int) -> float:
    """Return the largest sum over y of |K - pi|, from a table of all choices."""
    table = np.ones(1)
    for link in chain:
        table = np.tensordot(table, link.tensor, 1)
    counts = np.ix_(*(link.counts for link in chain))
    inputs = sum(count for count, link in zip(counts, chain, strict=True) if link.is_input)
    outputs = sum(count for count, link in zip(counts, chain, strict=True) if not link.is_input)
    haar = (inputs % CLASSES == outputs % CLASSES) / class_chances(n)[inputs % CLASSES]
    table = np.abs(table[..., 0] - haar)
    for link in chain:
        # The outputs are summed over, and the inputs move to the back of the table.
        weights = None if link.is_input else chances(len(link.counts) // 2)
        table = np.moveaxis(table, 0, -1) if weights is None else np.tensordot(weights, table, 1)
    return float(table.max())


def _first_patch_norm(block: BellLink, n: int, from_vacuum: bool) -> float:
    """Return the same norm for the count of y on the first patch alone, which is a lower bound."""
    width, counts = len(block.tensor) // 2, np.arange(len(block.tensor))
    # The other inputs can give the whole string any class, unless they are the vacuum's.
    totals = np.array([n % CLASSES]) if from_vacuum else np.arange(CLASSES)
    rest = class_chances(n - width)[(totals[:, None] - counts) % CLASSES]
    haar: Floats = rest / class_chances(n)[totals, None]
    return float((np.abs(block.tensor.sum(axis=2).T[:, None] - haar) @ chances(width)).max())


def _rounded(interval: Interval, floor: float) -> Interval:
    """Join bounds that agree to rounding. Below `floor`, only that is known."""
    lower, upper = (bound.log10() for bound in interval)
    if upper is None or upper < math.log10(floor):
        return Interval(Scaled(0.0), Scaled(floor))
    if lower is None or lower < math.log10(floor):
        return Interval(Scaled(0.0), interval.upper)
    return Interval(interval.upper, interval.upper) if upper - lower < _SAME else interval
