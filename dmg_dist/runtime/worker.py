"""What runs on a Dask worker."""

import pickle
import socket
import threading
import time
from collections import OrderedDict
from dataclasses import dataclass
from typing import Any, NamedTuple

from dmg_dist.blas_threads import one_blas_thread
from dmg_dist.errors import RunError, StoreError
from dmg_dist.job.case import Case, Point
from dmg_dist.records.row import Row
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.summary import Summary
from dmg_dist.stats.tally import Counts, summarise
from dmg_dist.store.segment import Segment
from dmg_dist.version import __version__

# Samplers keep their tables between tasks, while together they stay below this.
_KEPT_BYTES = 768 * 2**20

_thread = threading.local()


def perform(version: str, order: bytes) -> Any:
    """Carry out a pickled order. Every release keeps this signature, to report a mismatch."""
    if version != __version__:
        raise RunError(
            f"The worker on {socket.gethostname()} has dmg-dist {__version__}, and the "
            f"coordinator has {version}. Install the same version on every host."
        )
    with one_blas_thread():
        return pickle.loads(order).carry_out()


class Drawn(NamedTuple):
    """`warm` is False where the time may include compiling."""

    batches: dict[int, Summary]
    seconds: float
    warm: bool


@dataclass(frozen=True)
class Look:
    """Check that the worker sees a segment, which only this run's own store can hold."""

    segment: Segment

    def carry_out(self) -> None:
        if not self.segment.is_visible():
            raise StoreError(
                f"The worker on {socket.gethostname()} does not see the coordinator's store at "
                f"{self.segment.location}. Workers write there themselves: use a file system that "
                "every host mounts at that path, or s3:// with the same endpoint and credentials."
            )


@dataclass(frozen=True)
class Draw:
    """Draw and store batches: for each, how many draws of each point of the segment."""

    stream: Stream
    segment: Segment
    batches: dict[int, Counts]
    peak_bytes: float

    def carry_out(self) -> Drawn:
        Look(self.segment).carry_out()
        sampler, warm = self._sampler()
        stream, drawn, seconds = self.stream, {}, 0.0
        for batch, counts in self.batches.items():
            start, first = time.perf_counter(), stream.schedule.start(batch)
            drawn[batch] = summarise(sampler, stream.key, first, self.segment.points, counts)
            seconds += time.perf_counter() - start
            self.segment.write(batch, drawn[batch])
        return Drawn(drawn, seconds, warm)

    def _sampler(self) -> tuple[Sampler, bool]:
        kept = vars(_thread).setdefault("samplers", OrderedDict())
        name, warm = self.stream.name, self.stream.name in kept
        if not warm:
            sampler = self.stream.new_sampler()
            if sampler.version != self.stream.version:
                raise RunError(
                    f"The worker on {socket.gethostname()} has another version of the "
                    f"{self.stream.method} sampler. Install the same dmg-dist on every host."
                )
            kept[name] = sampler, self.peak_bytes
        kept.move_to_end(name)
        while len(kept) > 1 and sum(size for _, size in kept.values()) > _KEPT_BYTES:
            kept.popitem(last=False)
        return kept[name][0], warm


@dataclass(frozen=True)
class Solve:
    """Find the exact values that are cheap enough not to hold a run up."""

    case: Case
    points: list[Point]
    seconds: float = 20.0
    peak_bytes: float = 2**30

    def carry_out(self) -> list[Row | None]:
        from dmg_dist.theory.predict import exact_rows

        return exact_rows(self.case, self.points, seconds=self.seconds, memory=self.peak_bytes)
