"""Merging stores.

Streams with the same name hold the same draws, so each draw is copied once. Other streams are
independent: they stand side by side in the merged store, and are pooled when it is read.
"""

import os
import threading
from collections.abc import Sequence

import numpy as np

from dmg_dist.errors import InputError, StoreError
from dmg_dist.records.row import Row
from dmg_dist.results.pooling import stream_states
from dmg_dist.results.publisher import Publisher
from dmg_dist.results.stream_state import PointMask, StreamState
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.summary import Summary
from dmg_dist.stats.tally import Counts
from dmg_dist.store.lease import Lease
from dmg_dist.store.reported import ReportedPoint, ReportedPoints
from dmg_dist.store.root import Store
from dmg_dist.store.segment import Segment, ignore_damage


def merge_stores(
    addresses: Sequence[str | os.PathLike[str]], output: str | os.PathLike[str]
) -> list[Row]:
    """Add the sources' draws to a new or existing store, and return its rows."""
    if not addresses:
        raise InputError("stores: give at least one store to merge.")
    sources, target = [Store.existing(address) for address in addresses], Store(output)
    _check_mergeable(sources, target)
    lease = Lease(target.location, threading.Event())

    def record() -> None:
        target.refresh()
        for source in sources:
            target.record(source.seeds, source.jobs)

    with lease.held(record):
        for index, source in enumerate(sources):
            lease.note(f"Merging {source.location}.")
            for state in stream_states(source, ignore_damage):
                _copy_stream(state, target, f"{lease.run}-{index}")
        states = stream_states(target, ignore_damage)
        for state in states:
            state.replay()
        publisher = Publisher(target.location, states)
        publisher.finish()
    return publisher.rows


def _check_mergeable(sources: Sequence[Store], target: Store) -> None:
    """Refuse damaged stores, and copies of one stream that are cut into different batches."""
    streams: dict[str, Stream] = {}
    for store in [*sources, target]:
        damaged: list[str] = []
        for state in stream_states(store, damaged.append):
            state.replay()
            if state.lost_draws:
                damaged.append(state.stored.path)
            first_seen = streams.setdefault(state.stream.name, state.stream)
            if first_seen.schedule != state.stream.schedule:
                raise InputError(
                    f"stores: {store.location} repeats the seed of another store with other batch "
                    "sizes, so their draws overlap. Merge only the one with more samples."
                )
        if damaged:
            raise StoreError(
                f"{store.location} is damaged at {damaged[0]}. Submit its job again to repair it."
            )


def _copy_stream(state: StreamState, target: Store, run: str) -> None:
    """Add the draws of a stream that the target lacks, as a new segment."""
    stored, _ = target.add_stream(state.stream)
    ours = stored.read_reported(ignore_damage) or ReportedPoints()
    held = [ours.points.get(point, ReportedPoint()) for point in state.points]
    held_draws = np.array([entry.draws for entry in held])
    if (state.tally.floor > held_draws).any():
        copier = _BatchCopier(stored.new_segment(run, state.points), state, held_draws)
        state.replay(on_batch=copier.take)
        copier.flush()
        copier.segment.seal()
        if state.lost_draws:
            raise StoreError(f"{state.stored.location} changed while it was read. Merge again.")
    theirs = state.reported()
    merged = dict(ours.points)
    for (point, entry), old in zip(theirs.points.items(), held, strict=True):
        merged[point] = ReportedPoint(
            max(entry.draws, old.draws), old.rel_error or entry.rel_error, old.exact or entry.exact
        )
    stored.write_reported(ReportedPoints(merged, None if ours.points else theirs.exact_by))


class _BatchCopier:
    """Writes the batches that a replay uses, except those that the target already has."""

    def __init__(self, segment: Segment, state: StreamState, held_draws: Counts) -> None:
        self.segment = segment
        self._schedule, self._held_draws = state.stream.schedule, held_draws
        self._pack, self._batches = 0, dict[int, Summary]()

    def take(self, batch: int, used: PointMask, found: Summary) -> None:
        """Keep a batch for the points that lack it. A pack is written once the next begins."""
        if batch // self.segment.pack_length != self._pack:
            self.flush()
            self._pack = batch // self.segment.pack_length
        new = used & (self._schedule.start(batch) + found.count > self._held_draws)
        if new.any():
            self._batches.setdefault(batch, Summary.empty(len(found))).table[new] = found.table[new]

    def flush(self) -> None:
        """Write the batches that are waiting."""
        if self._batches:
            self.segment.write_pack(self._pack, self._batches)
        self._batches = {}
