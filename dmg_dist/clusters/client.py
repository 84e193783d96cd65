"""Open and close a Dask client, leaving the caller's logging and default client as they were."""

import logging
import time
from asyncio import CancelledError
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
from distributed import Client, Security

from dmg_dist.clusters.dask_internals import default_configuration, mark_closed
from dmg_dist.clusters.dask_settings import settings_advice
from dmg_dist.clusters.tls import TlsFiles
from dmg_dist.errors import DmgError, RunError

CLOSE_SECONDS = 1
RETRY_SECONDS = 1
# They print a traceback for each broken connection, which a run reports in its own words. Dask
# gives the inner ones handlers of their own.
NOISY_LOGGERS = ("distributed", "distributed.client", "tornado", "tornado.application")


@contextmanager
def open_client(
    address: str, keys: TlsFiles | None, *, timeout: float, started_here: bool = False
) -> Iterator[Client]:
    """Connect to the scheduler at `address`, over TLS if there are `keys`, and close on leaving.

    The user's TLS settings for Dask do not apply to a scheduler that was `started_here`.

    Raises:
        RunError: No scheduler accepted the connection within `timeout` seconds.
    """
    with ExitStack() as silence:
        for name in NOISY_LOGGERS:
            silence.enter_context(_silenced(name))
        try:
            with _default_settings(*["comm.tls"] * started_here):
                security = keys.security() if keys else None
            client = (_persistent_client if started_here else new_client)(
                address, security, timeout
            )
        except DmgError:  # A request to stop breaks in here.
            raise
        except Exception as error:
            if started_here:
                advice = "Check that this machine may connect to that address."
            else:
                wish = "accepts these certificates" if keys else "does not expect TLS (tls://)"
                advice = f"Check that a Dask scheduler runs there and {wish}."
            raise RunError(
                f"scheduler: cannot connect to {address} ({error}). {advice}{settings_advice()}"
            ) from error
        try:
            yield client
        finally:
            close_client(client)


def new_client(address: str, security: Security | None, timeout: float, loop: Any = None) -> Client:
    """Connect a client that runs none of the user's start-up scripts, on `loop` or a new one."""
    # In two steps, so that one which fails half way can be closed. Left alone, it delays the exit.
    client = Client.__new__(Client)
    try:
        with _default_settings("client.preload", "client.preload-argv"):
            options = {"security": security, "timeout": timeout, "set_as_default": False}
            Client.__init__(client, address, loop=loop, **options)
    except BaseException:
        close_client(client)
        raise
    return client


def _persistent_client(address: str, security: Security | None, timeout: float) -> Client:
    """Connect to a scheduler that is known to run. Dask gives up at one broken TLS handshake."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            return new_client(address, security, timeout)
        except (OSError, ValueError) as error:
            # Tornado raises this ValueError if the peer hangs up at once.
            is_network = isinstance(error, OSError) or "IOStream" in str(error)
            if not is_network or time.monotonic() >= deadline:
                raise
        time.sleep(RETRY_SECONDS)


def close_client(client: Client) -> None:
    """Close a client without waiting long for the reply of a scheduler that may have died."""
    # Closing raises whatever once ended the client's own attempt to reconnect.
    with suppress(Exception, CancelledError):
        client.close(timeout=CLOSE_SECONDS)
    mark_closed(client)


def _default_settings(*keys: str) -> dask.config.set:
    """Return a context in which these keys under `distributed` have the values that Dask ships."""
    shipped = default_configuration()
    names = [f"distributed.{key}" for key in keys]
    return dask.config.set({name: dask.config.get(name, config=shipped) for name in names})


@contextmanager
def _silenced(name: str) -> Iterator[None]:
    """Discard the messages of the logger `name` inside the context."""
    logger = logging.getLogger(name)
    handlers, propagate = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        yield
    finally:
        logger.handlers, logger.propagate = handlers, propagate
