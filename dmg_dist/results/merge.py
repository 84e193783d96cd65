"""Pooling stores. Streams with one name hold the same draws, so the longer one is kept."""

import os
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmg_dist.errors import InputError, StoreError
from dmg_dist.records.row import Row
from dmg_dist.results.pooling import stored_series
from dmg_dist.results.publisher import Publisher
from dmg_dist.results.series import Series
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.summary import Summary
from dmg_dist.store.lease import Lease
from dmg_dist.store.root import Store
from dmg_dist.store.segment import Segment, ignore_damage
from dmg_dist.store.streams import Entry, Ledger


def merge_stores(
    addresses: Sequence[str | os.PathLike[str]], output: str | os.PathLike[str]
) -> list[Row]:
    """Add the sources' draws to a new or existing store, and return its rows."""
    if not addresses:
        raise InputError("stores: give at least one store to merge.")
    sources, target = [Store.existing(address) for address in addresses], Store(output)
    _check(sources, target)
    lease = Lease(target.location, threading.Event())

    def record() -> None:
        target.refresh()
        for source in sources:
            target.record(source.seeds, source.jobs)

    with lease.held(record):
        for index, source in enumerate(sources):
            lease.note(f"Merging {source.location}.")
            for series in stored_series(source, ignore_damage):
                _copy(series, target, f"{lease.run}-{index}")
        everything = stored_series(target, ignore_damage)
        for series in everything:
            series.replay()
        publisher = Publisher(target.location, everything)
        publisher.finish()
    return publisher.rows


def _check(sources: Sequence[Store], target: Store) -> None:
    streams: dict[str, Stream] = {}
    for store in [*sources, target]:
        damaged: list[str] = []
        for series in stored_series(store, damaged.append):
            series.replay()
            if series.lost_draws:
                damaged.append(series.stored.path)
            if (
                streams.setdefault(series.stream.name, series.stream).schedule
                != series.stream.schedule
            ):
                raise InputError(
                    f"stores: {store.location} repeats the seed of another store with other batch "
                    "sizes, so their draws overlap. Merge only the one with more samples."
                )
        if damaged:
            raise StoreError(
                f"{store.location} is damaged at {damaged[0]}. Submit its job again to repair it."
            )


def _copy(series: Series, target: Store, run: str) -> None:
    stored, _ = target.add_stream(series.stream)
    ledger = stored.read_ledger(ignore_damage) or Ledger()
    held = [ledger.entries.get(point, Entry()) for point in series.points]
    held_draws = np.array([entry.draws for entry in held])
    if (series.tally.floor > held_draws).any():
        copier = _Copier(stored.new_segment(run, series.points), series, held_draws)
        series.replay(on_fold=copier.take)
        copier.flush()
        copier.segment.seal()
        if series.lost_draws:
            raise StoreError(f"{series.stored.location} changed while it was read. Merge again.")
    theirs = series.ledger()
    merged = dict(ledger.entries)
    for (point, entry), old in zip(theirs.entries.items(), held, strict=True):
        merged[point] = Entry(
            max(entry.draws, old.draws), old.rel_error or entry.rel_error, old.exact or entry.exact
        )
    stored.write_ledger(Ledger(merged, None if ledger.entries else theirs.exact_by))


class _Copier:
    """Writes the batches that a replay uses, but for those that the target already has."""

    def __init__(self, segment: Segment, series: Series, held_draws: NDArray[Any]) -> None:
        self.segment = segment
        self._schedule, self._held_draws = series.stream.schedule, held_draws
        self._pack, self._batches = 0, dict[int, Summary]()

    def take(self, batch: int, used: NDArray[Any], found: Summary) -> None:
        if batch // self.segment.pack_length != self._pack:
            self.flush()
            self._pack = batch // self.segment.pack_length
        new = used & (self._schedule.start(batch) + found.count > self._held_draws)
        if new.any():
            self._batches.setdefault(batch, Summary.empty(len(found))).table[new] = found.table[new]

    def flush(self) -> None:
        if self._batches:
            self.segment.write_pack(self._pack, self._batches)
        self._batches = {}
