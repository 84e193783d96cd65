"""Open and close a Dask client without a trace in the caller's process."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from dmg_dist.clusters.tls import Keys
from dmg_dist.errors import RunError

if TYPE_CHECKING:
    from distributed import Client

CLOSE_SECONDS = 1


@contextmanager
def open_client(address: str, keys: Keys | None, *, timeout: float) -> Iterator[Client]:
    from distributed import Client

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
            # A dead scheduler never answers the goodbye.
            with suppress(OSError):
                client.close(timeout=CLOSE_SECONDS)


@contextmanager
def _silenced(name: str) -> Iterator[None]:
    logger = logging.getLogger(name)
    handlers, propagate = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        yield
    finally:
        logger.handlers, logger.propagate = handlers, propagate
