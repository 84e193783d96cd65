"""Get every task done on a Dask cluster, although workers die and connections drop."""

import pickle
import time
from collections.abc import Callable, Sequence
from typing import Any

from distributed import Client

from dmg_dist.clusters import Cluster
from dmg_dist.clusters.connection import Connection, Workers
from dmg_dist.errors import DmgError, RunError
from dmg_dist.records.cost import spoken_bytes
from dmg_dist.runtime.in_flight import Ending, InFlight, Task
from dmg_dist.runtime.waiting import Waits
from dmg_dist.runtime.worker import SamplingOrder, StoreCheck, TheoryOrder, perform
from dmg_dist.store.retries import StoreOutageError
from dmg_dist.store.run_log import RunLog
from dmg_dist.version import __version__

# Dask gives a task up once four workers have died under it. If that happens this often for each
# task in flight, with no result in between, the tasks themselves are taken to be the cause.
_MOST_KILLS = 5
# A result that cannot be fetched this often will never be, as when it cannot be unpickled.
_MOST_LOSSES = 20


class TaskRunner:
    """Runs tasks on a cluster, and sends them again after any fault that may pass.

    Its length is the number of unfinished tasks. The workers that are there at the start must
    pass `check` before any task is sent.
    """

    def __init__(
        self, client: Client, cluster: Cluster, log: RunLog, check: StoreCheck | None
    ) -> None:
        self._cluster, self._log, self._check = cluster, log, check
        self._waits = Waits(cluster, log)
        self._unsent: list[Task] = []
        self._sent: InFlight | None = InFlight(client)
        self._kills = 0
        self._failed_check: DmgError | None = None
        self._connection = Connection(client, self._check_store)

    def __len__(self) -> int:
        return len(self._unsent) + (len(self._sent.tasks) if self._sent else 0)

    @property
    def workers(self) -> int:
        """The number of workers that can be reached."""
        return len(self._connection.workers.memory) if self._sent else 0

    @property
    def threads(self) -> int:
        """The number of tasks that the workers can run at once."""
        return self._connection.workers.threads

    @property
    def capacity(self) -> int:
        """How many tasks to keep in flight, so that no worker waits for its next one."""
        if not self._connection.is_ready or self._failed_check:
            return 0
        return 2 * max(self.threads, self._cluster.expected_workers or 1)

    def submit(self, tasks: Sequence[Task]) -> None:
        """Send tasks, each to the workers with enough memory for it. In an outage they are kept."""
        waiting, self._unsent = [*self._unsent, *tasks], []
        if self._sent is None:
            self._unsent = waiting
            return
        groups: dict[frozenset[str] | None, list[Task]] = {}
        allowed_for = self._placement()
        for task in waiting:
            task.allowed = allowed_for(task)
            groups.setdefault(task.allowed, []).append(task)
        for allowed, group in groups.items():
            try:
                self._sent.send(group, allowed)
            except Exception:
                if self._connection.client is self._sent.client:
                    raise
                self._unsent += [task for task in group if task not in self._sent.tasks.values()]

    def withdraw(self, unwanted: Callable[[Task], bool]) -> None:
        """Cancel the unfinished tasks that are `unwanted`."""
        self._unsent = [task for task in self._unsent if not unwanted(task)]
        if self._sent:
            self._sent.withdraw(unwanted)

    def deliver_results(self, timeout: float) -> None:
        """Hand over the results that have arrived, and raise if the run cannot go on."""
        if self._failed_check:
            raise self._failed_check
        self._follow_connection()
        if self._sent is None:
            self._waits.for_scheduler(self._connection.error)
            time.sleep(timeout)
            return
        self._check_workers(self._sent)
        allowed_for = self._placement()
        again = self._sent.withdraw(lambda task: task.allowed != allowed_for(task))
        for task, ending, outcome in self._sent.arrivals(timeout):
            if not self._settle(task, ending, outcome):
                again.append(task)
        self.submit(again)

    def close(self) -> None:
        """Cancel every task, and let the threads end."""
        if self._sent:
            self._sent.close()
        self._connection.close()

    def _settle(self, task: Task, ending: Ending, outcome: Any) -> bool:
        """Hand a task's outcome over. Return False if the task must be sent again instead."""
        if ending is Ending.DONE:
            self._kills = 0
            if isinstance(task.order, SamplingOrder):
                self._log.retries.worker_succeeded()
            task.deliver(outcome)
            return True
        if isinstance(outcome, StoreOutageError):
            self._log.retries.worker_failed(outcome)
        elif ending is Ending.KILLED:
            self._count_kill(task)
        elif ending is Ending.LOST and task.losses < _MOST_LOSSES:
            task.losses += 1
        else:
            task.fail(outcome)
            return True
        return False

    def _follow_connection(self) -> None:
        """Take back the tasks of a client that was lost, and go on with its successor, if any."""
        client = self._connection.client
        if self._sent and self._sent.client is not client:
            self._unsent += self._sent.close()
            self._sent = None
        elif client and self._sent is None:
            self._sent = InFlight(client)

    def _placement(self) -> Callable[[Task], frozenset[str] | None]:
        """Return a function that names the workers with memory enough for a task, None for all."""
        memory = self._connection.workers.memory
        least = min(memory.values(), default=float("inf"))

        def allowed_for(task: Task) -> frozenset[str] | None:
            if isinstance(task.order, TheoryOrder) or task.order.peak_bytes <= least:
                return None
            return frozenset(name for name, room in memory.items() if room >= task.order.peak_bytes)

        return allowed_for

    def _count_kill(self, task: Task) -> None:
        self._kills += 1
        cause = self._waits.explanation() if self._kills == 1 else ""
        self._log.note(f"Workers were killed; their batches are sent out again.{cause}")
        if self._kills > _MOST_KILLS * max(1, self.capacity):
            raise RunError(
                f"Workers keep dying before they finish a task of about "
                f"{spoken_bytes(task.order.peak_bytes)}. Check their memory and walltime limits; "
                f"the same command resumes.{self._waits.explanation()}"
            )

    def _check_workers(self, sent: InFlight) -> None:
        """Raise if no suitable worker has been there for too long."""
        if not self.workers:
            self._waits.for_workers("no workers")
        elif sent.tasks and all(task.allowed == frozenset() for task in sent.tasks.values()):
            self._waits.for_workers("no worker with enough memory")
        else:
            self._waits.for_nothing()

    def _check_store(self, client: Client, workers: Workers) -> None:
        if self._check and workers.memory:
            answers = client.run(perform, __version__, pickle.dumps(self._check), on_error="return")
            for answer in answers.values():
                if isinstance(answer, DmgError) and not isinstance(answer, StoreOutageError):
                    self._failed_check = answer
