"""A store of 10^4 and of 10^5 batches, written by a real run whose batches are tiny."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.harness import Figure, seconds_of
from benchmarks.service import dmg, run_job
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.samplers.schedule import Schedule
from dmg_dist.samplers.stream import Stream
from dmg_dist.store.root import Store

TINY = Schedule(first=1, steady=1, block=8)


def measure() -> Iterator[Figure]:
    memory, resuming = [], []
    for batches in (10**4, 10**5):
        with tempfile.TemporaryDirectory() as folder:
            # A stream keeps the batch sizes that it was stored with.
            store, stream = Store(folder), Stream.of(Case("unitary", Ensemble(8)), "clifford", 1)
            store.record([1], [])
            store.add_stream(replace(stream, schedule=TINY))
            job = partial(run_job, store=Path(folder), n=8, t="2:16:2", samples=TINY.start(batches))
            run, of = job(), f"{batches:,} batches"
            memory.append(run.coordinator_bytes / 2**20)
            resuming.append(job().seconds)
            yield Figure(f"written by two workers, {of}", run.status["batches_per_second"], "/s")
            yield Figure(f"coordinator's memory, {of}", memory[-1], "MiB")
            yield Figure(f"resuming, {of}", resuming[-1], "s")
            for command in ("query", "status"):
                yield Figure(
                    f"{command}, {of}", seconds_of(partial(dmg, command, folder)), "s", at_most=2
                )
            yield Figure(f"files, {of}", sum(p.is_file() for p in Path(folder).rglob("*")), "")
    yield Figure("memory, ten times the batches", memory[1] / memory[0], "x", at_most=1.2)
    yield Figure("resuming, ten times the batches", resuming[1] / resuming[0], "x", at_most=10)
