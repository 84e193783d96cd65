"""From the streams of a store to its estimates and rows.

Streams of one case and method that differ in seed or sampler version are independent samples of
the same means. To pool them is to add their draws together, into one estimate for each point.
"""

from collections.abc import Iterable, Sequence
from functools import reduce

from dmg_dist.job.notes import notes_on
from dmg_dist.job.own_quantity import RecordedQuantity, is_own
from dmg_dist.job.point import Point
from dmg_dist.records.columns import completed, point_of, row_order
from dmg_dist.records.record import flatten, with_notes
from dmg_dist.records.row import Row
from dmg_dist.results.stream_state import StreamState, points_of, pooled_summary
from dmg_dist.samplers.registry import shown_method
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.estimates import estimates_of
from dmg_dist.stats.mismatch import flag_mismatches
from dmg_dist.stats.records import Estimate
from dmg_dist.store.documents import metadata_key
from dmg_dist.store.reported import StoredExact, better_mean
from dmg_dist.store.root import Store
from dmg_dist.store.segment import OnDamage
from dmg_dist.store.streams import with_quantity

# A case's fingerprint and a method's name.
CaseAndMethod = tuple[str, str]


def case_and_method(stream: Stream) -> CaseAndMethod:
    """Return what streams must have in common to be pooled."""
    return stream.case.fingerprint, stream.method


def stream_states(store: Store, on_damage: OnDamage, skip: Iterable[str] = ()) -> list[StreamState]:
    """Return the store's streams, not yet replayed, except those at the paths in `skip`."""
    skipped, found = set(skip), []
    for stored in store.streams():
        if stored.path not in skipped:
            if stream := stored.read_stream():
                found.append(StreamState(stored, stream, on_damage))
                if stored.copies and stored.has_files() and not stored.stream_at(stored.path):
                    on_damage(metadata_key(stored.path))
            elif not stored.is_empty():
                on_damage(metadata_key(stored.path))
    return found


def pools_of(states: Iterable[StreamState]) -> dict[CaseAndMethod, list[StreamState]]:
    """Group the streams that are pooled with each other."""
    pools: dict[CaseAndMethod, list[StreamState]] = {}
    for state in states:
        pools.setdefault(case_and_method(state.stream), []).append(state)
    return pools


def pooled_estimates(pool: Sequence[StreamState]) -> dict[Point, Estimate]:
    """Return the estimate at each point, from all the streams of one case and method."""
    points = points_of(pool)
    summary = pooled_summary(pool, points)
    means: dict[Point, StoredExact | None] = {}
    targets: dict[Point, float | None] = dict.fromkeys(points)
    # The stream that a job is extending comes last, so that its targets and exact values hold.
    for state in sorted(pool, key=lambda state: (bool(state.goals), state.stream.key)):
        for point, exact, target in zip(state.points, state.exact, state.targets, strict=True):
            targets[point] = target or targets[point]
            means[point] = better_mean(exact, means.get(point))
    references = {point: mean.reference() for point, mean in means.items() if mean}
    sampler = pool[0].sampler
    if len(pool) > 1 and is_own(sampler.case.quantity):
        # Each stream's stand-in knows only its own points.
        known = (state.stream.case.recorded_quantity(state.points) for state in pool)
        joined = reduce(RecordedQuantity.joined, known)
        sampler = with_quantity(pool[0].stream, joined).new_sampler()
    # From the cost model, not a clock, so that rows are the same in every run.
    seconds_per_draw = sampler.cost(points).seconds if points else 0.0
    estimates = []
    for target in set(targets.values()):
        chosen = [index for index, point in enumerate(points) if targets[point] == target]
        estimates += estimates_of(
            sampler,
            [points[index] for index in chosen],
            summary[chosen],
            [references.get(points[index]) for index in chosen],
            method=shown_method(pool[0].stream.method),
            rel_error=target,
            seconds_per_draw=seconds_per_draw,
        )
    return {estimate.point: estimate for estimate in estimates}


def final_rows(by_pool: Iterable[dict[Point, Estimate]], unsampled: Sequence[Row]) -> list[Row]:
    """Test all of a store's estimates against theory together, and flatten them to sorted rows.

    An `unsampled` row joins them unless its point has been sampled after all.
    """
    estimates = flag_mismatches([estimate for pool in by_pool for estimate in pool.values()])
    rows = [
        with_notes(flatten(each), (*each.case.read, *notes_on(each.case.ensemble)))
        for each in estimates
    ]
    sampled = set(map(point_of, rows)) if unsampled else set()
    rows += [row for row in unsampled if point_of(row) not in sampled]
    return completed(sorted(rows, key=row_order))


def replayed_rows(states: Sequence[StreamState], unsampled: Sequence[Row] = ()) -> list[Row]:
    """Add up the stored batches of these streams, and return their rows."""
    for state in states:
        state.replay()
    return final_rows(map(pooled_estimates, pools_of(states).values()), unsampled)
