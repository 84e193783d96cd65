"""The right to write a store, which one run holds at a time."""

import logging
import os
import secrets
import signal
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import psutil

from dmg_dist.errors import DmgError, RunError, RunInterruptedError, StoreError
from dmg_dist.records.run import Progress, RunState
from dmg_dist.store import run_record
from dmg_dist.store.location import Location
from dmg_dist.store.run_record import RunRecord

log = logging.getLogger("dmg_dist")

_BEAT_SECONDS = 1.0
_LOG_LINES = 100


class Lease:
    """One run's claim on a store.

    While it is held, a thread rewrites the run's record each second. That heartbeat
    shows other hosts that the run is alive, and carries its progress and log.

    Attributes:
        stop: Set when the run should end early, by a signal or by `dmg cancel`.
        run: The run's random name.
        progress: What the next heartbeat will report.
        waiting: What the run is waiting for, as a sentence for `dmg status`; otherwise None.
        message: Why the run ended early, if it did.
        failure: What stopped the heartbeat, for `check` to raise.
    """

    def __init__(self, location: Location, stop: threading.Event) -> None:
        self.location, self.stop = location, stop
        self.run = f"run-{secrets.token_hex(6)}"
        self.progress: Progress | None = None
        self.waiting: str | None = None
        self.message: str | None = None
        self.failure: DmgError | None = None
        self._lines: deque[str] = deque(maxlen=_LOG_LINES)
        self._started, self._process_started = time.time(), psutil.Process().create_time()
        self._ended = threading.Event()
        self._lost = False

    def note(self, message: str, level: int = logging.INFO) -> None:
        """Log a line, also in the store."""
        self._lines.append(f"{time.strftime('%Y-%m-%d %H:%M:%SZ', time.gmtime())} {message}")
        log.log(level, "%s", message)

    def warn(self, message: str) -> None:
        """Log a warning, also in the store."""
        self.note(message, logging.WARNING)

    def check(self) -> None:
        """Raise if the run may not go on."""
        if self.failure:
            raise self.failure
        if self.stop.is_set():
            raise RunInterruptedError("Cancelled. Finished work is kept; the same command resumes.")

    @contextmanager
    def interruptible(self) -> Iterator[Callable[[], None]]:
        """Let a request to stop break into a blocking call, until the yielded function is called.

        Only the main thread can be interrupted; another one notices when its call returns.
        """
        if threading.current_thread() is not threading.main_thread():
            yield lambda: None
            return
        over = threading.Event()

        def raise_if_stopped(*signal_details: object) -> None:
            if self.stop.is_set() and not over.is_set():
                over.set()
                self.check()

        def watch() -> None:
            while not over.wait(0.1):
                if self.stop.is_set():
                    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGURG)

        # SIGURG is ignored by default, so one that arrives late does no harm.
        previous = signal.signal(signal.SIGURG, raise_if_stopped)
        threading.Thread(target=watch, name="dmg-interrupt", daemon=True).start()
        try:
            yield over.set
        finally:
            over.set()
            signal.signal(signal.SIGURG, previous)

    @contextmanager
    def held(self, prepare: Callable[[], None]) -> Iterator[None]:
        """Claim the store, once `prepare` has created it, and record how the run ends."""
        with self.location.locked() as locked:
            previous = run_record.read_run(self.location)
            if locked is False:
                raise self._busy_error(previous)
            if previous:
                self._wait_for_end_of(previous, lock_is_proof=bool(locked))
                self._lines.extend(previous.log)
            prepare()
            self._write(RunState.RUNNING)
            if not locked:
                # Without a file lock, two runs may claim the store at once. The later write wins.
                time.sleep(0.3)
                self._confirm_held()
            heart = threading.Thread(target=self._heartbeat, name="dmg-heartbeat", daemon=True)
            heart.start()
            try:
                yield
            except BaseException as error:
                cancelled = isinstance(error, RunInterruptedError | KeyboardInterrupt)
                self.message = str(error) or type(error).__name__
                with suppress(StoreError):
                    self._end(heart, RunState.CANCELLED if cancelled else RunState.FAILED)
                raise
            self._end(heart, RunState.FINISHED)

    def _end(self, heart: threading.Thread, state: RunState) -> None:
        self._ended.set()
        heart.join()
        self.note(f"{state}: {self.message}" if self.message else state, logging.DEBUG)
        if not self._lost:
            self._write(state)

    def _wait_for_end_of(self, previous: RunRecord, *, lock_is_proof: bool) -> None:
        """Watch an unfinished run's record, and raise if it still changes.

        Its timestamp is not compared with our clock, since the clocks of two hosts may disagree.
        """
        if previous.state != RunState.RUNNING or previous.process_is_gone():
            return
        if lock_is_proof and previous.is_local:
            return
        log.info("Checking that the run on %s has ended...", previous.host)
        deadline = time.monotonic() + run_record.LEASE_SECONDS
        while time.monotonic() < deadline:
            self.stop.wait(0.25)
            self.check()
            latest = run_record.read_run(self.location)
            if latest and latest.state != RunState.RUNNING:
                return
            if latest != previous:
                raise self._busy_error(latest)

    def _busy_error(self, holder: RunRecord | None) -> RunError:
        who = f" (process {holder.pid} on {holder.host})" if holder else ""
        return RunError(
            f"Another run is using {self.location}{who}. Follow it with dmg status, "
            "stop it with dmg cancel, or use another store."
        )

    def _confirm_held(self) -> None:
        """Raise if another run has taken the store over."""
        holder = run_record.read_run(self.location)
        if holder and holder.run != self.run:
            self._lost = True
            raise self._busy_error(holder)

    def _heartbeat(self) -> None:
        while not self._ended.wait(_BEAT_SECONDS):
            try:
                self._confirm_held()
                if run_record.cancel_is_requested(self.location, self.run):
                    self.stop.set()
                self._write(RunState.RUNNING)
            except DmgError as error:
                self.failure = error
                return

    def _write(self, state: RunState) -> None:
        record = RunRecord(
            run=self.run,
            host=socket.gethostname(),
            pid=os.getpid(),
            process_started=self._process_started,
            started=self._started,
            state=state,
            message=self.message,
            progress=self.progress,
            log=list(self._lines),
            updated=time.time(),
            waiting=self.waiting,
        )
        run_record.write_run(self.location, record)
