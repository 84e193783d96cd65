"""Which batches of one stream to send out next."""

from collections.abc import Callable

import numpy as np

from dmg_dist.results.series import Series
from dmg_dist.runtime.worker import Draw, Drawn
from dmg_dist.stats.tally import Counts
from dmg_dist.store.segment import Segment

MOST_BATCHES_PER_TASK = 32
_SHORTEST_TASK_SECONDS = 0.05
# Results may not include compilation after this many, even from a sampler made anew.
_COLD_RESULTS = 4


class Feed:
    """The clock only groups batches into tasks and orders them, which changes no result."""

    def __init__(self, series: Series, segment: Segment) -> None:
        self.series, self.segment = series, segment
        self.seconds_per_draw, self.peak_bytes = series.sampler.cost(series.points)
        self.seconds_issued = 0.0
        self.results = 0
        self._cursor = self._packed = 0
        self._in_flight: set[int] = set()
        limits = (series.goals.get(point) for point in series.points)
        self.deadlines = np.array([(goal and goal.time_limit) or np.inf for goal in limits])

    @property
    def finished(self) -> bool:
        return self.series.tally.frontier is None

    def next_order(self, longest: float, window: int, check: Callable[[], None]) -> Draw | None:
        """Return up to `longest` seconds of batches that the store lacks; None if none is due."""
        tally, batches, seconds = self.series.tally, dict[int, Counts](), 0.0
        target = min(longest, max(_SHORTEST_TASK_SECONDS, self.seconds_issued / 6))
        while seconds < target and len(batches) < MOST_BATCHES_PER_TASK and self._advance(window):
            check()
            for found in self.series.reader.read(self._cursor):
                tally.add(self._cursor, found)
            missing = tally.missing(self._cursor)
            if missing.any():
                batches[self._cursor] = missing
                seconds += missing.max() * self.seconds_per_draw
            self._cursor += 1
        if not batches:
            return None
        self.seconds_issued += seconds
        self._in_flight.update(batches)
        return Draw(self.series.stream, self.segment, batches, self.peak_bytes)

    def receive(self, drawn: Drawn) -> None:
        for batch, summary in drawn.batches.items():
            self.series.tally.add(batch, summary)
        self._in_flight.difference_update(drawn.batches)
        self.results += 1
        if drawn.warm or self.results > _COLD_RESULTS:
            draws = sum(summary.count.max() for summary in drawn.batches.values())
            self.seconds_per_draw = (self.seconds_per_draw + drawn.seconds / draws) / 2

    def full_packs(self) -> range:
        """Return the packs that no worker will write to again, each only once."""
        settled = min(self._in_flight, default=self._cursor) // self.segment.pack_length
        packs, self._packed = range(self._packed, settled), max(self._packed, settled)
        return packs

    def _advance(self, window: int) -> bool:
        """Move the cursor to the next batch that a point wants, unless that is too far ahead."""
        tally = self.series.tally
        frontier = tally.frontier
        if frontier is None:
            return False
        cursor = max(self._cursor, frontier)
        if not tally.wanted(cursor).any():
            later = tally.next_batch[tally.active & (tally.next_batch > cursor)]
            if not len(later):
                return False
            cursor = int(later.min())
        self._cursor, start = cursor, tally.schedule.start
        # Batches past the one that meets a precision target are wasted.
        may_end_early = tally.rel_error[tally.active].all()
        if may_end_early and start(cursor) > 2 * start(frontier) + start(16):
            return False
        # Those that overtake a slow one wait in memory.
        return cursor < frontier + 2 * MOST_BATCHES_PER_TASK * window
