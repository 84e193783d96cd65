"""A stream's state, rebuilt from the store and advanced by new batches."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.case import Point
from dmg_dist.records.row import Row
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.summary import Summary
from dmg_dist.stats.tally import Goal, Tally
from dmg_dist.store.segment import OnDamage
from dmg_dist.store.streams import BatchReader, Entry, Ledger, StoredStream
from dmg_dist.version import __version__

OnFold = Callable[[int, NDArray[Any], Summary], None]


class Series:
    """The points of a stream that a job asks for, and those that earlier jobs reported.

    `others` are streams of the same case and method: their draws count towards `goals`.
    """

    def __init__(
        self,
        stored: StoredStream,
        stream: Stream,
        on_damage: OnDamage,
        goals: Mapping[Point, Goal] | None = None,
        others: Sequence["Series"] = (),
    ) -> None:
        self.stored, self.stream, self.goals = stored, stream, goals or {}
        self.sampler = stream.new_sampler()
        self.segments = stored.segments(on_damage)
        self._on_damage = on_damage
        saved = stored.read_ledger(on_damage) or self._rebuilt_ledger()
        self.points = sorted({*saved.entries, *self.goals}, key=_point_order)
        entries = [saved.entries.get(point, Entry()) for point in self.points]
        self.exact: list[Row | None] = [entry.exact for entry in entries]
        self.exact_by = saved.exact_by if len(saved.entries) == len(self.points) else None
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
    def can_draw(self) -> bool:
        """False for a stream of an earlier sampler version, which is kept but not extended."""
        return self.stream.version == self.sampler.version

    @property
    def needs_exact(self) -> bool:
        return self.exact_by != __version__

    @property
    def lost_draws(self) -> int:
        """How many draws that were once reported the store no longer holds."""
        return int(np.maximum(self.tally.floor - self.tally.draws, 0).max(initial=0))

    def replay(
        self, check: Callable[[], None] | None = None, on_fold: OnFold | None = None
    ) -> None:
        """Add up the stored batches, each point as far as they are contiguous."""
        self.tally.on_fold = on_fold
        _replay(self.tally, self.reader, check)
        self.tally.on_fold = None

    def ledger(self) -> Ledger:
        reached = self.tally.draws
        if self.can_draw:
            # What is lost stays owed until it has been drawn again.
            reached = np.maximum(reached, self.tally.floor)
        entries = map(Entry, reached.tolist(), self.targets, self.exact)
        return Ledger(dict(zip(self.points, entries, strict=True)), self.exact_by)

    def _rebuilt_ledger(self) -> Ledger:
        """Without a ledger, a point that the job does not name keeps all that is stored."""
        stored = {point for segment in self.segments for point in segment.points}
        points = list(stored - self.goals.keys())
        unbounded = [Goal(time_limit=np.inf)] * len(points)
        tally = Tally(self.sampler, self.stream.schedule, points, unbounded)
        _replay(tally, BatchReader(self.segments, points, self._on_damage), None)
        return Ledger(dict(zip(points, map(Entry, tally.draws.tolist()), strict=True)))


def pooled_summary(pool: Sequence[Series], points: Sequence[Point]) -> Summary:
    """Add independent streams up, in an order that does not depend on their history."""
    rows = {point: row for row, point in enumerate(points)}
    total = Summary.empty(len(points))
    for series in sorted(pool, key=lambda series: series.stream.key):
        shared = [own for own, point in enumerate(series.points) if point in rows]
        part = Summary.empty(len(points))
        part.table[[rows[series.points[own]] for own in shared]] = series.tally.summary.table[
            shared
        ]
        total += part
    return total


def points_of(pool: Sequence[Series]) -> list[Point]:
    return sorted({point for series in pool for point in series.points}, key=_point_order)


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


def _point_order(point: Point) -> list[Any]:
    return [(value is not None, value) for value in (*point[1:], point.t)]
