"""Single draws, made again from their seed. A store holds only the summaries of its batches."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dmg_dist.blas_threads import one_blas_thread
from dmg_dist.errors import InputError, StoreError
from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import times_two_to
from dmg_dist.records.cost import spoken_seconds
from dmg_dist.records.draws import PointDraws
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row
from dmg_dist.results.draw_meanings import meaning_of
from dmg_dist.results.pooling import pooled_estimates, stream_states
from dmg_dist.results.stream_state import PointMask, StreamState, title_of
from dmg_dist.samplers.base import Draws, Sampler
from dmg_dist.samplers.registry import shown_method
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.summary import Summary
from dmg_dist.store.root import Store
from dmg_dist.store.segment import ignore_damage

DEFAULT_DRAWS = 10_000
MOST_DRAWS = 2_000_000
DEFAULT_SECONDS = 120.0
# Another processor may round single precision otherwise. This is relative to the largest draw.
_TOLERANCE = 1e-5


@dataclass
class DrawRequest:
    """How many draws are wanted of each point of a stream, and the batches to check them by."""

    stream: Stream
    counts: dict[Point, int]
    stored: dict[tuple[Point, int], Summary] = field(default_factory=dict)

    @cached_property
    def sampler(self) -> Sampler:
        """The stream's sampler."""
        return self.stream.new_sampler()

    @property
    def seconds(self) -> float:
        """The modelled time of the draws."""
        return self.sampler.cost(list(self.counts)).seconds * max(self.counts.values())


def draws_for(sampler: Sampler, samples: int | None) -> int:
    """Return the draws that take this many samples, or the default number."""
    return -(-samples // sampler.samples_per_draw) if samples else DEFAULT_DRAWS


def stored_requests(
    store: Store, wanted: Callable[[Row], bool], samples: int | None, seed: int | None
) -> list[DrawRequest]:
    """Return requests for the first draws of the wanted points, as far as the store has them."""
    states = [s for s in stream_states(store, ignore_damage) if seed in (None, s.stream.seed)]
    requests = (_stored_request(state, wanted, samples) for state in states)
    return [request for request in requests if request.counts]


def regenerate(requests: Sequence[DrawRequest], seconds: float | None) -> list[PointDraws]:
    """Make the draws, unless they would take too much memory or more than these seconds."""
    advice = "Ask for fewer samples, or choose fewer points with keys such as n and t"
    if (total := sum(sum(each.counts.values()) for each in requests)) > MOST_DRAWS:
        raise InputError(
            f"samples: {total:,} draws are over the limit of {MOST_DRAWS:,}. {advice}."
        )
    if (needed := sum(each.seconds for each in requests)) > (seconds or DEFAULT_SECONDS):
        raise InputError(
            f"samples: these draws would take about {spoken_seconds(needed)}. {advice}, or allow "
            "that with time_limit."
        )
    with one_blas_thread():
        return [point for request in requests for point in _drawn(request)]


def _stored_request(
    state: StreamState, wanted: Callable[[Row], bool], samples: int | None
) -> DrawRequest:
    most, batches = draws_for(state.sampler, samples), {}

    def keep(batch: int, used: PointMask, found: Summary) -> None:
        if state.stream.schedule.start(batch) < min(most, MOST_DRAWS):
            batches.update(
                {(state.points[row], batch): found[[row]] for row in np.flatnonzero(used).tolist()}
            )

    state.replay(on_batch=keep)
    estimates = pooled_estimates([state])
    counts = {
        point: min(most, count)
        for point, count in zip(state.points, state.tally.draws.tolist(), strict=True)
        if count and wanted(flatten(estimates[point]))
    }
    if counts and not state.can_draw:
        cause = "an earlier version of the sampler" if state.is_outdated else "your own class"
        raise InputError(
            f"store: the draws of {state.title} came from {cause}, so the store cannot make them "
            "again. Filter them out, or give the job and its seed in place of the store."
        )
    return DrawRequest(state.stream, counts, {k: v for k, v in batches.items() if k[0] in counts})


def _drawn(request: DrawRequest) -> Iterator[PointDraws]:
    """Draw batch by batch, as a run does. A stored batch is drawn whole, so as to check it."""
    stream, counts = request.stream, request.counts
    parts: dict[Point, list[tuple[Floats, Floats]]] = {point: [] for point in counts}
    for batch in range(stream.schedule.batches_for(max(counts.values()))):
        first, sizes = stream.schedule.start(batch), {}
        for point in (point for point, count in counts.items() if count > first):
            stored = request.stored.get((point, batch))
            rest = min(counts[point] - first, stream.schedule.size(batch))
            sizes[point] = int(stored.count[0]) if stored else rest
        for size in set(sizes.values()):
            points = [point for point in sizes if sizes[point] == size]
            draws = request.sampler.draw(stream.key, first, size, points)
            for row, point in enumerate(points):
                own = Draws(draws.values[[row]], draws.exponents[[row]])
                if request.stored:
                    _check(stream, batch, Summary.of(own, first), request.stored[point, batch])
                parts[point].append((own.values[0], np.full(size, own.exponents[0])))
    for point, pieces in parts.items():
        mantissas, exponents = np.concatenate(pieces, axis=1)[:, : counts[point]]
        yield _described(request, point, mantissas, exponents)


def _check(stream: Stream, batch: int, made: Summary, stored: Summary) -> None:
    """Compare the mean, the spread and the extremes of a batch with those in the store."""
    found, expected = (
        times_two_to(
            np.hstack([s.mean, np.sqrt(s.central_sums[0] / s.count), s.tails[0][0, :, 0]]),
            np.clip(s.exponent - stored.exponent, -100, 100),
        )
        for s in (made, stored)
    )
    if not np.allclose(found, expected, rtol=0, atol=_TOLERANCE):
        raise StoreError(
            f"The seed does not give batch {batch} of {title_of(stream.case, stream.method)} as "
            "the store has it. Run dmg verify, and if the store is sound, please report this."
        )


def _described(
    request: DrawRequest, point: Point, mantissas: Floats, exponents: Floats
) -> PointDraws:
    """Turn draws of value / Haar - 1, or of the value if there is no Haar value, into both."""
    sampler, stream = request.sampler, request.stream
    haar, method = stream.case.haar_value(point), shown_method(stream.method)
    limit = sampler.own_limit(point) or haar
    with np.errstate(all="ignore"):
        drawn = times_two_to(mantissas, exponents)
        value, excess, unit = mantissas, np.full(len(drawn), np.nan), exponents
        if haar and limit:
            ratio = mantissas + times_two_to(1.0, -exponents)
            value, unit = haar.mantissa * ratio, exponents + haar.exponent
            rebased = times_two_to(value / limit.mantissa, unit - limit.exponent) - 1
            excess = drawn if limit == haar else rebased
        logarithm = np.log10(value) + unit * math.log10(2)
        value = times_two_to(value, unit)
    about: Any = {
        "tau": (point.t or 0) / stream.case.ensemble.depth_scale,
        "method": method,
        "seed": stream.seed,
        "haar": limit.to_float() if limit else None,
        "samples_per_draw": sampler.samples_per_draw,
        "checked": bool(request.stored),
    }
    labels = flatten(stream.case.labels(), point.labels(), about)
    return PointDraws(labels, meaning_of(method, sampler), value, logarithm, excess)
