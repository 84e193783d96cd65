"""Answers that need every batch, not only their sum."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.case import Point
from dmg_dist.records.columns import CURVE_FIELDS, completed, row_order
from dmg_dist.records.row import Row
from dmg_dist.results.pooling import pool_rows, pools_of, stored_series
from dmg_dist.results.series import Series, points_of
from dmg_dist.stats.estimates import running_estimate
from dmg_dist.stats.summary import Summary
from dmg_dist.store.root import Store
from dmg_dist.store.segment import ignore_damage

# A running estimate is recorded whenever the samples have grown by this factor.
_GROWTH = 1.4


def running_rows(store: Store, wanted: Callable[[Row], bool]) -> list[Row]:
    """Return each point's estimate against its sample count, one seed at a time."""
    rows = []
    for series in stored_series(store, ignore_damage):
        history = _running_history(series)
        for point, final in pool_rows([series]).items():
            if wanted(final):
                name, error = (
                    ("excess", "excess_stderr") if final["excess"] else ("value", "stderr")
                )
                labels = {key: final.get(key) for key in (*CURVE_FIELDS, "t", "tau")}
                labels |= {"seed": series.stream.seed, f"exact_{name}": final[f"exact_{name}"]}
                rows += [
                    {**labels, "samples": samples, name: mean, error: stderr}
                    for samples, (mean, stderr) in history[point].items()
                ]
    return completed(sorted(rows, key=row_order))


def fit_rows(store: Store, wanted: Callable[[Row], bool], epsilon: float) -> list[Row]:
    """Fit decay rates, depths to reach epsilon and scaling exponents to the chosen rows."""
    from dmg_dist.stats.convergence import Curve, fit_convergence

    curves = []
    for pool in pools_of(stored_series(store, ignore_damage)).values():
        points = points_of(pool)
        counts, means = np.concatenate([_batch_means(series, points) for series in pool], axis=1)
        rows = pool_rows(pool)
        if chosen := [index for index, point in enumerate(points) if wanted(rows[point])]:
            kept, stream = [points[index] for index in chosen], pool[0].stream
            curves.append(
                Curve(
                    case=stream.case,
                    method=stream.method,
                    points=kept,
                    rows=[rows[point] for point in kept],
                    counts=counts[:, chosen],
                    means=means[:, chosen],
                )
            )
    fits = fit_convergence(curves, epsilon=epsilon, seed=0, resamples=400)
    return completed(sorted(fits, key=lambda row: (row["fit"], row_order(row))))


def _running_history(series: Series) -> dict[Point, dict[int, tuple[float, float]]]:
    history: dict[Point, dict[int, tuple[float, float]]] = {point: {} for point in series.points}
    recorded = np.zeros(len(series.points))

    def record(*fold: Any) -> None:
        draws = series.tally.draws
        due = (draws > recorded) & ((draws >= _GROWTH * recorded) | ~series.tally.active)
        if due.any():
            means, errors = running_estimate(series.tally.summary)
            for row in np.flatnonzero(due):
                samples = int(draws[row]) * series.sampler.samples_per_draw
                history[series.points[row]][samples] = means[row], errors[row]
            recorded[due] = draws[due]

    series.replay(on_fold=record)
    return history


def _batch_means(series: Series, points: Sequence[Point]) -> NDArray[np.float64]:
    """Return the counts and means of the batches that the result uses, as [2, batch, point]."""
    columns = np.array([points.index(point) for point in series.points], dtype=int)
    table = np.zeros((2, series.reader.end, len(points)))

    def record(batch: int, used: NDArray[Any], found: Summary) -> None:
        table[:, batch, columns[used]] = found.count[used], found.unscaled(found.mean)[used]

    series.replay(on_fold=record)
    return table[:, table[0].any(axis=1)]
