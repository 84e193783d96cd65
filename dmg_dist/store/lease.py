"""One coordinator at a time, with a heartbeat that others can watch."""

import logging
import secrets
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from dmg_dist.errors import DmgError, RunError, RunInterruptedError, StoreError
from dmg_dist.store import run_record
from dmg_dist.store.documents import Document
from dmg_dist.store.location import Location

log = logging.getLogger("dmg_dist")

_BEAT_SECONDS = 1.0
_LOG_LINES = 100


class Lease:
    """The right to write a store. `stop` is set when the run should end early."""

    def __init__(self, location: Location, stop: threading.Event) -> None:
        self.location, self.stop = location, stop
        self.run = f"run-{secrets.token_hex(6)}"
        self.progress: dict[str, Any] = {}
        self.message: str | None = None
        self.failure: DmgError | None = None
        self._lines: deque[str] = deque(maxlen=_LOG_LINES)
        self._identity = {"run": self.run, **run_record.this_process(), "started": time.time()}
        self._ended = threading.Event()
        self._lost = False

    def note(self, message: str, level: int = logging.INFO) -> None:
        """Log a line, also in the store."""
        self._lines.append(f"{time.strftime('%Y-%m-%d %H:%M:%SZ', time.gmtime())} {message}")
        log.log(level, "%s", message)

    def warn(self, message: str) -> None:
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

        def raise_if_stopped(*signal_details: Any) -> None:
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
                raise self._busy(previous)
            if previous:
                self._outlast(previous, lock_is_proof=bool(locked))
                self._lines.extend(previous["log"])
            prepare()
            self._write("running")
            if not locked:
                # With no lock, two claims can cross. The later write wins.
                time.sleep(0.3)
                self._confirm()
            heart = threading.Thread(target=self._beat, name="dmg-heartbeat", daemon=True)
            heart.start()
            try:
                yield
            except BaseException as error:
                cancelled = isinstance(error, RunInterruptedError | KeyboardInterrupt)
                self.message = str(error) or type(error).__name__
                with suppress(StoreError):
                    self._end(heart, "cancelled" if cancelled else "failed")
                raise
            self._end(heart, "finished")

    def _end(self, heart: threading.Thread, state: str) -> None:
        self._ended.set()
        heart.join()
        self.note(f"{state}: {self.message}" if self.message else state, logging.DEBUG)
        if not self._lost:
            self._write(state)

    def _outlast(self, previous: Document, *, lock_is_proof: bool) -> None:
        """Wait to see whether an unfinished run still beats. No clocks are compared."""
        if previous["state"] != "running" or run_record.process_is_gone(previous):
            return
        if lock_is_proof and run_record.is_local(previous):
            return
        log.info("Checking that the run on %s has ended...", previous["host"])
        deadline = time.monotonic() + run_record.LEASE_SECONDS
        while time.monotonic() < deadline:
            self.stop.wait(0.25)
            self.check()
            latest = run_record.read_run(self.location)
            if latest and latest["state"] != "running":
                return
            if latest != previous:
                raise self._busy(latest)

    def _busy(self, holder: Document | None) -> RunError:
        who = f" (process {holder['pid']} on {holder['host']})" if holder else ""
        return RunError(
            f"Another run is using {self.location}{who}. Follow it with dmg status, "
            "stop it with dmg cancel, or use another store."
        )

    def _confirm(self) -> None:
        holder = run_record.read_run(self.location)
        if holder and holder["run"] != self.run:
            self._lost = True
            raise self._busy(holder)

    def _beat(self) -> None:
        while not self._ended.wait(_BEAT_SECONDS):
            try:
                self._confirm()
                if run_record.cancel_is_requested(self.location, self.run):
                    self.stop.set()
                self._write("running")
            except DmgError as error:
                self.failure = error
                return

    def _write(self, state: str) -> None:
        record = {"state": state, "message": self.message, "progress": self.progress}
        run_record.write_run(self.location, {**self._identity, **record, "log": list(self._lines)})
