"""From the streams of a store to its result rows."""

from collections.abc import Iterable, Sequence

from dmg_dist.job.case import Point
from dmg_dist.records.columns import completed, row_order
from dmg_dist.records.row import Row
from dmg_dist.results.series import Series, points_of, pooled_summary
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.estimates import estimate_rows, flag_mismatches
from dmg_dist.store.documents import metadata_key
from dmg_dist.store.root import Store
from dmg_dist.store.segment import OnDamage

Subject = tuple[str, str]


def subject_of(stream: Stream) -> Subject:
    """Streams with the same subject estimate the same numbers, and share their rows."""
    return stream.case.fingerprint, stream.method


def stored_series(store: Store, on_damage: OnDamage, skip: Iterable[str] = ()) -> list[Series]:
    """Return the store's streams, not yet replayed, but for those at the paths in `skip`."""
    skipped, found = set(skip), []
    for stored in store.streams():
        if stored.path not in skipped:
            if stream := stored.read_stream():
                found.append(Series(stored, stream, on_damage))
            else:
                on_damage(metadata_key(stored.path))
    return found


def pools_of(everything: Iterable[Series]) -> dict[Subject, list[Series]]:
    pools: dict[Subject, list[Series]] = {}
    for series in everything:
        pools.setdefault(subject_of(series.stream), []).append(series)
    return pools


def pool_rows(pool: Sequence[Series]) -> dict[Point, Row]:
    """Return a row for each point of one subject."""
    points = points_of(pool)
    summary = pooled_summary(pool, points)
    exact: dict[Point, Row | None] = dict.fromkeys(points)
    targets: dict[Point, float | None] = dict.fromkeys(points)
    # The stream that a job is extending comes last, and so has the last word.
    for series in sorted(pool, key=lambda series: (bool(series.goals), series.stream.key)):
        for point, known, target in zip(series.points, series.exact, series.targets, strict=True):
            exact[point], targets[point] = known or exact[point], target or targets[point]
    sampler, method = pool[0].sampler, pool[0].stream.method
    scale = sampler.case.ensemble.depth_scale
    # From the cost model, not a clock, so that rows are the same in every run.
    seconds_per_draw = sampler.cost(points).seconds if points else 0.0
    rows = {}
    for target in set(targets.values()):
        chosen = [index for index, point in enumerate(points) if targets[point] == target]
        alike = [points[index] for index in chosen]
        found = estimate_rows(
            sampler,
            alike,
            summary[chosen],
            [exact[point] for point in alike],
            rel_error=target,
            seconds_per_draw=seconds_per_draw,
        )
        for point, row in zip(alike, found, strict=True):
            rows[point] = {**row, "method": method, "tau": row["t"] / scale}
    return rows


def final_rows(pools: Iterable[dict[Point, Row]]) -> list[Row]:
    """Sort the rows of a whole store, and judge them against theory as one family."""
    rows = sorted((dict(row) for pool in pools for row in pool.values()), key=row_order)
    flag_mismatches(rows)
    return completed(rows)


def replayed_rows(everything: Sequence[Series]) -> list[Row]:
    for series in everything:
        series.replay()
    return final_rows(map(pool_rows, pools_of(everything).values()))
