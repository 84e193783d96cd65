"""Merging stores.

Streams with the same name hold the same draws, so each draw is copied once. Other streams are
independent: they stand side by side in the merged store, and are pooled when it is read.
"""

import os
import threading
from collections.abc import Callable, Sequence

import numpy as np

from dmg_dist.errors import InputError, StoreError
from dmg_dist.records.row import Row
from dmg_dist.results.copying import replay_and_bring_home, replay_into
from dmg_dist.results.pooling import stream_states
from dmg_dist.results.publisher import Publisher
from dmg_dist.results.reading import with_predictions
from dmg_dist.results.stream_state import StreamState
from dmg_dist.samplers.stream import Stream
from dmg_dist.store.lease import Lease
from dmg_dist.store.predictions import copy_predictions, damaged_predictions
from dmg_dist.store.reported import ReportedPoint, ReportedPoints
from dmg_dist.store.root import Store
from dmg_dist.store.segment import ignore_damage
from dmg_dist.store.unsampled import add_unsampled, read_unsampled


def merge_stores(
    addresses: Sequence[str | os.PathLike[str]], output: str | os.PathLike[str]
) -> list[Row]:
    """Add the sources' draws and predictions to a new or existing store, and return its rows."""
    if not addresses:
        raise InputError("stores: give at least one store to merge.")
    sources, lease = [Store.existing(each) for each in addresses], Lease(output, threading.Event())
    target = lease.store
    for source in sources:
        source.location.retries = target.location.retries
    _check_mergeable(sources, target)

    def record() -> None:
        target.refresh()
        for source in sources:
            target.record(source.seeds, source.jobs)
            add_unsampled(target.location, read_unsampled(source.location))

    with lease.held(record):
        for index, source in enumerate(sources):
            lease.note(f"Merging {source.location}.")
            for state in stream_states(source, ignore_damage):
                _copy_stream(state, target, f"{lease.run}-{index}", lease.check)
        copy_predictions((source.location for source in sources), target.location)
        states = stream_states(target, ignore_damage)
        for state in states:
            target.add_stream(state.stream)
            replay_and_bring_home(state, f"{lease.run}-{len(sources)}", lease.check)
        publisher = Publisher(target.location, states)
        publisher.finish()
    return with_predictions(publisher.rows, target)


def _check_mergeable(sources: Sequence[Store], target: Store) -> None:
    """Refuse damaged stores, and copies of one stream that are cut into different batches."""
    streams: dict[str, Stream] = {}
    for store in [*sources, target]:
        damaged = damaged_predictions(store.location)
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
                f"{store.location} is damaged at {damaged[0]}. Run its job again to repair it."
            )


def _copy_stream(state: StreamState, target: Store, run: str, check: Callable[[], None]) -> None:
    """Add the draws of a stream that the target lacks, as a new segment."""
    stored, _ = target.add_stream(state.stream)
    ours = stored.read_reported(ignore_damage) or ReportedPoints()
    held = np.array([ours.points.get(point, ReportedPoint()).draws for point in state.points])
    if (state.tally.floor > held).any():
        start = state.stream.schedule.start
        replay_into(stored, run, state, lambda batch, new: start(batch) + new.count > held, check)
        if state.lost_draws:
            raise StoreError(f"{state.stored.location} changed while it was read. Merge again.")
    stored.write_reported(ours.joined(state.reported()))
