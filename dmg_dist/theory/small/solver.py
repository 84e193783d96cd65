"""Which vectors start a small circuit, and how the answers follow from their images.

The Haar twirl of each vector is subtracted at the start, since no gate changes it. What is left
decays, and its squared norm is the excess of a frame potential.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.states import InputState
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean
from dmg_dist.records.record import Record
from dmg_dist.theory.small.evolution import Evolution, makes_any_cross_terms
from dmg_dist.theory.small.space import Sector, Space
from dmg_dist.theory.transfer.averages import add_pair_means, class_means
from dmg_dist.theory.transfer.strings import expectations, monomials, weights_of
from dmg_dist.theory.transfer.sums import mean_from_difference, two_copy_form

SUPPORTS = ~(Feature.FLOQUET | Feature.LINKED_ANGLES | Feature.CONSERVED_NUMBER)

_MOST_QUBITS, _MOST_ENTRIES, _ENTRIES_AT_ONCE = 13, 2**26, 2**19
# The rounding errors of all layers add up in whatever does not decay.
_ROUNDING_PER_LAYER, _LEAST_ROUNDING, _MOST_LAYERS = 1e-15, 1e-13, 10**9
# Building a first vector or reading an image, for each entry; a multiplication in a state's table.
_SECONDS_PER_ENTRY, _SECONDS_PER_PRODUCT = 2e-8, 1e-10


class _Part(NamedTuple):
    """Vectors that evolve in one space. Each counts `share` times in the answer."""

    space: Space
    columns: int
    share: float

    @property
    def at_once(self) -> int:
        """How many of them are moved together."""
        return max(min(self.columns, _ENTRIES_AT_ONCE // self.space.size), 1)


def covers(case: Case, point: Point) -> bool:
    """Say whether two copies decide the answer, and their vectors are small enough to try."""
    ensemble = case.ensemble
    is_potential = isinstance(case.quantity, FramePotential) and point.k == 2
    if ensemble.n > _MOST_QUBITS or ensemble.draws_parity_flips or (point.t or 0) > _MOST_LAYERS:
        return False
    return (
        bool(is_potential or (two_copy_form(case, point) and case.haar_mean(point).mantissa))
        and (ensemble.opens_with_monomial or ensemble.group.keeps_parity)
        and all(part.space.size * part.columns <= _MOST_ENTRIES for part in _parts(case))
    )


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`. It ends sooner if the excess falls below rounding."""
    depths, seconds, size = _depths(points), 0.0, 0.0
    for part in _parts(case):
        moving = Evolution(case.ensemble, part.space, depths, part.columns).cost(part.at_once)
        entries = part.columns * part.space.size * (2 + len(points) / 20)
        seconds, size = (
            seconds + moving.seconds + entries * _SECONDS_PER_ENTRY,
            max(size, moving.bytes),
        )
    widest = max(block.qubits for block, _ in _input_of(case).runs)
    table = 4**widest * (5 * _SECONDS_PER_ENTRY + 2**widest * _SECONDS_PER_PRODUCT)
    return Cost(
        seconds + table, size + 100.0 * 4**widest + 8.0 * len(points) * 4**case.ensemble.n / 32
    )


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the mean at each point."""
    n, depths = case.ensemble.n, _depths(points)
    forms = {point: two_copy_form(case, point) for point in points}
    counts = {form: _counts(form, n) for form in set(forms.values()) if form}
    totals = dict.fromkeys(points, 0.0)
    for part in _parts(case):
        evolution = Evolution(case.ensemble, part.space, depths, part.columns)
        starts = (
            _unit_pairs(part, case.ensemble) if case.quantity == UNITARY else _state(part, case)
        )
        for start in starts:
            for t, image in zip(depths, evolution.images(start), strict=True):
                for point in (point for point in totals if point.t == t):
                    form, diagonal = forms[point], image[part.space.diagonal, 0]
                    found = (counts[form] * diagonal).sum() if form else np.vdot(image, image)
                    totals[point] += part.share * float(found)
    return [[_mean(case, point, forms[point], totals[point])] for point in points]


def _depths(points: Sequence[Point]) -> list[int]:
    return sorted({point.t or 0 for point in points})


def _input_of(case: Case) -> InputState:
    return case.input_state or InputState.of_bits("0" * case.ensemble.n)


def _copies_kept(ensemble: Ensemble) -> int:
    """Return 1 if the average never has cross terms, so that one monomial names a pair; else 2."""
    return 2 if not ensemble.opens_with_monomial or makes_any_cross_terms(ensemble) else 1


def _parts(case: Case) -> list[_Part]:
    ensemble, n = case.ensemble, case.ensemble.n
    copies, keeps_parity = _copies_kept(ensemble), ensemble.group.keeps_parity
    if case.quantity != UNITARY:
        # An odd opening monomial flips the parity, which only cross terms can tell.
        parities = [1 - 2 * _input_of(case).parity] if keeps_parity or copies == 1 else [1, -1]
        return [
            _Part(Space(n, *[Sector(False, p)] * copies), 1, 1 / len(parities)) for p in parities
        ]
    # The parity on one copy commutes with every gate, so pairs without Majorana 0 stand for all.
    even, odd, kept = Sector(False), Sector(True), 4 ** (n - 1)
    if ensemble.opens_with_monomial:
        return [_Part(Space(n, *[s] * copies), kept, 4 if keeps_parity else 2) for s in (even, odd)]
    shares = {(even, even): 4, (even, odd): 8, (odd, odd): 4}
    return [_Part(Space(n, *sectors), kept**2, share) for sectors, share in shares.items()]


def input_expectations(case: Case, sector: Sector) -> Floats:
    """Return the input's expectation value of each monomial of an even sector."""
    blocks = (block for _, block in _input_of(case).placed_blocks())
    # Each block has a parity, so only its even monomials count, and those commute.
    factors = (expectations(block.amplitudes(), monomials(block.qubits)) for block in blocks)
    return functools.reduce(np.outer, factors).ravel()[sector.monomials(case.ensemble.n)]


def _state(part: _Part, case: Case) -> Iterator[Floats]:
    """Yield two copies of the input, after any opening monomial, less two of a Haar state."""
    space = part.space
    values = input_expectations(case, space.sectors[0])
    vector = (
        np.zeros(space.size)
        if case.ensemble.opens_with_monomial
        else np.outer(values, values).ravel()
    )
    vector[space.diagonal] = values**2 - 1 / (2 ** (space.n - 1) + 1)
    vector[0] = 0
    yield vector[:, None]


def _unit_pairs(part: _Part, ensemble: Ensemble) -> Iterator[Floats]:
    """Yield, a few at a time, the pairs that pass any opening monomial, less their Haar twirls."""
    space, kept = part.space, 4 ** (ensemble.n - 1)
    pairs = np.arange(space.size)
    if ensemble.opens_with_monomial:
        pairs = pairs[space.diagonal][:kept]
    else:
        pairs = pairs.reshape(space.shape)[:kept, :kept].ravel()
    # The Haar twirl mixes all odd monomials, and all even ones but 1 and the parity.
    classes = weights_of(np.arange(4**space.n)) % 2
    classes[[0, -1]] = 2, 3

    def without_twirl(table: Floats) -> Floats:
        if space.has_cross_terms:
            add_pair_means(table, table, classes, -1)
            return table
        return table - class_means(table, classes, 1)

    for chosen in np.split(pairs, len(pairs) // part.at_once):
        units = (np.arange(space.size)[:, None] == chosen).astype(float)
        yield space.apply(range(space.n), without_twirl, units)


def _counts(form: MonomialSum, n: int) -> Floats:
    """Return how often the sum holds each monomial of a state's sector or its complement."""
    kept = Sector(False, 1).monomials(n)
    both = np.array([kept, 4**n - 1 - kept])
    is_summed = both & ~sum(3 << 2 * (n - 1 - mode) for mode in form.support) == 0
    if form.diagonal:
        is_summed &= (both ^ both >> 1) & 4**n // 3 == 0
    if form.weight is not None:
        is_summed &= weights_of(both) == form.weight
    return np.asarray(is_summed.sum(axis=0, dtype=np.uint8))


def _mean(case: Case, point: Point, form: MonomialSum | None, total: float) -> ExactMean:
    """Return the mean, given the sum or squared norm of the part that decays."""
    haar = case.haar_mean(point)
    if form:
        mean = mean_from_difference(case, point, Scaled(total).times(form.factor))
    else:
        # For a state, the Haar twirl has this squared norm.
        norm = (
            haar.to_float() if case.quantity == UNITARY else 2 / (1 + 2.0 ** (1 - case.ensemble.n))
        )
        mean = ExactMean(haar, Scaled(total / (norm or 1)))
    rounding = max(_LEAST_ROUNDING, _ROUNDING_PER_LAYER * (point.t or 0))
    floor = rounding if form else (10 * rounding) ** 2
    if abs(mean.excess.to_float() or 0) >= floor:
        return mean
    note = f"An excess below {floor:.1g} is lost in rounding here, and shown as 0."
    return ExactMean(haar, Scaled(0.0), note)
