"""Orders in flight on a Dask cluster. Threads do the waiting, so the coordinator never blocks."""

import pickle
import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker

from dmg_dist.clusters import Cluster
from dmg_dist.errors import DmgError, RunError
from dmg_dist.records.cost import spoken_bytes, spoken_seconds
from dmg_dist.runtime.worker import SamplingOrder, StoreCheck, TheoryOrder, perform
from dmg_dist.store.lease import Lease
from dmg_dist.version import __version__

# Dask gives a task up once four workers have died under it. If that happens this often for each
# task in flight, with no result in between, the tasks themselves are taken to be the cause.
_MOST_KILLS = 5
_WARN_AFTER_SECONDS = 30.0
_RECONNECT_SECONDS = 5.0

_Item = TypeVar("_Item")


@dataclass(eq=False)
class Task:
    """An order for a worker, and what to do with its outcome.

    Attributes:
        deliver: Is called with the result.
        fail: Is called with an exception that the order itself raised.
        allowed: The workers that have enough memory for it, or None for all.
    """

    order: SamplingOrder | TheoryOrder
    deliver: Callable[[Any], None]
    fail: Callable[[BaseException], None]
    allowed: frozenset[str] | None = None


class TaskRunner:
    """Runs tasks on a cluster, and sends them again when their workers die.

    Its length is the number of tasks in flight, and `threads` counts the workers' threads.
    """

    def __init__(
        self, client: Client, cluster: Cluster, lease: Lease, check: StoreCheck | None
    ) -> None:
        self._client, self._cluster, self._lease = client, cluster, lease
        self._tasks: dict[Future, Task] = {}
        self._ended: queue.SimpleQueue[Future | None] = queue.SimpleQueue()
        self._outcomes: queue.SimpleQueue[tuple[Future | None, Any]] = queue.SimpleQueue()
        self._closed, self._store_checked = threading.Event(), threading.Event()
        self._memory: dict[str, float] = {}
        self._least_memory = float("inf")
        self._kills = 0
        self._warned = False
        self._last_had_workers = self._last_connected = time.monotonic()
        self.threads = 0
        for duty, arguments in ((self._watch, (check,)), (self._gather, ())):
            threading.Thread(target=duty, args=arguments, name="dmg-tasks", daemon=True).start()

    def __len__(self) -> int:
        return len(self._tasks)

    @property
    def workers(self) -> int:
        """The number of connected workers."""
        return len(self._memory)

    @property
    def capacity(self) -> int:
        """How many tasks to keep in flight, so that no worker waits for its next one."""
        expected = self._cluster.expected_workers or 1
        return 2 * max(self.threads, expected) if self._store_checked.is_set() else 0

    def submit(self, tasks: Sequence[Task]) -> None:
        """Send tasks to the cluster, each to the workers that have enough memory for it."""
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
        """Cancel the tasks in flight that are `unwanted`, and return them."""
        futures = [future for future, task in self._tasks.items() if unwanted(task)]
        for future in futures:
            future.release()
        return [self._tasks.pop(future) for future in futures]

    def deliver_results(self, timeout: float) -> None:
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
        """Cancel every task, and let the threads end."""
        self._closed.set()
        self._ended.put(None)
        self.withdraw(lambda task: True)

    def _allowed(self, task: Task) -> frozenset[str] | None:
        """Return the workers with memory enough for a task, or None if that is all of them."""
        memory = self._memory
        if isinstance(task.order, TheoryOrder) or task.order.peak_bytes <= self._least_memory:
            return None
        return frozenset(name for name, room in memory.items() if room >= task.order.peak_bytes)

    def _count_kill(self, outcome: BaseException, task: Task) -> None:
        if not isinstance(outcome, KilledWorker):
            if self._client.status != "running":
                raise self._lost_scheduler()
            return
        self._kills += 1
        self._lease.note("Workers were killed; their batches are sent out again.")
        if self._kills > _MOST_KILLS * max(1, self.capacity):
            raise RunError(
                f"Workers keep dying before they finish a task of about "
                f"{spoken_bytes(task.order.peak_bytes)}. Check their memory and walltime limits; "
                "the same command resumes."
            )

    def _check_cluster(self) -> None:
        """Raise if the scheduler is lost, or if no suitable worker has been there for too long."""
        now = time.monotonic()
        if self._client.status == "running":
            self._last_connected = now
        elif now - self._last_connected > _RECONNECT_SECONDS:
            raise self._lost_scheduler()
        placed = not self._tasks or any(t.allowed != frozenset() for t in self._tasks.values())
        if self._memory and placed:
            self._last_had_workers, self._warned = now, False
            return
        idle = now - self._last_had_workers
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

    def _watch(self, check: StoreCheck | None) -> None:
        """Track the workers and their memory. Those there at the start must pass `check`."""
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
                if check and self._memory and not self._store_checked.is_set():
                    self._check_store(check)
            self._store_checked.set()
            self._closed.wait(0.5 + self.workers / 200)

    def _check_store(self, check: StoreCheck) -> None:
        answers = self._client.run(perform, __version__, pickle.dumps(check), on_error="return")
        for answer in answers.values():
            if isinstance(answer, DmgError):
                self._outcomes.put((None, answer))
                self._closed.wait()

    def _gather(self) -> None:
        """Fetch results. A fetch blocks while a dead worker's task is redone."""
        while not self._closed.is_set():
            futures = [future for future in _drained(self._ended, None) if future is not None]
            done = [future for future in futures if future.status == "finished"]
            results: dict[Future, Any] = {}
            with suppress(Exception):
                results = dict(zip(done, self._client.gather(done), strict=True))
            for future in futures:
                if future in self._tasks:
                    self._outcomes.put((future, results.get(future) or _outcome(future)))


def _outcome(future: Future) -> object:
    try:
        return future.result()
    except BaseException as error:  # A cancellation does not derive from Exception.
        return error


def _drained(source: queue.SimpleQueue[_Item], timeout: float | None) -> Iterator[_Item]:
    """Wait for one item, then yield all that are there."""
    with suppress(queue.Empty):
        yield source.get(timeout=timeout)
        for _ in range(source.qsize()):
            yield source.get_nowait()
