"""The state of a stream in memory: rebuilt from the store, and advanced by new batches."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.case import Case
from dmg_dist.job.own_quantity import RecordedQuantity, label_of
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import shown_method
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.summary import Summary
from dmg_dist.stats.tally import Goal, Tally
from dmg_dist.store.batch_reader import BatchReader
from dmg_dist.store.reported import ReportedPoint, ReportedPoints
from dmg_dist.store.segment import OnDamage
from dmg_dist.store.streams import StoredStream
from dmg_dist.version import __version__

# [point]: which points a batch counts for.
PointMask = NDArray[np.bool_]
# Is called with the number of each batch that is added, the points that use it, and its summary.
OnBatch = Callable[[int, PointMask, Summary], None]


class StreamState:
    """The sums of one stream's draws, at the points that this job or an earlier one asked for.

    The sums are empty until `replay` has added the stored batches up. `others` are further
    streams of the same case and method, whose draws count towards the goals.

    Attributes:
        stored: The stream's place in the store.
        goals: When to stop each point that the current job names.
        points: All the points, in the order of the lists below and of the tally's rows.
        exact: Each point's exact or approximate mean, where it is known.
        exact_by: The version of this package that looked for all those means, if one has.
        targets: Each point's latest `rel_error`.
        tally: The running sums, which also decide when a point stops.
        reader: The stored batches.
    """

    def __init__(
        self,
        stored: StoredStream,
        stream: Stream,
        on_damage: OnDamage,
        goals: Mapping[Point, Goal] | None = None,
        others: Sequence["StreamState"] = (),
    ) -> None:
        self.stored, self.stream, self.goals = stored, stream, goals or {}
        self.sampler = stream.new_sampler()
        self.segments = stored.segments(on_damage)
        self._on_damage = on_damage
        saved = stored.read_reported(on_damage) or self._rebuilt_reported()
        self.points = sorted({*saved.points, *self.goals}, key=_point_order)
        entries = [saved.points.get(point, ReportedPoint()) for point in self.points]
        self.exact = [entry.exact for entry in entries]
        self.exact_by = saved.exact_by if len(saved.points) == len(self.points) else None
        self.targets = [
            self.goals[point].rel_error if point in self.goals else entry.rel_error
            for point, entry in zip(self.points, entries, strict=True)
        ]
        self.tally = Tally(
            self.sampler,
            stream.schedule,
            self.points,
            [self.goals.get(point) for point in self.points],
            floor=[entry.draws for entry in entries],
            pooled=pooled_summary(others, self.points),
        )
        self.reader = BatchReader(self.segments, self.points, on_damage)

    @property
    def title(self) -> str:
        """The stream's name in messages."""
        return title_of(self.stream.case, self.stream.method)

    @property
    def is_outdated(self) -> bool:
        """Whether an earlier sampler version drew the stream, which is then never extended."""
        return self.stream.version != self.sampler.version

    @property
    def can_draw(self) -> bool:
        """False for an outdated stream, and for a user's quantity whose class the job lacks."""
        return not (self.is_outdated or isinstance(self.stream.case.quantity, RecordedQuantity))

    @property
    def needs_exact(self) -> bool:
        """Whether this release has yet to look for the exact value of some point."""
        return self.exact_by != __version__

    @property
    def lost_draws(self) -> int:
        """How many draws that were once reported the store no longer holds."""
        return int(np.maximum(self.tally.floor - self.tally.draws, 0).max(initial=0))

    def replay(
        self, check: Callable[[], None] | None = None, on_batch: OnBatch | None = None
    ) -> None:
        """Add up the stored batches in order, for each point as far as its first missing batch.

        `check` is called before each batch, and may raise to stop the replay.
        """
        self.tally.on_fold = on_batch
        _replay(self.tally, self.reader, check)
        self.tally.on_fold = None

    def reported(self) -> ReportedPoints:
        """Return the record that lets a later run rebuild this state."""
        reached = self.tally.draws
        if not self.is_outdated:
            # Keep the earlier count where batches were lost, so that a later run draws them again.
            reached = np.maximum(reached, self.tally.floor)
        entries = map(ReportedPoint, reached.tolist(), self.targets, self.exact)
        return ReportedPoints(dict(zip(self.points, entries, strict=True)), self.exact_by)

    def _rebuilt_reported(self) -> ReportedPoints:
        """Replace a lost record: a point that the job does not name keeps all its stored draws."""
        stored = {point for segment in self.segments for point in segment.points}
        points = list(stored - self.goals.keys())
        unbounded = [Goal(time_limit=np.inf)] * len(points)
        tally = Tally(self.sampler, self.stream.schedule, points, unbounded)
        _replay(tally, BatchReader(self.segments, points, self._on_damage), None)
        return ReportedPoints(
            dict(zip(points, map(ReportedPoint, tally.draws.tolist()), strict=True))
        )


def title_of(case: Case, method: str) -> str:
    """Return the words by which messages name a case and its method."""
    protocol, n = case.ensemble.protocol.name, case.ensemble.n
    return f"{label_of(case.quantity)}, {protocol}, n = {n}, by {shown_method(method)}"


def pooled_summary(states: Sequence[StreamState], points: Sequence[Point]) -> Summary:
    """Add the draws of independent streams, in a fixed order so that every digit repeats."""
    rows = {point: row for row, point in enumerate(points)}
    total = Summary.empty(len(points))
    for state in sorted(states, key=lambda state: state.stream.key):
        shared = [own for own, point in enumerate(state.points) if point in rows]
        part = Summary.empty(len(points))
        pooled_rows = [rows[state.points[own]] for own in shared]
        part.table[pooled_rows] = state.tally.summary.table[shared]
        total += part
    return total


def points_of(states: Sequence[StreamState]) -> list[Point]:
    """Return the points that any of these streams has, in order."""
    return sorted({point for state in states for point in state.points}, key=_point_order)


def _replay(tally: Tally, reader: BatchReader, check: Callable[[], None] | None) -> None:
    for batch in range(reader.end):
        if not (tally.active & (tally.next_batch == batch)).any():
            break
        if check:
            check()
        for found in reader.read(batch):
            tally.add(batch, found)
        tally.forget_waiting()
    reader.release()


def _point_order(point: Point) -> list[tuple[bool, object]]:
    return [(value is not None, value) for value in (*point[1:], point.t)]
