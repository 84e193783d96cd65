"""The solver for strips. Each curve is found at finer and finer cutoffs, until two agree."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import HaarGate, Rotation
from dmg_dist.circuits.parameters import layers_to_hold
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import OTOC
from dmg_dist.job.quantities.spreading import Spreading, squared_norm
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactStatus, NoAnswer
from dmg_dist.records.record import Record
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS
from dmg_dist.theory.spreading import variances
from dmg_dist.theory.spreading.answers import (
    ApproximateSpreading,
    exact,
    grouped,
    quantity_of,
    terms_of,
)
from dmg_dist.theory.spreading.cone import Cone, cone_of, steps_of, whole_strip
from dmg_dist.theory.spreading.kept import kept_variances, pattern_count
from dmg_dist.theory.spreading.occupations import site_means
from dmg_dist.theory.strip.costs import SECONDS_PER_WORK, evolution_cost
from dmg_dist.theory.strip.curves import Allowance

SUPPORTS = INDEPENDENT_OPERATIONS & ~(Feature.GLOBAL | Feature.GLUED) | Feature.OBSERVABLE

_CUTOFFS = (1e-6, 3e-8, 1e-9, 3e-11, 1e-12, 3e-14)
# Relative errors: the aim, the most that is given as a number, and the least.
_AIM, _MOST_ERROR, _LEAST_ERROR = 0.003, 0.1, 2e-4
# The error is this many times the change that the last cutoff made.
_SAFETY = 1.5
# A curve may be expected to take this long. Refining may take some times the expected cost.
_MOST_SECONDS, _ALLOWED_FACTOR, _LEAST_ALLOWED_SECONDS = 300.0, 3.0, 20.0
# A heavier term could owe its variance to light monomials that every cutoff drops alike.
_HEAVIEST_TERM = 8
# The patterns of a truncation: how many, and the cost of one for each site and for each layer.
_MOST_PATTERNS, _SITE_SECONDS, _LAYER_SECONDS, _PATTERN_BYTES = 2e6, 3e-8, 1e-6, 400.0

_UNCONVERGED = NoAnswer(
    ExactStatus.NO_EXACT_SOLVER,
    "t: the matrix product did not converge at this depth within its time and memory. "
    "Ask for a smaller depth or a narrower graph.",
)


class _Found(NamedTuple):
    """The numbers of one depth, their common error, and the size against which that is judged."""

    values: Floats
    error: float
    size: float


_Attempt = Callable[[Sequence[int], float, Allowance], dict[int, _Found]]


def covers(case: Case, point: Point) -> bool:
    """Say whether the circuit is a strip on which this point takes minutes at most."""
    return isinstance(case.quantity, Spreading) and _covers(case, point._replace(site=None))


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    seconds = size = 0.0
    for (observable, _), own in grouped(points, _curve).items():
        depths = sorted({point.t or 0 for point in own})
        strip = cone_of(case, observable, depths[-1]).strip
        sites = len(strip.modes)
        moving = evolution_cost(strip, sites, [max(t, 1) for t in depths], backwards=True)
        seconds, size = seconds + moving.seconds, max(size, moving.bytes)
        if not quantity_of(case).reads_input:
            # Nothing decays here, so every layer is followed.
            seconds += depths[-1] * evolution_cost(strip, sites, [1], backwards=True).seconds / 20
        for cutoff in {point.cutoff for point in own if point.cutoff is not None}:
            count = pattern_count(sites, cutoff)
            seconds += count * (sites * _SITE_SECONDS + depths[-1] * _LAYER_SECONDS)
            size = max(size, count * (_PATTERN_BYTES + 2 * sites))
    return Cost(seconds, size)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return each value with its error, or a note that it did not converge."""
    found: dict[Point, Record] = {}
    for (observable, _), own in grouped(points, _curve).items():
        seconds = max(_ALLOWED_FACTOR * cost(case, own).seconds, _LEAST_ALLOWED_SECONDS)
        cone = cone_of(case, observable, max(point.t or 0 for point in own))
        answers = _of_input if quantity_of(case).reads_input else _of_sites
        found |= answers(case, cone, own, Allowance(seconds / SECONDS_PER_WORK))
    return [[found[point]] for point in points]


def _curve(point: Point) -> tuple[str | None, int | None]:
    return point.observable, point.parameter


@functools.lru_cache(maxsize=4096)
def _covers(case: Case, point: Point) -> bool:
    ensemble, strip = case.ensemble, whole_strip(case, point.observable)
    if strip is None:
        return False
    heaviest = max(map(len, terms_of(case, point.observable)))
    if quantity_of(case).reads_input and heaviest > min(_HEAVIEST_TERM, 2 * ensemble.n - 1):
        return False
    if point.parameter is not None:
        gate = variances.early_gate(ensemble, point.parameter)
        if gate is None or (isinstance(gate, Rotation) and strip.states < 4):
            return False
    if point.cutoff is not None:
        # Patterns must say all that matters after each operation, and not only after each step.
        others = [
            [o for o in s.operations if not isinstance(o, HaarGate)] for s in steps_of(ensemble)
        ]
        if strip.states > 3 or any(
            len(own) > 1 or isinstance(own[0], Rotation) for own in others if own
        ):
            return False
        sites = len(cone_of(case, point.observable, point.t or 0).strip.modes)
        # The first test is quick at any cutoff.
        if min(point.cutoff, sites) > 21 or pattern_count(sites, point.cutoff) > _MOST_PATTERNS:
            return False
    return cost(case, [point]).seconds <= _MOST_SECONDS


def _of_sites(
    case: Case, cone: Cone, points: list[Point], allowance: Allowance
) -> Iterator[tuple[Point, Record]]:
    """Yield the OTOC or the weight. All sites of a depth get the error of the worst."""
    is_otoc, norm = case.quantity == OTOC, squared_norm(terms_of(case, points[0].observable))
    values = norm * np.array([0, 1, 1, 0]) if is_otoc else np.array([0.0, 1, 1, 2])

    def attempt(depths: Sequence[int], cutoff: float, allowance: Allowance) -> dict[int, _Found]:
        means = site_means(cone, values, depths, cutoff, allowance)
        if is_otoc:
            return {t: _Found(own, 0.0, norm / 2) for t, own in means.items()}
        return {t: _Found(own.sum(keepdims=True), 0.0, own.sum()) for t, own in means.items()}

    best = _refined(attempt, {point.t or 0 for point in points}, allowance, cone)
    sites = {mode: site for site, mode in enumerate(cone.strip.modes)}
    for point in points:
        site = 0 if point.site is None else sites.get(point.site)
        if site is None:
            yield point, exact(case, point, Scaled(0.0))
        elif (own := best.get(point.t or 0)) is None:
            yield point, _UNCONVERGED
        else:
            yield point, _answer(case, point, max(own.values[site], 0), own.error, own.size)


def _of_input(
    case: Case, cone: Cone, points: list[Point], allowance: Allowance
) -> Iterator[tuple[Point, Record]]:
    """Yield a variance, or what is left of it without the part that a truncation keeps."""
    depths, early = sorted({point.t or 0 for point in points}), 0
    kept: dict[Point, float | None] = dict.fromkeys(points, 0.0)
    for cutoff, own in grouped(points, lambda point: point.cutoff).items():
        if cutoff is not None:
            wanted = sorted({point.t or 0 for point in own})
            near = cone_of(case, own[0].observable, wanted[-1])
            by_depth = kept_variances(near, case.ensemble, cutoff, wanted)
            kept |= {point: by_depth[point.t or 0] for point in own}
    if (parameter := points[0].parameter) is not None:
        gate = variances.early_gate(case.ensemble, parameter)
        assert gate is not None
        early = layers_to_hold(case.ensemble, parameter)
        missed = {t for t in depths if not variances.reaches(cone, gate, early, t)}
        kept |= {point: None for point in points if point.t in missed}
        if len(missed) < len(depths):
            cone = variances.differentiated(cone, gate, early)
    most_kept: dict[int, float] = {}
    for point, part in kept.items():
        if part is not None:
            most_kept[point.t or 0] = max(part, most_kept.get(point.t or 0, 0.0))

    def attempt(depths: Sequence[int], cutoff: float, allowance: Allowance) -> dict[int, _Found]:
        found = variances.variances(cone, [t - early for t in depths], cutoff, allowance)
        return {
            t + early: _Found(np.array([value]), error, value - most_kept[t + early])
            for t, (value, error) in found.items()
        }

    best = _refined(attempt, set(most_kept), allowance, cone)
    for point, part in kept.items():
        if part is None:
            yield point, exact(case, point, Scaled(0.0))
        elif (found := best.get(point.t or 0)) is None:
            yield point, _UNCONVERGED
        else:
            value = found.values[0] - part
            yield point, _answer(case, point, value, found.error, value)


def _refined(
    attempt: _Attempt, depths: set[int], allowance: Allowance, cone: Cone
) -> dict[int, _Found]:
    """Return the numbers of each depth that two cutoffs reached, with their whole error."""
    coarse: dict[int, _Found] = {}
    best: dict[int, _Found] = {}
    for cutoff in _CUTOFFS:
        if not depths or allowance.work < 0:
            break
        fine = attempt(sorted(depths), cutoff, allowance)
        for t in fine.keys() & coarse.keys():
            values, own, size = fine[t]
            change = _SAFETY * np.abs(values - coarse[t].values).max()
            least = own + (_LEAST_ERROR + cone.strip.omitted_share) * np.abs(values).max()
            best[t] = _Found(values, change + least, size)
            if change <= max(_AIM * size, least):
                depths = depths - {t}
        coarse = fine
    return best


def _answer(case: Case, point: Point, value: float, error: float, size: float) -> Record:
    if not error < _MOST_ERROR * size:
        return _UNCONVERGED
    scrambled = quantity_of(case).scrambled(case.ensemble, point)
    return ApproximateSpreading(float(value), float(error), "From a matrix product.", scrambled)
