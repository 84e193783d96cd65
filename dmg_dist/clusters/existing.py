"""Clusters that the user started, and that are left as they were found."""

from __future__ import annotations

import os
import re
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from dmg_dist.clusters.base import Cluster, Warn, log_warning
from dmg_dist.clusters.dask_settings import import_dask
from dmg_dist.clusters.tls import TlsFiles
from dmg_dist.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

PathLike = str | os.PathLike[str]

CONNECT_SECONDS = 10
_ADDRESS = re.compile(r"(?:(tcp|tls)://)?([\w.-]+|\[[0-9a-f:.]+\]):(\d{1,5})/?", re.IGNORECASE)


class UserClient(Cluster):
    """The workers behind a Dask client that the user has already connected."""

    def __init__(self, client: Client) -> None:
        if not all(hasattr(client, name) for name in ("submit", "scheduler_info", "status")):
            raise InputError(
                f"client: expected a distributed.Client, not {type(client).__name__}. "
                "For a cluster object pass cluster.get_client(); for an address use scheduler."
            )
        if client.asynchronous:
            raise InputError("client: it is asynchronous. Pass one with asynchronous=False.")
        if client.status != "running":
            raise InputError(f"client: it is {client.status}. Pass a connected client.")
        self._client = client

    def describe(self, task_bytes: float) -> str:
        """Say that the user's client is used."""
        return "the workers of the given Dask client"

    def connect(
        self, task_bytes: float, warn: Warn = log_warning
    ) -> AbstractContextManager[Client]:
        """Give the user's client, and leave it open afterwards."""
        return nullcontext(self._client)

    def has_ended(self) -> bool:
        """Tell whether the user has closed the cluster object that the client came from."""
        from dmg_dist.clusters.dask_internals import is_closed

        return is_closed(self._client.cluster)


class UserScheduler(Cluster):
    """The workers of a running Dask scheduler that the user names by its address.

    `tls_files` maps the options tls_ca, tls_cert and tls_key to their files, or to None.
    """

    def __init__(self, address: str, tls_files: dict[str, PathLike | None]) -> None:
        match = _ADDRESS.fullmatch(str(address).strip())
        if match is None or not 0 < int(match[3]) < 2**16:
            raise InputError(
                f"scheduler: {address!r} is not an address. "
                "Write tls://HOST:PORT or tcp://HOST:PORT, as the scheduler prints it."
            )
        files = {key: Path(path).expanduser() for key, path in tls_files.items() if path}
        protocol = (match[1] or ("tls" if files else "tcp")).lower()
        self._address = f"{protocol}://{match[2]}:{match[3]}"
        self._keys = None
        if protocol == "tcp" and files:
            raise InputError(
                f"{', '.join(files)}: {self._address} is not encrypted, so certificates would be "
                "ignored. Write tls:// in the address, or leave them out."
            )
        if protocol == "tls":
            if missing := [key for key in tls_files if key not in files]:
                raise InputError(
                    f"{', '.join(missing)}: missing. A tls:// scheduler needs the authority's "
                    "certificate (tls_ca), your certificate (tls_cert) and its key (tls_key)."
                )
            self._keys = TlsFiles(files["tls_ca"], files["tls_cert"], files["tls_key"])
            self._keys.check()

    def describe(self, task_bytes: float) -> str:
        """Name the scheduler's address."""
        return f"the workers of the Dask scheduler at {self._address}"

    def connect(
        self, task_bytes: float, warn: Warn = log_warning
    ) -> AbstractContextManager[Client]:
        """Open a client of our own. The scheduler keeps running when it closes."""
        import_dask()
        from dmg_dist.clusters.client import open_client

        return open_client(self._address, self._keys, timeout=CONNECT_SECONDS)
