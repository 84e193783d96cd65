"""Orders in flight on a Dask cluster. Threads do the waiting, so the coordinator never blocks."""

import pickle
import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from distributed import Client, Future, KilledWorker

from dmg_dist.clusters import Cluster
from dmg_dist.errors import DmgError, RunError
from dmg_dist.records.cost import spoken_bytes, spoken_seconds
from dmg_dist.runtime.worker import Draw, Look, Solve, perform
from dmg_dist.store.lease import Lease
from dmg_dist.version import __version__

# Dask gives a task up after four deaths. This many in a row, while nothing else finishes,
# point at the task and not at the machines.
_MOST_KILLS = 5
_WARN_AFTER_SECONDS = 30.0
_RECONNECT_SECONDS = 5.0


@dataclass(eq=False)
class Task:
    """`deliver` gets the result, and `fail` an exception that the order itself raised."""

    order: Draw | Solve
    deliver: Callable[[Any], None]
    fail: Callable[[BaseException], None]
    allowed: frozenset[str] | None = None


class Pool:
    def __init__(self, client: Client, cluster: Cluster, lease: Lease, look: Look | None) -> None:
        self._client, self._cluster, self._lease = client, cluster, lease
        self._tasks: dict[Future, Task] = {}
        self._ended: queue.SimpleQueue[Future | None] = queue.SimpleQueue()
        self._outcomes: queue.SimpleQueue[tuple[Future | None, Any]] = queue.SimpleQueue()
        self._closed, self._looked = threading.Event(), threading.Event()
        self._memory: dict[str, float] = {}
        self._least_memory = float("inf")
        self._kills = 0
        self._warned = False
        self._served = self._connected = time.monotonic()
        self.threads = 0
        for duty, arguments in ((self._watch, (look,)), (self._gather, ())):
            threading.Thread(target=duty, args=arguments, name="dmg-pool", daemon=True).start()

    def __len__(self) -> int:
        return len(self._tasks)

    @property
    def workers(self) -> int:
        return len(self._memory)

    @property
    def window(self) -> int:
        """How many tasks to keep in flight, so that no worker waits for its next one."""
        expected = self._cluster.expected_workers or 1
        return 2 * max(self.threads, expected) if self._looked.is_set() else 0

    def submit(self, tasks: Sequence[Task]) -> None:
        groups: dict[frozenset[str] | None, list[Task]] = {}
        for task in tasks:
            task.allowed = self._allowed(task)
            groups.setdefault(task.allowed, []).append(task)
        for allowed, group in groups.items():
            futures = self._client.map(
                perform,
                [__version__] * len(group),
                [pickle.dumps(task.order) for task in group],
                key=[f"{type(task.order).__name__.lower()}-{uuid.uuid4().hex}" for task in group],
                # An address that no worker has keeps the task waiting for a larger one.
                workers=None if allowed is None else sorted(allowed) or ["a-larger-worker"],
            )
            for future, task in zip(futures, group, strict=True):
                self._tasks[future] = task
                future.add_done_callback(self._ended.put)

    def withdraw(self, unwanted: Callable[[Task], bool]) -> list[Task]:
        futures = [future for future, task in self._tasks.items() if unwanted(task)]
        for future in futures:
            future.release()
        return [self._tasks.pop(future) for future in futures]

    def serve(self, timeout: float) -> None:
        """Hand over the results that have arrived, and raise if the run cannot go on."""
        self._check_cluster()
        again = self.withdraw(lambda task: task.allowed != self._allowed(task))
        for future, outcome in _drained(self._outcomes, timeout):
            if future is None:
                raise outcome
            if (task := self._tasks.pop(future, None)) is None:
                continue
            if isinstance(outcome, KilledWorker) or future.status == "cancelled":
                self._count_kill(outcome, task)
                again.append(task)
            elif isinstance(outcome, BaseException):
                task.fail(outcome)
            else:
                self._kills = 0
                task.deliver(outcome)
        if again:
            self._check_cluster()
            self.submit(again)

    def close(self) -> None:
        self._closed.set()
        self._ended.put(None)
        self.withdraw(lambda task: True)

    def _allowed(self, task: Task) -> frozenset[str] | None:
        """Return the workers with memory enough for a task, or None if that is all of them."""
        memory = self._memory
        if isinstance(task.order, Solve) or task.order.peak_bytes <= self._least_memory:
            return None
        return frozenset(name for name, room in memory.items() if room >= task.order.peak_bytes)

    def _count_kill(self, outcome: BaseException, task: Task) -> None:
        if not isinstance(outcome, KilledWorker):
            if self._client.status != "running":
                raise self._lost_scheduler()
            return
        self._kills += 1
        self._lease.note("Workers were killed; their batches are sent out again.")
        if self._kills > _MOST_KILLS * max(1, self.window):
            raise RunError(
                f"Workers keep dying before they finish a task of about "
                f"{spoken_bytes(task.order.peak_bytes)}. Check their memory and walltime limits; "
                "the same command resumes."
            )

    def _check_cluster(self) -> None:
        now = time.monotonic()
        if self._client.status == "running":
            self._connected = now
        elif now - self._connected > _RECONNECT_SECONDS:
            raise self._lost_scheduler()
        placed = not self._tasks or any(t.allowed != frozenset() for t in self._tasks.values())
        if self._memory and placed:
            self._served, self._warned = now, False
            return
        idle = now - self._served
        lack = "no worker with enough memory" if self._memory else "no workers"
        if idle > self._cluster.patience:
            raise RunError(
                f"Stalled: {lack} for {spoken_seconds(idle)}. Finished work is kept; "
                "provide workers and run the same command again."
            )
        if idle > min(_WARN_AFTER_SECONDS, self._cluster.patience / 2) and not self._warned:
            self._warned = True
            self._lease.warn(f"Stalled: {lack} for {spoken_seconds(idle)}. Still waiting.")

    def _lost_scheduler(self) -> RunError:
        return RunError("Lost the Dask scheduler. Finished work is kept; the same command resumes.")

    def _watch(self, look: Look | None) -> None:
        """Follow the workers. Those present at the start prove first that they see the store."""
        while not self._closed.is_set():
            # A lost scheduler is reported by the coordinator's own thread.
            with suppress(Exception):
                found = self._client.scheduler_info(n_workers=-1).get("workers", {})
                self._memory = {
                    name: (worker["memory_limit"] or float("inf")) / worker["nthreads"]
                    for name, worker in found.items()
                }
                self._least_memory = min(self._memory.values(), default=float("inf"))
                self.threads = sum(worker["nthreads"] for worker in found.values())
                if look and self._memory and not self._looked.is_set():
                    self._look(look)
            self._looked.set()
            self._closed.wait(0.5 + self.workers / 200)

    def _look(self, look: Look) -> None:
        answers = self._client.run(perform, __version__, pickle.dumps(look), on_error="return")
        for answer in answers.values():
            if isinstance(answer, DmgError):
                self._outcomes.put((None, answer))
                self._closed.wait()

    def _gather(self) -> None:
        """Fetch results here: that blocks for as long as a dead worker's task is redone."""
        while not self._closed.is_set():
            futures = [future for future in _drained(self._ended, None) if future is not None]
            done = [future for future in futures if future.status == "finished"]
            results: dict[Future, Any] = {}
            with suppress(Exception):
                results = dict(zip(done, self._client.gather(done), strict=True))
            for future in futures:
                if future in self._tasks:
                    self._outcomes.put((future, results.get(future) or _outcome(future)))


def _outcome(future: Future) -> Any:
    try:
        return future.result()
    except BaseException as error:  # A cancellation is no Exception.
        return error


def _drained(source: queue.SimpleQueue[Any], timeout: float | None) -> Iterator[Any]:
    """Wait for one item, then yield all that are there."""
    with suppress(queue.Empty):
        yield source.get(timeout=timeout)
        for _ in range(source.qsize()):
            yield source.get_nowait()
