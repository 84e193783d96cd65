"""A connection to a Dask scheduler that is made anew whenever it is lost.

Dask's own client tries this only for a few seconds, and under its old name. If the scheduler then
notices that the old connection has died, it drops the new one too. So a new client is opened.
"""

import threading
import time
from asyncio import CancelledError
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any, NamedTuple

from distributed import Client

from dmg_dist.clusters import dask_internals
from dmg_dist.clusters.client import CLOSE_SECONDS, close_client, new_client

CONNECT_SECONDS = 10.0
# A scheduler that is silent for this long is taken to be lost, although no socket has closed.
SILENCE_SECONDS = 60.0
FIRST_PAUSE_SECONDS = 0.25
LONGEST_PAUSE_SECONDS = 5.0


class Workers(NamedTuple):
    """The connected workers: the bytes that a task can get on each, and all their threads."""

    memory: dict[str, float]
    threads: int


NO_WORKERS = Workers({}, 0)


class Connection:
    """Watches the scheduler of a client from a thread, and reconnects until it is closed.

    The first client stays its owner's. `on_first_look` is called from the thread, before `is_ready`
    turns true, with that client and the workers that it found.

    Attributes:
        workers: The workers that the scheduler last reported.
        is_ready: Whether the first look is over.
        error: Why the latest attempt to reconnect failed, if it did.
    """

    def __init__(self, client: Client, on_first_look: Callable[[Client, Workers], None]) -> None:
        self._address, self._security = client.scheduler.address, client.security
        self._first = client
        self._current = client, dask_internals.live_stream(client)
        self._closed = threading.Event()
        self.workers = NO_WORKERS
        self.is_ready = False
        self.error: str | None = None
        self._thread = threading.Thread(
            target=self._keep, args=(client, on_first_look), name="dmg-connection", daemon=True
        )
        self._thread.start()

    @property
    def client(self) -> Client | None:
        """The connected client, or None in an outage. A lost one is never returned again."""
        client, stream = self._current
        return client if stream and dask_internals.live_stream(client) is stream else None

    def close(self) -> None:
        """Stop watching, and close any client that was opened here."""
        # A client that outlives its scheduler makes Dask print a traceback, so the thread gets time
        # to close its own. In an outage it has none, and may be stuck in an attempt to connect.
        is_ours = self.client not in (None, self._first)
        self._closed.set()
        self._thread.join(timeout=2 * CLOSE_SECONDS if is_ours else 0.1)

    def _keep(self, first: Client, on_first_look: Callable[[Client, Workers], None]) -> None:
        self._look(first)
        with suppress(Exception, CancelledError):  # A lost scheduler is noticed below.
            on_first_look(first, self.workers)
        self.is_ready = True
        self._watch(first)
        if self._closed.is_set():
            return
        with dask_internals.shared_event_loop() as loop:
            while client := self._reconnect(loop):
                stream = dask_internals.live_stream(client)
                self._look(client)
                self._current, self.error = (client, stream), None
                self._watch(client)
                close_client(client)

    def _watch(self, client: Client) -> None:
        """Keep `workers` up to date, until this client is lost or no longer wanted."""
        answered = time.monotonic()
        while not self._closed.wait(0.5 + len(self.workers.memory) / 200) and self.client:
            if self._look(client):
                answered = time.monotonic()
            elif time.monotonic() - answered >= SILENCE_SECONDS:
                break
        self._current = client, None

    def _look(self, client: Client) -> bool:
        """Ask the scheduler for its workers, and tell whether it answered."""
        try:
            found = dask_internals.connected_workers(client, CONNECT_SECONDS)
        except (Exception, CancelledError):
            return False
        self.workers = Workers(
            {
                name: (w["memory_limit"] or float("inf")) / w["nthreads"]
                for name, w in found.items()
            },
            sum(worker["nthreads"] for worker in found.values()),
        )
        return True

    def _reconnect(self, loop: Any) -> Client | None:
        """Return a new client once the scheduler accepts one, or None if closed before that."""
        pause = FIRST_PAUSE_SECONDS
        while not self._closed.is_set():
            try:
                return self._attempt(loop)
            except (Exception, CancelledError) as error:
                self.error = str(error) or type(error).__name__
            self._closed.wait(pause)
            pause = min(2 * pause, LONGEST_PAUSE_SECONDS)
        return None

    def _attempt(self, loop: Any) -> Client:
        """Connect once. Dask waits for ever on a peer that accepts a call and then says nothing."""
        outcome: Future[Client] = Future()

        def connect() -> None:
            try:
                client = new_client(self._address, self._security, CONNECT_SECONDS, loop)
            except BaseException as error:
                with suppress(InvalidStateError):
                    outcome.set_exception(error)
                return
            try:
                outcome.set_result(client)
            except InvalidStateError:  # It came too late.
                close_client(client)

        threading.Thread(target=connect, name="dmg-connect", daemon=True).start()
        try:
            return outcome.result(SILENCE_SECONDS + CONNECT_SECONDS)
        except TimeoutError:
            if outcome.cancel():
                raise
            return outcome.result()
