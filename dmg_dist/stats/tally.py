"""Adding up batches in their own order, whichever order they arrive in."""

from collections.abc import Callable, Sequence

import numpy as np

from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.schedule import Schedule
from dmg_dist.stats.budget import UNLIMITED, Goal, budgets_of
from dmg_dist.stats.estimates import running_estimate
from dmg_dist.stats.limits import Limits
from dmg_dist.stats.stopping import finished
from dmg_dist.stats.summary import Mask, Summary

__all__ = ["Counts", "Goal", "Tally", "summarise"]

Counts = Integers
"""[point]: a number of draws, or of batches, for each point."""

_DRAWS_PER_CALL = 8192


def summarise(
    sampler: Sampler, key: int, first: int, points: Sequence[Point], counts: Counts
) -> Summary:
    """Draw one batch: `counts[p]` draws of each point, from draw `first` on."""
    total = Summary.empty(len(points))
    step = max(1, _DRAWS_PER_CALL // sampler.draws_per_block) * sampler.draws_per_block
    for count in set(counts.tolist()) - {0}:
        rows = np.flatnonzero(counts == count)
        chosen = [points[row] for row in rows.tolist()]
        part = Summary.empty(len(rows))
        for start in range(first, first + count, step):
            draws = sampler.draw(key, start, min(step, first + count - start), chosen)
            part += Summary.of(draws, start)
        total.table[rows] = part.table
    return total


class Tally:
    """The running sum of one stream's batches, and the account of what each point still needs.

    Batches are added strictly in order: one that arrives early waits for those before it. A point
    stops at its budget, or at the first checkpoint where it is precise enough, so its result does
    not depend on how many later batches were already under way.

    Attributes:
        floor: The draws that earlier runs reported. A point never stops below them, and a point
            without a goal stops exactly there.
        pooled: The draws of other streams, which count towards the goal.
        next_batch: The first batch that each point has not yet added in full.
        limit: The number of draws at which each point stops, as far as is known yet.
        rel_error: Each point's target precision, or 0 if it has none.
        limits: What each point's mean tends to, against which its precision is judged.
        on_fold: Called as each batch is folded into the sum, with its number, the points that
            used it, and its summary.
    """

    def __init__(
        self,
        sampler: Sampler,
        schedule: Schedule,
        points: Sequence[Point],
        goals: Sequence[Goal | None],
        floor: Sequence[int] | None = None,
        pooled: Summary | None = None,
    ) -> None:
        self.schedule = schedule
        self.floor: Counts = np.array(floor or [0] * len(points), dtype=np.int64)
        self.pooled = pooled or Summary.empty(len(points))
        self.next_batch: Counts = np.zeros(len(points), dtype=np.int64)
        self.rel_error = np.array([(goal and goal.rel_error) or 0.0 for goal in goals])
        self.on_fold: Callable[[int, Mask, Summary], None] | None = None
        self._budget = np.array(budgets_of(sampler, points, goals), dtype=np.int64)
        self.limit: Counts = np.maximum(self.floor, self._budget - self.pooled.count.astype(int))
        self._finished = np.zeros(len(points), dtype=bool)
        self._least_draws = np.array([sampler.least_draws(point) for point in points], dtype=float)
        self._is_zero = np.array([sampler.is_zero(point) for point in points], dtype=bool)
        self._rare_events = sampler.counts_rare_events
        self.limits = Limits(sampler, points)
        self._whole = Summary.empty(len(points))
        # The start of a point's next batch, where a count of samples ended inside it.
        self._partial = Summary.empty(len(points))
        self._waiting: dict[int, list[Summary]] = {}
        self._stop_finished(np.flatnonzero(self.pooled.count))

    @property
    def summary(self) -> Summary:
        """This stream's own draws."""
        return self._whole + self._partial

    @property
    def draws(self) -> Counts:
        """The draws that each point has in this stream."""
        return (self._whole.count + self._partial.count).astype(np.int64)

    @property
    def active(self) -> Mask:
        """Whether each point needs more draws."""
        return self.draws < self.limit

    @property
    def frontier(self) -> int | None:
        """The first batch that some point still needs; None when all are finished."""
        needed = self.next_batch[self.active]
        return int(needed.min()) if len(needed) else None

    def wanted(self, batch: int) -> Counts:
        """Return how many draws of a batch each point may still need."""
        room = np.minimum(self.limit - self.schedule.start(batch), self.schedule.size(batch))
        return room * (self.active & (self.next_batch <= batch) & (room > 0))

    def missing(self, batch: int) -> Counts:
        """Return `wanted`, less the draws that have arrived and wait for their turn."""
        counts = self.wanted(batch)
        for found in self._waiting.get(batch, ()):
            counts[self._suffices(found, counts)] = 0
        return counts

    def add(self, batch: int, found: Summary) -> None:
        """Take a batch's summary, with empty rows for the points that it leaves out."""
        self._waiting.setdefault(batch, []).append(found)
        while batch in self._waiting:
            for candidate in self._waiting[batch]:
                self._fold(batch, candidate)
            batch += 1
            if not (self.next_batch == batch).any():
                break
        frontier = self.frontier
        for passed in [b for b in self._waiting if frontier is None or b < frontier]:
            del self._waiting[passed]

    def halt(self, points: Mask) -> None:
        """Stop these points where they are."""
        self.limit[points] = self.draws[points]

    def draws_to_go(self) -> Floats:
        """Estimate what each point still needs, for a progress bar."""
        total = self.limits.rebased(self.pooled + self.summary)
        mean, stderr = running_estimate(total)
        with np.errstate(all="ignore"):
            needed = np.fmax(total.count * (stderr / (self.rel_error * mean)) ** 2, total.count)
        needed = np.maximum(np.maximum(1.1 * needed, self._least_draws) - total.count, 1)
        room = (self.limit - self.draws) * self.active
        return np.where(self.rel_error > 0, np.minimum(needed, room), room)

    def forget_waiting(self) -> None:
        """Drop the batches that arrived ahead of their turn."""
        self._waiting.clear()

    def _suffices(self, found: Summary, wanted: Counts) -> Mask:
        """Say for each point whether a batch holds the number of draws that is wanted."""
        # A point that met its target may need only part of a batch to reach its floor, after the
        # whole batch was ordered.
        return (wanted > 0) & ((found.count == wanted) | (self._finished & (found.count > wanted)))

    def _fold(self, batch: int, found: Summary) -> None:
        """Add a batch to the sum of each point for which it is the next."""
        wanted = self.wanted(batch) * (self.next_batch == batch)
        fits = self._suffices(found, wanted)
        whole = fits & (found.count == self.schedule.size(batch))
        partial = ~whole & (found.count > self._partial.count) & (fits | (found.count < wanted))
        self._partial.table[partial] = found.table[partial]
        rows = np.flatnonzero(whole)
        if len(rows):
            self._whole.table[rows] = (self._whole[rows] + found[rows]).table
            self._partial.table[rows] = 0
            self.next_batch[rows] += 1
            if self.schedule.is_checkpoint(batch + 1):
                self._stop_finished(rows)
        if self.on_fold:
            self.on_fold(batch, whole | partial, found)

    def _stop_finished(self, rows: Integers) -> None:
        """Lower the limit of those of these points that the stopping rule says are finished."""
        rows = rows[(self.rel_error[rows] > 0) & ~self._finished[rows]]
        if not len(rows):
            return
        total = self.limits.rebased(self.pooled + self._whole)
        for rel_error, budget in set(zip(self.rel_error[rows], self._budget[rows], strict=True)):
            alike = rows[(self.rel_error[rows] == rel_error) & (self._budget[rows] == budget)]
            verdict = finished(
                total[alike],
                rel_error=rel_error,
                least_draws=self._least_draws[alike],
                budget_draws=np.inf if budget == UNLIMITED else float(budget),
                has_haar=self.limits.values is not None,
                rare_events=self._rare_events,
            )
            done = alike[verdict | self._is_zero[alike] & (total.count[alike] > 1)]
            self._finished[done] = True
            self.limit[done] = np.maximum(self.floor[done], self._whole.count[done])
