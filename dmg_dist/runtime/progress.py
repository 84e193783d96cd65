"""How far a run is, and when it will end."""

import time
from collections.abc import Sequence

import numpy as np

from dmg_dist.records.run import Progress
from dmg_dist.results.series import Series
from dmg_dist.runtime.feed import Feed
from dmg_dist.runtime.worker import Drawn


class Meter:
    """Counts what this run has drawn. `started` is on the monotonic clock."""

    def __init__(self, started: float) -> None:
        self.started = started
        self.batches = self.samples = 0
        self._kernel_seconds = 0.0
        self._first: tuple[float, int, int, float] | None = None
        self._last = started

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def count(self, drawn: Drawn, samples_per_draw: int) -> None:
        self.batches += len(drawn.batches)
        self.samples += samples_per_draw * int(sum(s.count.max() for s in drawn.batches.values()))
        self._kernel_seconds += drawn.seconds
        self._last = time.monotonic()
        # Rates run from the first result on, which leaves start-up out.
        self._first = self._first or (self._last, self.batches, self.samples, self._kernel_seconds)

    def reading(self, asked: Sequence[Series], feeds: Sequence[Feed], workers: int) -> Progress:
        since, batches, samples, kernel_seconds = self._first or (self._last, 0, 0, 0.0)
        span = self._last - since
        busy = (self._kernel_seconds - kernel_seconds) / span if span else None
        points = sum(len(series.goals) for series in asked)
        unfinished = sum(int(feed.series.tally.active.sum()) for feed in feeds)
        eta = self._eta(feeds, busy or max(workers, 1)) if self._first or not unfinished else None
        return Progress(
            points=points,
            points_finished=max(0, points - unfinished),
            fraction=0.0 if eta is None else self.elapsed / (self.elapsed + eta),
            elapsed_seconds=self.elapsed,
            eta_seconds=eta,
            workers=workers,
            busy_cores=busy,
            batches_drawn=self.batches,
            samples_drawn=self.samples,
            batches_per_second=(self.batches - batches) / span if span else None,
            samples_per_second=(self.samples - samples) / span if span else None,
        )

    def _eta(self, feeds: Sequence[Feed], busy_cores: float) -> float:
        running = [feed for feed in feeds if not feed.finished]
        work = sum(
            feed.series.tally.draws_to_go().max() * feed.seconds_per_draw for feed in running
        )
        deadlines = [feed.deadlines[feed.series.tally.active].max() for feed in running]
        return float(np.clip(max(deadlines, default=0) - self.elapsed, 0, work / busy_cores))
