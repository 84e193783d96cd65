"""Results that need the batches one by one: running estimates, and fits with their errors."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.point import Point
from dmg_dist.records.columns import CURVE_FIELDS, completed, row_order
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row
from dmg_dist.results.pooling import pooled_estimates, pools_of, stream_states
from dmg_dist.results.stream_state import PointMask, StreamState, points_of
from dmg_dist.samplers.registry import shown_method
from dmg_dist.stats.estimates import running_estimate
from dmg_dist.stats.summary import Summary
from dmg_dist.store.root import Store
from dmg_dist.store.segment import ignore_damage

# A running estimate is recorded whenever the samples have grown by this factor.
_GROWTH = 1.4


class RunningEstimate(NamedTuple):
    """The mean of a point's first `samples` samples, and its standard error."""

    samples: int
    mean: float
    stderr: float


def running_rows(store: Store, wanted: Callable[[Row], bool]) -> list[Row]:
    """Return each point's estimate against its sample count, one seed at a time."""
    rows = []
    for state in stream_states(store, ignore_damage):
        history = _running_history(state)
        for point, estimate in pooled_estimates([state]).items():
            if wanted(final := flatten(estimate)):
                name, error = (
                    ("excess", "excess_stderr") if estimate.excess else ("value", "stderr")
                )
                labels = {key: final.get(key) for key in (*CURVE_FIELDS, "t", "tau")}
                labels |= {"seed": state.stream.seed, f"exact_{name}": final.get(f"exact_{name}")}
                rows += [
                    cast(Row, {**labels, "samples": samples, name: mean, error: stderr})
                    for samples, mean, stderr in history[point]
                ]
    return completed(sorted(rows, key=row_order))


def fit_rows(store: Store, wanted: Callable[[Row], bool], epsilon: float) -> list[Row]:
    """Fit decay rates, depths to reach epsilon and scaling exponents to the chosen rows."""
    from dmg_dist.stats.convergence import Curve, fit_convergence

    curves = []
    for pool in pools_of(stream_states(store, ignore_damage)).values():
        points = points_of(pool)
        counts, means = np.concatenate([_batch_means(state, points) for state in pool], axis=1)
        by_point = pooled_estimates(pool)
        if chosen := [i for i, point in enumerate(points) if wanted(flatten(by_point[point]))]:
            estimates, stream = [by_point[points[i]] for i in chosen], pool[0].stream
            curves.append(
                Curve(
                    stream.case,
                    shown_method(stream.method),
                    estimates,
                    counts[:, chosen],
                    means[:, chosen],
                )
            )
    fits = map(flatten, fit_convergence(curves, epsilon=epsilon, seed=0, resamples=400))
    return completed(sorted(fits, key=lambda row: (row["fit"], row_order(row))))


def _running_history(state: StreamState) -> dict[Point, list[RunningEstimate]]:
    """Replay a stream, and return each point's estimate at growing numbers of samples."""
    history: dict[Point, list[RunningEstimate]] = {point: [] for point in state.points}
    recorded = np.zeros(len(state.points))

    def record(*batch: object) -> None:
        draws = state.tally.draws
        due = (draws > recorded) & ((draws >= _GROWTH * recorded) | ~state.tally.active)
        if due.any():
            means, errors = running_estimate(state.tally.limits.rebased(state.tally.summary))
            for row in np.flatnonzero(due):
                samples = int(draws[row]) * state.sampler.samples_per_draw
                history[state.points[row]].append(RunningEstimate(samples, means[row], errors[row]))
            recorded[due] = draws[due]

    state.replay(on_batch=record)
    return history


def _batch_means(state: StreamState, points: Sequence[Point]) -> NDArray[np.float64]:
    """Return the counts and means of the batches that the result uses, as [2, batch, point]."""
    places = {point: place for place, point in enumerate(points)}
    columns = np.array([places[point] for point in state.points], dtype=int)
    table = np.zeros((2, state.reader.end, len(points)))

    def record(batch: int, used: PointMask, found: Summary) -> None:
        table[:, batch, columns[used]] = found.count[used], found.unscaled(found.mean)[used]

    state.replay(on_batch=record)
    return table[:, table[0].any(axis=1)]
