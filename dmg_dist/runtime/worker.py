"""What runs on a Dask worker. The coordinator pickles an order, and `perform` carries it out."""

import pickle
import socket
import threading
import time
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from dmg_dist.blas_threads import one_blas_thread
from dmg_dist.errors import RunError, StoreError
from dmg_dist.job.case import Case
from dmg_dist.job.own_quantity import is_own
from dmg_dist.job.point import Point
from dmg_dist.records.exact import Reference
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.summary import Summary
from dmg_dist.stats.tally import Counts, summarise
from dmg_dist.store.retries import NoRetries, StoreOutageError
from dmg_dist.store.segment import Segment
from dmg_dist.version import __version__

# Samplers keep their tables between tasks, while together they stay below this.
_KEPT_BYTES = 768 * 2**20

_thread = threading.local()


def perform(version: str, order: bytes) -> object:
    """Carry out a pickled order, if this worker has the coordinator's version of the package.

    Every release must keep this name and signature, so that it can report a mismatch.
    """
    if version != __version__:
        raise RunError(
            f"The worker on {socket.gethostname()} has dmg-dist {__version__}, and the "
            f"coordinator has {version}. Install the same version on every host."
        )
    with one_blas_thread():
        return pickle.loads(order).carry_out()


class DrawnBatches(NamedTuple):
    """What a worker returns for a `SamplingOrder`.

    Attributes:
        batches: The summary of each batch, by its number.
        seconds: The time spent drawing them.
        warm: False if the sampler was new, so that the time may include compiling.
    """

    batches: dict[int, Summary]
    seconds: float
    warm: bool

    @property
    def draws(self) -> int:
        """The draws in all the batches. One that serves several points counts once."""
        return int(sum(summary.count.max() for summary in self.batches.values()))


@dataclass(frozen=True)
class StoreCheck:
    """An order to check that the worker sees the coordinator's store.

    The segment has this run's random name, so another store at the same path cannot hold it.
    """

    segment: Segment

    def carry_out(self) -> None:
        """Raise a StoreError if the segment is not there. An outage is left to the tasks."""
        # This order runs on the worker's event loop, which must not be kept waiting.
        self.segment.location.retries = NoRetries()
        with suppress(StoreOutageError):
            _require_visible(self.segment)


@dataclass(frozen=True)
class SamplingOrder:
    """An order to draw some batches of a stream, and to write them to a segment.

    Attributes:
        batches: For each batch number, how many draws to make of each of the segment's points.
        peak_bytes: The memory that the sampler is expected to need.
    """

    stream: Stream
    segment: Segment
    batches: dict[int, Counts]
    peak_bytes: float

    def carry_out(self) -> DrawnBatches:
        """Draw and store the batches, and return their summaries.

        After a StoreOutageError the order can be sent again, perhaps to a better-placed worker.
        """
        _require_visible(self.segment)
        sampler, warm = self._sampler()
        stream, drawn, seconds = self.stream, {}, 0.0
        for batch, counts in self.batches.items():
            start, first = time.perf_counter(), stream.schedule.start(batch)
            drawn[batch] = summarise(sampler, stream.key, first, self.segment.points, counts)
            seconds += time.perf_counter() - start
            self.segment.write(batch, drawn[batch])
        return DrawnBatches(drawn, seconds, warm)

    def _sampler(self) -> tuple[Sampler, bool]:
        """Return this thread's sampler for the stream, and whether an earlier task made it."""
        kept = vars(_thread).setdefault("samplers", OrderedDict())
        # A user's class may be edited between two runs on the same workers.
        name = self.segment.path if is_own(self.stream.case.quantity) else self.stream.name
        warm = name in kept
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
class TheoryOrder:
    """An order to find a case's exact values, as far as `seconds` and `peak_bytes` allow."""

    case: Case
    points: list[Point]
    seconds: float = 20.0
    peak_bytes: float = 2**30

    def carry_out(self) -> list[Reference | None]:
        """Return each point's exact mean, else an approximate one, else None."""
        from dmg_dist.theory.dispatch.prediction import best_references

        return best_references(self.case, self.points, seconds=self.seconds, memory=self.peak_bytes)


def _require_visible(segment: Segment) -> None:
    if not segment.is_visible():
        raise StoreError(
            f"The worker on {socket.gethostname()} does not see the coordinator's store at "
            f"{segment.location}. Workers write there themselves: use a file system that "
            "every host mounts at that path, or s3:// with the same endpoint and credentials. "
            "If part of the store was just moved or removed, run the same command again."
        )
