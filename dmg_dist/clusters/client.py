"""Open and close a Dask client, leaving the caller's logging and default client as they were."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from distributed import Client

from dmg_dist.clusters.tls import TlsFiles
from dmg_dist.errors import RunError

CLOSE_SECONDS = 1


@contextmanager
def open_client(address: str, keys: TlsFiles | None, *, timeout: float) -> Iterator[Client]:
    """Connect to the scheduler at `address`, over TLS if there are `keys`, and close on leaving.

    Raises:
        RunError: No scheduler accepted the connection within `timeout` seconds.
    """
    with _silenced("distributed"), _silenced("tornado"):
        try:
            client = Client(
                address,
                security=keys.security() if keys else None,
                timeout=timeout,
                set_as_default=False,
            )
        except (OSError, RuntimeError) as error:
            advice = "accepts these certificates" if keys else "does not expect TLS (tls://)"
            raise RunError(
                f"scheduler: cannot connect to {address} ({error}). "
                f"Check that a Dask scheduler runs there and {advice}."
            ) from error
        try:
            yield client
        finally:
            # Closing waits for the scheduler's reply, which never comes if it has died.
            with suppress(OSError):
                client.close(timeout=CLOSE_SECONDS)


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
