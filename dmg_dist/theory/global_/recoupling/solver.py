"""The recoupling solver: which points it covers, what they cost, and their answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.groups import MOST_GAUSSIAN_QUBITS
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import PARTICIPATION, RELAXATION_RATE, STATE, TRACE_DISTANCE
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactDistance, ExactMean, ExactStatus, ExactValue, NoAnswer
from dmg_dist.records.record import Record, optional
from dmg_dist.theory.global_.recoupling.channel import DopingChannel
from dmg_dist.theory.global_.recoupling.costs import decay_cost
from dmg_dist.theory.global_.recoupling.decay import VacuumDecay
from dmg_dist.theory.global_.recoupling.irreps import vacuum_weight

SUPPORTS = Feature.GLOBAL

# Up to here, the trace distance adds about a second to a curve of state frame potentials.
_CHEAP_DISTANCE_QUBITS = 64
# What each answer adds. `costs` says how to refit it.
_ANSWER_COST = Cost(seconds=4e-5, bytes=1500.0)


@dataclass(frozen=True)
class StatePotential(ExactMean):
    """A state frame potential, Eq. (12), with the trace distance beside it where that is cheap."""

    trace_distance: Scaled | None = optional()


def covers(case: Case, point: Point) -> bool:
    """Say whether this method gives the exact answer, whatever it costs."""
    ensemble = case.ensemble
    return (
        case.quantity in (STATE, PARTICIPATION, TRACE_DISTANCE, RELAXATION_RATE)
        and point.k in (3, 4)
        and ensemble.is_global
        and (point.t == 0 or (ensemble.dopant.qubits == 2 and ensemble.n >= 2))
    )


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    ensemble = case.ensemble
    loss = ensemble.dopant.acting * math.sin(2 * _angle(ensemble)) ** 2
    costs = [
        decay_cost(ensemble.n, run.k, loss * run.deepest, run.deepest, len(run.distances))
        for run in _runs(case, points)
    ]
    return Cost(
        _ANSWER_COST.seconds * len(points) + sum(each.seconds for each in costs),
        _ANSWER_COST.bytes * len(points) + max((each.bytes for each in costs), default=0.0),
    )


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return one answer for each point. Groups O and SO share every excess, distance and rate."""
    answers: dict[Point, Record] = {}
    for run in _runs(case, points):
        answers |= _doped_answers(case, run)
    return [[answers.get(point) or _gaussian_answer(case, point)] for point in points]


class _LanczosRun(NamedTuple):
    """One Lanczos run: its points, and the depths at which it takes a trace distance."""

    k: int
    points: list[Point]
    deepest: float
    distances: list[int]


def _runs(case: Case, points: Sequence[Point]) -> list[_LanczosRun]:
    """Group the points at which the state has left the Gaussian ones."""
    if case.ensemble.n <= MOST_GAUSSIAN_QUBITS or not _angle(case.ensemble):
        return []
    runs = []
    for k in (3, 4):
        if own := [point for point in points if point.k == k and point.t != 0]:
            depths = sorted({point.t for point in own if point.t})
            distances = depths if _wants_distance(case, k) else []
            runs.append(_LanczosRun(k, own, max(depths, default=math.inf), distances))
    return runs


def _doped_answers(case: Case, run: _LanczosRun) -> dict[Point, Record]:
    """Answer the points of one Lanczos run."""
    channel = DopingChannel(case.ensemble.n, run.k, _angle(case.ensemble))
    # A dopant's inverse acts alike, so it does not matter if it is symmetrised.
    chance = case.ensemble.dopant.acting
    decay = VacuumDecay(channel, chance, run.deepest, keep_vectors=bool(run.distances))
    logs = dict(zip(run.distances, decay.log_trace_distances(run.distances), strict=True))
    if case.quantity == PARTICIPATION:
        return {p: _answer(case, p, decay.overlap(p.t or 0), None) for p in run.points}
    return {
        point: ExactValue(decay.slowest_rate)
        if point.t is None
        else _answer(case, point, Scaled.from_log(decay.log_excess(point.t)), logs.get(point.t))
        for point in run.points
    }


def _gaussian_answer(case: Case, point: Point) -> Record:
    """Answer for Gaussian states, which fill the irrep (0, 0) and leave the rest empty."""
    is_haar = case.ensemble.n <= MOST_GAUSSIAN_QUBITS
    if case.quantity == RELAXATION_RATE:
        note = "The dopant is a matchgate, so states stay Gaussian."
        if is_haar:
            note = "Up to three qubits, Gaussian states are already Haar-random."
        return NoAnswer(ExactStatus.NO_RELAXATION, note)
    if is_haar:
        return _answer(case, point, Scaled(0.0), -math.inf)
    assert point.k is not None
    weight = vacuum_weight(case.ensemble.n, point.k)
    return _answer(case, point, Scaled(1 / weight - 1), math.log1p(-weight))


def _answer(case: Case, point: Point, excess: Scaled, log_distance: float | None) -> Record:
    distance = None if log_distance is None else Scaled.from_log(log_distance)
    if (haar := case.haar_value(point)) is None:
        assert distance is not None
        return ExactDistance(distance)
    is_wanted = _wants_distance(case, point.k)
    return StatePotential(haar, excess, trace_distance=distance if is_wanted else None)


def _wants_distance(case: Case, k: int | None) -> bool:
    is_cheap = case.quantity == STATE and k == 4 and case.ensemble.n <= _CHEAP_DISTANCE_QUBITS
    return is_cheap or case.quantity == TRACE_DISTANCE


def _angle(ensemble: Ensemble) -> float:
    return ensemble.dopant.zz_angle or 0.0
