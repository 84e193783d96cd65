"""The solver for strips: the state 2-frame potential and every sum over monomials.

Each curve is found at finer and finer cutoffs, until two in a row agree.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.stalls import stall_reason
from dmg_dist.circuits.states import GhzBlock
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import STATE
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateMean, ExactStatus
from dmg_dist.records.record import Record
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS, UnsolvedMean
from dmg_dist.theory.strip.costs import SECONDS_PER_WORK, evolution_cost, rough_rate
from dmg_dist.theory.strip.curves import NEGLIGIBLE_EXCESS, Allowance, Mean, readings
from dmg_dist.theory.strip.decay import Reading
from dmg_dist.theory.strip.layout import Strip, strip_of
from dmg_dist.theory.strip.light_cone import cone_readings, light_cone
from dmg_dist.theory.strip.periodic import Pattern, extended_readings, pattern_of
from dmg_dist.theory.strip.tilt import can_tilt
from dmg_dist.theory.strip.vectors import form_tensors, input_tensors
from dmg_dist.theory.transfer.exact_means import depths_of
from dmg_dist.theory.transfer.stationary import haar_norm
from dmg_dist.theory.transfer.sums import two_copy_form

SUPPORTS = INDEPENDENT_OPERATIONS & ~(Feature.GLOBAL | Feature.GLUED | Feature.NO_OPENING_MONOMIAL)

_CUTOFFS = (3e-6, 1e-7, 3e-9, 1e-10, 3e-12, 1e-13)
# They suit an excess that falls by e within this many layers. For slower ones they are scaled down.
_QUICK_FOLD, _MOST_FINER = 8.0, 1e-4
# Relative errors of the excess: the aim, the most that is given as a number, and the least.
_AIM, _MOST_ERROR, _LEAST_ERROR = 0.01, 0.25, 0.002
# The error is this many times the change that the last cutoff made.
_SAFETY = 1.5
# A smaller drift of the stationary part shows that no slow mode was lost.
_HARMLESS_DRIFT = 1e-3
# The slow part is a few times that of the pairs alone.
_LIGHT_SAFETY = 6.0
# One point may be expected to take this long. Refining may take some times the expected cost.
_MOST_SECONDS, _ALLOWED_FACTOR, _LEAST_ALLOWED_SECONDS = 300.0, 3.0, 20.0
# With one dopant the light monomials hold too, and their cost does not grow with the depth.
_MOST_SECONDS_FOR_ONE_DOPANT = 30.0
_MOST_MODES, _WIDEST_BLOCK, _HEAVIEST_SUM, _LEAST_PERIODIC_MODES = 200_000, 8, 32, 128

_UNCONVERGED = (
    "t: the matrix product did not converge at this depth within its time and memory. "
    "Ask for another depth, fewer modes or a narrower graph."
)


class _Curve(NamedTuple):
    """The points of one case that differ only in depth, and what shortens their strip."""

    form: MonomialSum | None
    points: list[Point]
    backwards: bool
    pattern: Pattern | None
    cost: Cost
    inside: list[bool] | None
    cone: range | None


def covers(case: Case, point: Point) -> bool:
    """Say whether the circuit is a strip on which this mean takes minutes at most."""
    form = two_copy_form(case, point)
    is_potential = case.quantity == STATE and point.k == 2
    if not point.t or not (is_potential or form) or not (strip := _strip_of(case)):
        return False
    if form and ((form.weight or 0) > _HEAVIEST_SUM or not case.haar_mean(point).mantissa):
        return False
    lattice = case.ensemble.lattice
    is_dilute = lattice is not None and len(lattice.doped) < 2 and not lattice.doping
    has_rival = is_dilute and is_potential and case.from_vacuum
    most = _MOST_SECONDS_FOR_ONE_DOPANT if has_rival else _MOST_SECONDS
    return (strip.has_norms or not is_potential) and cost(case, [point]).seconds <= most


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    costs = [curve.cost for curve in _curves(case, points)]
    return Cost(sum(each.seconds for each in costs), max(each.bytes for each in costs))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return each mean with its error, or a note that it did not converge."""
    strip = _strip_of(case)
    assert strip is not None
    found: dict[Point, Record] = {}
    start = _input_of(case)
    for curve in _curves(case, points):
        form, haar = curve.form, case.haar_mean(curve.points[0])
        # This times an overlap is an excess.
        scale = Scaled(1 / haar_norm(STATE, case.ensemble.n))
        if form:
            scale = form.factor.times(Scaled(1 / haar.mantissa, -haar.exponent))
        end = form_tensors(form, strip.modes) if form else None
        log_unit = math.log(4) if curve.pattern else -Reading(scale).log_size
        mean = Mean(strip, start, end, curve.backwards, log_unit, curve.inside)
        best = _refined(mean, curve)
        found |= {p: _answer(case, p, curve, scale, best.get(p.t or 0)) for p in curve.points}
    return [[found[point]] for point in points]


def _refined(mean: Mean, curve: _Curve) -> dict[int, Reading]:
    """Return the readings that two cutoffs gave, each with its whole error."""
    seconds = max(_ALLOWED_FACTOR * curve.cost.seconds, _LEAST_ALLOWED_SECONDS)
    allowance, depths = Allowance(seconds / SECONDS_PER_WORK), depths_of(curve.points)
    coarse: dict[int, Reading] = {}
    best: dict[int, Reading] = {}
    light = functools.cache(functools.partial(_log_light_part, mean, curve, allowance))
    # The losses of all layers add up, so a slow decay needs finer cutoffs from the start.
    layers_per_fold = min(1 / rough_rate(mean.strip), depths[-1])
    finer = max(min(_QUICK_FOLD / layers_per_fold, 1) ** 2, _MOST_FINER)
    for level, cutoff in enumerate(finer * each for each in _CUTOFFS):
        if curve.pattern and min(curve.pattern.cuts(depths[-1], level)) > 0:
            fine = extended_readings(mean, curve.pattern, depths, cutoff, level, allowance)
        elif curve.cone:
            fine = cone_readings(mean, curve.cone, depths, cutoff, allowance)
        else:
            fine = readings(mean, depths, cutoff, allowance)
        settled = set()
        for t in fine.keys() & coarse.keys():
            change = max(_SAFETY * fine[t].relative_distance(coarse[t]), _LEAST_ERROR)
            own, log_lost = fine[t].relative_error, -math.inf
            if curve.form and curve.form.weight is None and fine[t].drift > _HARMLESS_DRIFT:
                log_slow = _log_slow_part(mean, curve.form, fine[t], t, light)
                log_lost = math.log(_LIGHT_SAFETY * fine[t].drift) + log_slow
                change += (
                    math.exp(min(log_lost - fine[t].log_size, 700)) if log_lost > -math.inf else 0
                )
            best[t] = Reading(fine[t].value, change + own + mean.strip.omitted_share)
            largest = max(fine[t].log_size, coarse[t].log_size, log_lost) - mean.log_unit
            is_negligible = largest < math.log(NEGLIGIBLE_EXCESS)
            if is_negligible and best[t].relative_error > _MOST_ERROR:
                best[t] = Reading(Scaled(0.0))
            if is_negligible or change <= max(_AIM - own, own):
                settled.add(t)
        coarse, depths = fine, [t for t in depths if t not in settled]
        if not depths or allowance.work < 0:
            break
    return best


def _log_slow_part(
    mean: Mean, form: MonomialSum, found: Reading, t: int, light: Callable[[], dict[int, float]]
) -> float:
    """Return the logarithm of about the most that the slowest modes add to a sum."""
    n = len(mean.start)
    # The squares of all pairs add up to n at most, which early on is bound enough.
    most = math.log(n) + _log_pair_factor(mean, form)
    if most < found.log_size + math.log(_LEAST_ERROR / 100):
        return most
    pairs = light().get(t, math.inf)
    if not mean.inside or can_tilt(mean.inside):
        return pairs
    # Pairs grow into heavy monomials that take long to reach the cut. These can far outweigh the
    # pairs themselves, unless pairs decay faster than the wall, which began at 2^(smaller part).
    log_start = min(form.within, n - form.within) * math.log(2)
    return pairs if pairs - math.log(n) < found.log_size - log_start else most


def _log_light_part(mean: Mean, curve: _Curve, allowance: Allowance) -> dict[int, float]:
    """Return the logarithm of about the most that pairs of Majoranas add to a sum, by depth.

    They decay most slowly, yet begin as a share 2^-cut of the vector. Two cutoffs can lose them
    alike and still agree. They are lost along with the stationary part, whose drift is known.
    """
    n, form = len(mean.start), curve.form
    assert form is not None
    pairs = form_tensors(MonomialSum(Scaled(1.0), n, weight=2), mean.strip.modes)
    log_factor = _log_pair_factor(mean, form)
    own = mean._replace(end=pairs, log_unit=mean.log_unit - log_factor, inside=None)
    found = readings(own, depths_of(curve.points), _CUTOFFS[0], allowance)
    return {t: reading.log_size + log_factor for t, reading in found.items()}


def _log_pair_factor(mean: Mean, form: MonomialSum) -> float:
    """Beyond half the modes, the complements of light monomials count for more."""
    return 0 if form.diagonal else max(2 * form.within - len(mean.start), 0) * math.log(2)


def _answer(case: Case, point: Point, curve: _Curve, scale: Scaled, best: Reading | None) -> Record:
    haar = case.haar_mean(point)
    if best is None or best.relative_error > _MOST_ERROR:
        return UnsolvedMean(ExactStatus.NO_EXACT_SOLVER, _UNCONVERGED, haar.to_float())
    note = "From a matrix product" + (", extended in n." if curve.pattern else ".")
    if stall := stall_reason(case.ensemble):
        note += f" {stall}"
    excess = best.value.times(scale)
    if not excess.mantissa:
        note += f" An excess below {NEGLIGIBLE_EXCESS:g} is shown as 0."
        return ApproximateMean(haar, Scaled(0.0), Scaled(NEGLIGIBLE_EXCESS), note)
    error = excess.times(Scaled(math.copysign(best.relative_error, excess.mantissa)))
    return ApproximateMean(haar, excess, error, note)


def _curves(case: Case, points: Sequence[Point]) -> list[_Curve]:
    strip, n = _strip_of(case), case.ensemble.n
    assert strip is not None
    by_form: dict[MonomialSum | None, list[Point]] = {}
    for point in points:
        by_form.setdefault(two_copy_form(case, point), []).append(point)
    curves = []
    for form, own in by_form.items():
        backwards = bool(form and not (form.diagonal and form.within == n and form.weight is None))
        depths, pattern, lengths = depths_of(own), None, [n]
        if not backwards and (found := _pattern_of(case)):
            short = [n - cut for cut in found.cuts(depths[-1], level=1)]
            pattern, lengths = (found, short) if 2 * sum(short) < n else (None, [n])
        inside = [mode in form.support for mode in strip.modes] if form else []
        fronts = max(sum(a != b for a, b in itertools.pairwise(inside)), 1)
        fronts = fronts if form and form.modes else 1
        is_purity = form is not None and not form.diagonal and form.weight is None
        cone = light_cone(strip, _input_of(case), inside, depths[-1]) if is_purity else None
        lengths = [len(cone)] if cone else lengths
        costs = [evolution_cost(strip, sites, depths, backwards, fronts) for sites in lengths]
        total = Cost(sum(each.seconds for each in costs), costs[-1].bytes)
        curves.append(
            _Curve(form, own, backwards, pattern, total, inside if is_purity else None, cone)
        )
    return curves


@functools.lru_cache(maxsize=8)
def _strip_of(case: Case) -> Strip | None:
    """Return the circuit as a strip, if it is one and the input is a small matrix product."""
    if case.ensemble.n > _MOST_MODES:
        return None
    rough: list[int] = []
    for first, block in case.input_state.placed_blocks() if case.input_state else ():
        if block.qubits > _WIDEST_BLOCK and not isinstance(block, GhzBlock):
            return None
        rough += range(first, first + block.qubits) if block.qubits > 1 else ()
    return strip_of(case.ensemble, frozenset(rough))


@functools.lru_cache(maxsize=8)
def _pattern_of(case: Case) -> Pattern | None:
    if case.ensemble.n < _LEAST_PERIODIC_MODES or not (strip := _strip_of(case)):
        return None
    return pattern_of(strip, _input_of(case))


@functools.lru_cache(maxsize=8)
def _input_of(case: Case) -> list[Floats]:
    strip = _strip_of(case)
    assert strip is not None
    return input_tensors(case.input_state, strip.modes)
