"""Tell the user what a run is waiting for, and end a wait that has lasted too long."""

import time

from dmg_dist.clusters import Cluster
from dmg_dist.clusters.base import EXPLAIN_AFTER_SECONDS
from dmg_dist.errors import RunError
from dmg_dist.records.cost import spoken_seconds
from dmg_dist.store.run_log import RunLog

_WARN_AFTER_SECONDS = 30.0
_BRIEF_DROP_SECONDS = 2.0
_ASK_SECONDS = 0.5
_RESUMES = "Finished work is kept; the same command resumes."


class Waits:
    """Times a run's waits for its scheduler and for workers.

    Each cause is logged once, and `dmg status` shows it for as long as it holds.
    """

    def __init__(self, cluster: Cluster, log: RunLog) -> None:
        self._cluster, self._log = cluster, log
        self._lost: float | None = None
        self._starved: float | None = None
        self._told: set[str] = set()
        self._cause, self._cause_since, self._next_question = "", 0.0, 0.0

    def for_scheduler(self, error: str | None) -> None:
        """Note that the scheduler cannot be reached; `error` is that of the latest attempt.

        Raises:
            RunError: The scheduler has ended, or has been out of reach for too long.
        """
        now, patience = time.monotonic(), self._cluster.outage_patience
        self._starved = None
        if self._cluster.has_ended():
            raise RunError(f"Lost the Dask scheduler. {_RESUMES}")
        if self._lost is None:
            self._lost = now
            self._told.clear()
        if now - self._lost > _BRIEF_DROP_SECONDS:
            self._tell(
                "dropped",
                "The connection to the Dask scheduler dropped. "
                f"Reconnecting for up to {spoken_seconds(patience)}.",
            )
        if now - self._lost > patience:
            raise RunError(
                f"Lost the Dask scheduler for {spoken_seconds(now - self._lost)}. {_RESUMES}"
                + _on_new_line(self._cluster.wait_cause() or error)
            )
        if cause := self._lasting_cause(EXPLAIN_AFTER_SECONDS):
            self._tell(cause, f"Waiting for the scheduler: {cause}")

    def for_workers(self, lack: str) -> None:
        """Note that no task can run. `lack` says what is missing, such as "no workers".

        Raises:
            RunError: This has lasted longer than the cluster's patience.
        """
        now, patience = time.monotonic(), self._cluster.patience
        self._note_reconnection()
        self._starved = self._starved or now
        idle = now - self._starved
        if idle > patience:
            raise RunError(
                f"Stalled: {lack} for {spoken_seconds(idle)}. Finished work is kept; "
                f"provide workers and run the same command again.{self.explanation()}"
            )
        if cause := self._lasting_cause(min(EXPLAIN_AFTER_SECONDS, patience / 2)):
            self._tell(cause, f"Waiting for workers: {cause}")
        if idle > min(_WARN_AFTER_SECONDS, patience / 2) and lack not in self._told:
            stalled = f"Stalled: {lack} for {spoken_seconds(idle)}. Still waiting."
            self._tell(lack, stalled + self.explanation())

    def for_nothing(self) -> None:
        """Note that tasks can run. Workers that stay away for long are still explained."""
        self._note_reconnection()
        if self._starved is not None:
            self._starved = None
            if self._told:
                self._log.note("Workers have connected.")
                self._told.clear()
        self._log.waiting = None
        if cause := self._lasting_cause(_WARN_AFTER_SECONDS):
            self._tell(cause, f"Going on with the workers that are there. {cause}")

    def explanation(self) -> str:
        """Return what the cluster knows of its missing workers, as lines to end a message with."""
        if cause := self._cluster.wait_cause():
            return _on_new_line(cause)
        error = self._cluster.last_worker_error()
        return _on_new_line(error and f"A worker's last error:\n{error}")

    def _note_reconnection(self) -> None:
        if self._lost is not None:
            outage = spoken_seconds(time.monotonic() - self._lost)
            self._log.note(
                f"Reconnected to the Dask scheduler after {outage}; unfinished batches are resent."
            )
            self._lost = self._log.waiting = None
            self._told.clear()

    def _lasting_cause(self, seconds: float) -> str:
        """Return the cluster's cause if it has been the same for `seconds`, or an empty text."""
        now = time.monotonic()
        if now >= self._next_question:
            self._next_question = now + _ASK_SECONDS
            if (cause := self._cluster.wait_cause()) != self._cause:
                self._cause, self._cause_since = cause, now
        return self._cause if now - self._cause_since >= seconds else ""

    def _tell(self, subject: str, message: str) -> None:
        self._log.waiting = message
        if subject not in self._told:
            self._told.add(subject)
            self._log.warn(message)


def _on_new_line(text: str | None) -> str:
    return f"\n{text}" if text else ""
