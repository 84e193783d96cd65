"""Which batches of one stream to send out next."""

from collections.abc import Callable

import numpy as np

from dmg_dist.results.stream_state import StreamState
from dmg_dist.runtime.worker import DrawnBatches, SamplingOrder
from dmg_dist.stats.tally import Counts
from dmg_dist.store.segment import Segment

MOST_BATCHES_PER_TASK = 32
_SHORTEST_TASK_SECONDS = 0.05
# After this many results, a task's time is taken to hold no compiling, even with a new sampler.
_MOST_COLD_RESULTS = 4


class Dispatcher:
    """Groups the missing batches of one stream into orders for workers, and takes the results in.

    Measured times decide only how batches are grouped and when they are sent. They never change
    what a batch holds, and so change no result.

    Attributes:
        state: The stream's sums so far.
        segment: Where this run's batches are written.
        seconds_per_draw: From the cost model at first, and then from the workers' clocks.
        seconds_issued: The expected time of all orders so far, by which streams take turns.
        deadlines: Each point's time limit in seconds, or inf.
    """

    def __init__(self, state: StreamState, segment: Segment) -> None:
        self.state, self.segment = state, segment
        self.seconds_per_draw, self.peak_bytes = state.sampler.cost(state.points)
        self.seconds_issued = 0.0
        self._results = self._next_batch = self._packed = 0
        self._first_ordered: int | None = None
        self._in_flight: set[int] = set()
        limits = (state.goals.get(point) for point in state.points)
        self.deadlines = np.array([(goal and goal.time_limit) or np.inf for goal in limits])

    @property
    def finished(self) -> bool:
        """Whether every point of the stream has stopped."""
        return self.state.tally.frontier is None

    @property
    def has_first_result(self) -> bool:
        """Whether the first order has come back. Later ones count for nothing until it has."""
        return self._first_ordered is not None and self._first_ordered not in self._in_flight

    def next_order(
        self, longest: float, capacity: int, check: Callable[[], None]
    ) -> SamplingOrder | None:
        """Return up to `longest` seconds of batches that the store lacks; None if none is due.

        `capacity` is the number of tasks in flight, and `check` may raise to stop the search.
        """
        tally, batches, seconds = self.state.tally, dict[int, Counts](), 0.0
        # The first tasks are short, so that the first results come soon.
        target = min(longest, max(_SHORTEST_TASK_SECONDS, self.seconds_issued / 6))
        while seconds < target and len(batches) < MOST_BATCHES_PER_TASK and self._advance(capacity):
            check()
            for found in self.state.reader.read(self._next_batch):
                tally.add(self._next_batch, found)
            missing = tally.missing(self._next_batch)
            if missing.any():
                batches[self._next_batch] = missing
                seconds += missing.max() * self.seconds_per_draw
            self._next_batch += 1
        if not batches:
            return None
        if self._first_ordered is None:
            self._first_ordered = min(batches)
        self.seconds_issued += seconds
        self._in_flight.update(batches)
        return SamplingOrder(self.state.stream, self.segment, batches, self.peak_bytes)

    def receive(self, drawn: DrawnBatches) -> None:
        """Add a worker's batches to the sums, and update the time that a draw takes."""
        for batch, summary in drawn.batches.items():
            self.state.tally.add(batch, summary)
        self._in_flight.difference_update(drawn.batches)
        self._results += 1
        if drawn.warm or self._results > _MOST_COLD_RESULTS:
            self.seconds_per_draw = (self.seconds_per_draw + drawn.seconds / drawn.draws) / 2

    def full_packs(self) -> range:
        """Return the packs that no worker will write to again, each only once."""
        settled = min(self._in_flight, default=self._next_batch) // self.segment.pack_length
        packs, self._packed = range(self._packed, settled), max(self._packed, settled)
        return packs

    def _advance(self, capacity: int) -> bool:
        """Move on to the next batch that a point wants. Return False if none should be sent yet."""
        tally = self.state.tally
        frontier = tally.frontier
        if frontier is None:
            return False
        batch = max(self._next_batch, frontier)
        if not tally.wanted(batch).any():
            later = tally.next_batch[tally.active & (tally.next_batch > batch)]
            if not len(later):
                return False
            batch = int(later.min())
        self._next_batch, start = batch, tally.schedule.start
        # Batches beyond the one that meets a precision target are wasted, so stay within about
        # twice the draws that have been added up.
        may_end_early = tally.rel_error[tally.active].all()
        if may_end_early and start(batch) > 2 * start(frontier) + start(16):
            return False
        # Batches that overtake a slow one wait in the coordinator's memory, so limit their number.
        return batch < frontier + 2 * MOST_BATCHES_PER_TASK * capacity
