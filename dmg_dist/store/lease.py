"""The right to write a store, which one run holds at a time."""

import logging
import os
import secrets
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import psutil

from dmg_dist.errors import DmgError, RunInterruptedError, StoreError
from dmg_dist.records.run import Progress, RunState
from dmg_dist.store import liveness, process, run_record
from dmg_dist.store.ownership import Ownership, busy_error
from dmg_dist.store.root import Store
from dmg_dist.store.run_log import RunLog
from dmg_dist.store.run_record import RunRecord

log = logging.getLogger("dmg_dist")

_BEAT_SECONDS = 1.0
_LOG_LINES = 100


class Lease(RunLog):
    """One run's claim on the store at an address. Creating it opens the store, and writes nothing.

    While it is held, a thread rewrites the run's record each second. That heartbeat
    shows other hosts that the run is alive, and carries its progress and log.

    Attributes:
        store: The store, whose requests wait out a long outage.
        run: The run's random name.
        progress: What the next heartbeat will report.
        message: Why the run ended early, if it did.
        failure: What stopped the heartbeat, for `check` to raise.
    """

    def __init__(self, address: str | os.PathLike[str], stop: threading.Event) -> None:
        super().__init__(stop)
        self.run = f"run-{secrets.token_hex(6)}"
        self.progress: Progress | None = None
        self.message: str | None = None
        self.failure: DmgError | None = None
        self._lines: deque[str] = deque(maxlen=_LOG_LINES)
        self._started = time.time()
        self._ended, self._beating = threading.Event(), threading.Lock()
        self._heartbeat_thread = threading.Thread(
            target=self._heartbeat, name="dmg-heartbeat", daemon=True
        )
        self._locked = self._last_beat = False
        self.store = Store(address, self.retries)
        self.location = self.store.location
        self._ownership = Ownership(self.location, self.run, stop)

    def note(self, message: str, level: int = logging.INFO) -> None:
        """Log a line, also in the store."""
        self._lines.append(f"{time.strftime('%Y-%m-%d %H:%M:%SZ', time.gmtime())} {message}")
        super().note(message, level)

    def check(self) -> None:
        """Raise if the run may not go on."""
        if self.failure:
            raise self.failure
        super().check()

    @contextmanager
    def held(self, prepare: Callable[[], None]) -> Iterator[None]:
        """Claim the store, once `prepare` has created it, and record how the run ends."""
        with self.location.locked() as locked:
            self._locked = bool(locked)
            self._wait_for_turn(locked)
            prepare()
            self._write(RunState.RUNNING)
            if not locked:
                # Without a file lock, two runs may claim the store at once. The later write wins.
                time.sleep(0.3)
            self._ownership.confirm()
            self.location.before_write = self._ownership.confirm_recently
            self._heartbeat_thread.start()
            try:
                yield
            except BaseException as error:
                cancelled = isinstance(error, RunInterruptedError | KeyboardInterrupt)
                self.message = str(error) or type(error).__name__
                self.retries.cut_short()
                with suppress(DmgError):
                    self._end(RunState.CANCELLED if cancelled else RunState.FAILED)
                if self._ownership.lost and isinstance(error, StoreError):
                    # This is the cause of whatever a worker or the publisher met first.
                    raise self._ownership.lost from None
                raise
            self._end(RunState.FINISHED)

    def _wait_for_turn(self, locked: bool | None) -> None:
        """Raise if another run is alive. One on another host is watched until that is clear."""
        announced = threading.Event()

        def while_watching(record: RunRecord) -> None:
            if locked is not False and not announced.is_set():
                announced.set()
                log.info("Checking that the run on %s has ended...", record.host)
            self.check()

        by_another = None if locked is None else not locked
        previous = liveness.judge(
            self.location, lambda: by_another, liveness.TAKE_OVER_SECONDS, while_watching
        )
        if by_another or previous.state.is_live:
            raise busy_error(self.location, previous.record, previous.state)
        self._ownership.predecessor = previous.record
        if previous.record:
            self._lines.extendleft(reversed(previous.record.log[len(self._lines) - _LOG_LINES :]))

    def _end(self, state: RunState) -> None:
        # The heartbeat's thread is the sign of life, so it stays until the end is recorded.
        try:
            with self._beating:
                self._last_beat = True
                self.note(f"{state}: {self.message}" if self.message else state, logging.DEBUG)
                self._ownership.confirm()
                self._write(state)
        except KeyboardInterrupt:
            self.retries.cut_short()
            raise
        finally:
            self._ended.set()
            self._heartbeat_thread.join()

    def _heartbeat(self) -> None:
        while not self._ended.wait(_BEAT_SECONDS):
            with self._beating:
                try:
                    if not (self.failure or self._last_beat):
                        self._ownership.confirm()
                        self._write(RunState.RUNNING)
                except DmgError as error:
                    self.failure = error

    def _write(self, state: RunState) -> None:
        record = RunRecord(
            run=self.run,
            host=socket.gethostname(),
            pid=os.getpid(),
            process_started=psutil.Process().create_time(),
            started=self._started,
            state=state,
            message=self.message,
            progress=self.progress,
            log=list(self._lines),
            updated=time.time(),
            waiting=" ".join(filter(None, [self.retries.waiting, self.waiting])) or None,
            store=self.location.address,
            locked=self._locked,
            machine=process.machine_name(),
            after_boot=process.seconds_after_boot(os.getpid()),
            thread=self._heartbeat_thread.native_id,
        )
        run_record.write_run(self.location, record)
