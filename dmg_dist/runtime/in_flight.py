"""The orders that one Dask client has sent out. A thread waits, so the coordinator never blocks."""

import queue
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Protocol, TypeVar

import cloudpickle
from distributed import Client, Future, KilledWorker

from dmg_dist.runtime.worker import perform
from dmg_dist.version import __version__

_Item = TypeVar("_Item")


class Order(Protocol):
    """Work for a worker, such as a `SamplingOrder`, which `worker.perform` carries out."""

    @property
    def peak_bytes(self) -> float:
        """The memory that it is expected to need."""


@dataclass(eq=False)
class Task:
    """An order for a worker, and what to do with its outcome.

    Attributes:
        deliver: Is called with the result.
        fail: Is called with an exception that the order itself raised.
        allowed: The workers that have enough memory for it, or None for all.
        losses: How often its result could not be fetched although the scheduler was there.
    """

    order: Order
    deliver: Callable[[Any], None]
    fail: Callable[[BaseException], None]
    allowed: frozenset[str] | None = None
    losses: int = 0


class Ending(Enum):
    """How a task ended. One that was killed with its workers, or lost on the way, is sent again."""

    DONE = auto()
    RAISED = auto()
    KILLED = auto()
    LOST = auto()


class InFlight:
    """Tasks on their way through one client. Dask forgets them all if that client is lost."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self.tasks: dict[Future, Task] = {}
        self._ended: queue.SimpleQueue[Future | None] = queue.SimpleQueue()
        self._outcomes: queue.SimpleQueue[tuple[Future, Ending, Any]] = queue.SimpleQueue()
        self._closed = False
        threading.Thread(target=self._gather, name="dmg-results", daemon=True).start()

    def send(self, tasks: Sequence[Task], allowed: frozenset[str] | None) -> None:
        """Send tasks to the `allowed` workers, or to any."""
        futures = self.client.map(
            perform,
            [__version__] * len(tasks),
            # Unlike pickle, this sends the code of a quantity from a script or a notebook.
            [cloudpickle.dumps(task.order) for task in tasks],
            key=[f"{type(task.order).__name__.lower()}-{uuid.uuid4().hex}" for task in tasks],
            # An address that no worker has keeps the task waiting for a larger one.
            workers=None if allowed is None else sorted(allowed) or ["a-larger-worker"],
        )
        for future, task in zip(futures, tasks, strict=True):
            self.tasks[future] = task
            future.add_done_callback(self._ended.put)

    def withdraw(self, unwanted: Callable[[Task], bool]) -> list[Task]:
        """Cancel the tasks that are `unwanted`, and return them."""
        futures = [future for future, task in self.tasks.items() if unwanted(task)]
        for future in futures:
            with suppress(RuntimeError):  # The client's event loop may have closed.
                future.release()
        return [self.tasks.pop(future) for future in futures]

    def arrivals(self, timeout: float) -> Iterator[tuple[Task, Ending, Any]]:
        """Wait for a task to end, then yield each that has, with its result or its exception."""
        for future, ending, outcome in _drained(self._outcomes, timeout):
            if task := self.tasks.pop(future, None):
                yield task, ending, outcome

    def close(self) -> list[Task]:
        """Cancel and return every task, and let the thread end."""
        self._closed = True
        self._ended.put(None)
        return self.withdraw(lambda task: True)

    def _gather(self) -> None:
        """Fetch results. A fetch blocks while a dead worker's task is redone."""
        while not self._closed:
            futures = [future for future in _drained(self._ended, None) if future is not None]
            done = [future for future in futures if future.status == "finished"]
            results: dict[Future, Any] = {}
            with suppress(BaseException):  # A cancellation does not derive from Exception.
                results = dict(zip(done, self.client.gather(done), strict=True))
            for future in futures:
                if future in results:
                    self._outcomes.put((future, Ending.DONE, results[future]))
                elif future in self.tasks:
                    self._outcomes.put((future, *_outcome(future)))


def _outcome(future: Future) -> tuple[Ending, Any]:
    """Fetch one result, and tell a task's own exception from a failure to fetch."""
    try:
        return Ending.DONE, future.result()
    except KilledWorker as error:
        return Ending.KILLED, error
    except BaseException as error:
        return Ending.RAISED if future.status == "error" else Ending.LOST, error


def _drained(source: queue.SimpleQueue[_Item], timeout: float | None) -> Iterator[_Item]:
    """Wait for one item, then yield all that are there."""
    with suppress(queue.Empty):
        yield source.get(timeout=timeout)
        for _ in range(source.qsize()):
            yield source.get_nowait()
