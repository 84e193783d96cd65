"""Any small circuit, exactly: O (x) O goes back through the two-copy average of each operation.

Vectors run over the even monomials, or over all pairs of them if cross terms can matter.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.parameters import layers_to_hold, operations_of, place_of_parameter
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.spreading import Spreading
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.record import Record
from dmg_dist.theory.small.evolution import layer_seconds, makes_any_cross_terms
from dmg_dist.theory.small.space import Sector, Space
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS
from dmg_dist.theory.spreading.answers import complements_interfere, exact, grouped, quantity_of
from dmg_dist.theory.spreading.two_copies import TwoCopies, column_count

SUPPORTS = INDEPENDENT_OPERATIONS | Feature.OBSERVABLE

_MOST_QUBITS, _MOST_ENTRIES = 12, 2**24
# Reading one point, for each monomial.
_READING_SECONDS = 1e-8


class _Run(NamedTuple):
    """Points whose circuits end alike, so that one evolution serves them all.

    Attributes:
        points: They differ at most in depth and site.
        head: The first layers, which each depth passes on its own. The later ones are shared.
    """

    points: list[Point]
    head: int


def covers(case: Case, point: Point) -> bool:
    """Say whether the vectors are small enough to try."""
    ensemble = case.ensemble
    if not isinstance(case.quantity, Spreading) or ensemble.n > _MOST_QUBITS:
        return False
    is_plain = ensemble.opens_with_monomial or ensemble.group.keeps_parity
    return is_plain and not ensemble.draws_parity_flips and _entries(case, point) <= _MOST_ENTRIES


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    ensemble, seconds, size = case.ensemble, 0.0, 0.0
    for run in _runs(case, points):
        space = _space(case, run.points[0].observable)
        depths, columns = {point.t or 0 for point in run.points}, column_count(case, space)
        for stage in ensemble.stages:
            layers = stage.layers[: max(depths)]
            opening, *each = (
                layer_seconds(layer, ensemble.dopant, space, columns)
                for layer in (stage.opening, *layers)
            )
            passes = max(depths) + (len(depths) - 1) * run.head
            seconds += len(depths) * opening + passes * max(each, default=0)
        seconds += (len(run.points) + 50) * space.shape[0] * _READING_SECONDS
        tables = 2 * ensemble.n * space.shape[0]
        size = max(size, 8.0 * (10 * space.size * columns + tables) + 100.0 * 4**ensemble.n)
    return Cost(seconds, size)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the value at each point."""
    found: dict[Point, float] = {}
    for run in _runs(case, points):
        found |= _values(case, run)
    return [[exact(case, point, Scaled(found[point]))] for point in points]


def _values(case: Case, run: _Run) -> Iterator[tuple[Point, float]]:
    ensemble, first = case.ensemble, run.points[0]
    copies = TwoCopies(case, first, _space(case, first.observable))
    by_depth = grouped(run.points, lambda point: point.t or 0)
    shared, done, deepest = copies.start(), 0, max(by_depth)
    head = list(enumerate(operations_of(ensemble, run.head)))
    place = None
    if first.parameter is not None:
        place = place_of_parameter(ensemble, run.head, first.parameter)
        if place is None:
            yield from ((point, 0.0) for point in run.points)
            return
    for t in sorted(by_depth):
        for back in range(done, t - run.head):
            for operation in reversed(ensemble.stages[0].layer_at(deepest - 1 - back)):
                shared = copies.step(shared, operation)
        vectors, done = shared, t - run.head
        for index, operation in reversed(head):
            vectors = (copies.derivative if index == place else copies.step)(vectors, operation)
        yield from ((point, copies.value(vectors, point)) for point in by_depth[t])


def _runs(case: Case, points: Sequence[Point]) -> list[_Run]:
    stage, *others = case.ensemble.stages
    period = len(stage.layers) - stage.cycle_start

    def key(point: Point) -> tuple[int, int, Point]:
        head = t = point.t or 0
        if not others:
            head = min(t, max(stage.cycle_start, layers_to_hold(case.ensemble, point.parameter)))
        return head, (t - head) % period, point._replace(t=None, site=None)

    return [_Run(own, head) for (head, *_), own in grouped(points, key).items()]


def _space(case: Case, observable: str | None) -> Space:
    """Cross terms matter if gates make them, or if the input does not lose them to a monomial."""
    ensemble = case.ensemble
    is_untwirled = quantity_of(case).reads_input and not ensemble.opens_with_monomial
    crosses = is_untwirled or makes_any_cross_terms(ensemble)
    return Space(
        ensemble.n, *[Sector(False)] * (1 + (crosses or complements_interfere(case, observable)))
    )


def _entries(case: Case, point: Point) -> int:
    space = _space(case, point.observable)
    return space.size * column_count(case, space)
