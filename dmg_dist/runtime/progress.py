"""How far a run is, and when it will end."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.records.run import Progress
from dmg_dist.results.stream_state import StreamState
from dmg_dist.runtime.dispatcher import Dispatcher
from dmg_dist.runtime.worker import DrawnBatches

# A silence that is this much longer than twice the task that ends it was a hold-up, such as an
# outage, a wait for workers or Ctrl-Z. It says nothing about the time still to go.
_HOLD_UP_SECONDS = 5.0


class _Totals(NamedTuple):
    """What had been drawn at a time on the monotonic clock, and how long drawing it took."""

    time: float
    batches: int = 0
    samples: int = 0
    kernel_seconds: float = 0.0


class ProgressMeter:
    """Counts what this run has drawn. `started` is on the monotonic clock."""

    def __init__(self, started: float) -> None:
        self.started = started
        self.totals = _Totals(started)
        self._first: _Totals | None = None
        # The time between results, and the drawing done in it, without hold-ups.
        self._steady_seconds = self._steady_kernel_seconds = 0.0

    @property
    def elapsed(self) -> float:
        """The seconds since the job was submitted."""
        return time.monotonic() - self.started

    def count(self, drawn: DrawnBatches, samples_per_draw: int) -> None:
        """Add a worker's batches to the totals."""
        now = time.monotonic()
        silence = now - self.totals.time
        if self._first and silence < 2 * drawn.seconds + _HOLD_UP_SECONDS:
            self._steady_seconds += silence
            self._steady_kernel_seconds += drawn.seconds
        self.totals = _Totals(
            now,
            self.totals.batches + len(drawn.batches),
            self.totals.samples + samples_per_draw * drawn.draws,
            self.totals.kernel_seconds + drawn.seconds,
        )
        self._first = self._first or self.totals

    def reading(
        self, asked: Sequence[StreamState], dispatchers: Sequence[Dispatcher], workers: int
    ) -> Progress:
        """Return the progress of the streams that the job has `asked` for."""
        # Rates run from the first result on, which leaves start-up out.
        first, last = self._first or self.totals, self.totals
        span = last.time - first.time
        busy = (last.kernel_seconds - first.kernel_seconds) / span if span else None
        points = sum(len(state.goals) for state in asked)
        unfinished = sum(int(dispatcher.state.tally.active.sum()) for dispatcher in dispatchers)
        eta = self._eta(dispatchers, workers) if self._first or not unfinished else None
        return Progress(
            points=points,
            points_finished=max(0, points - unfinished),
            fraction=0.0 if eta is None else self.elapsed / (self.elapsed + eta),
            elapsed_seconds=self.elapsed,
            eta_seconds=eta,
            workers=workers,
            busy_cores=busy,
            batches_drawn=last.batches,
            samples_drawn=last.samples,
            batches_per_second=(last.batches - first.batches) / span if span else None,
            samples_per_second=(last.samples - first.samples) / span if span else None,
        )

    def _eta(self, dispatchers: Sequence[Dispatcher], workers: int) -> float:
        """Return the seconds to go at the pace between hold-ups, or to the last time limit."""
        busy_cores: float = max(workers, 1)
        if self._steady_seconds and self._steady_kernel_seconds:
            busy_cores = self._steady_kernel_seconds / self._steady_seconds
        running = [dispatcher for dispatcher in dispatchers if not dispatcher.finished]
        work = sum(
            dispatcher.state.tally.draws_to_go().max() * dispatcher.seconds_per_draw
            for dispatcher in running
        )
        deadlines = [
            dispatcher.deadlines[dispatcher.state.tally.active].max() for dispatcher in running
        ]
        return float(np.clip(max(deadlines, default=0) - self.elapsed, 0, work / busy_cores))
