"""Where tasks run: on this machine, on the user's Dask cluster, on Slurm or on Kubernetes.

A Dask cluster is one scheduler, which hands out tasks, and the worker processes that compute
them. Each kind of cluster here gives the coordinator, the process that runs a job, a client
connected to such a scheduler. None knows any physics. Dask is slow to import, so it is imported
only when it is needed.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

from dmg_dist.clusters.base import Cluster, require_package
from dmg_dist.clusters.cluster_file import read_cluster_file
from dmg_dist.clusters.existing import PathLike, UserClient, UserScheduler
from dmg_dist.clusters.local import LocalWorkers
from dmg_dist.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["Cluster", "choose_cluster"]


def choose_cluster(
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: PathLike | None = None,
    client: Client | None = None,
    tls_ca: PathLike | None = None,
    tls_cert: PathLike | None = None,
    tls_key: PathLike | None = None,
    dashboard: str | int | None = None,
) -> Cluster:
    """Check the options and return the cluster that they name, without starting anything.

    Give at most one of `workers`, `scheduler`, `cluster` and `client`. With none of them, tasks
    run on every usable core of this machine.

    Args:
        workers: The number of worker processes to start on this machine.
        scheduler: The address of a running Dask scheduler, such as "tls://HOST:PORT".
        cluster: A TOML file with a [slurm] or a [kubernetes] table.
        client: A connected Dask client, which is left open.
        tls_ca: The certificate of the authority that a tls:// `scheduler` is checked against.
        tls_cert: The certificate to show to that scheduler.
        tls_key: The private key of `tls_cert`.
        dashboard: The port, or HOST:PORT, for the Dask dashboard of a cluster started here.

    Raises:
        InputError: The options conflict, one is invalid, or an optional package is missing.
    """
    places = {"workers": workers, "scheduler": scheduler, "cluster": cluster, "client": client}
    chosen = [key for key, value in places.items() if value is not None]
    if len(chosen) > 1:
        raise InputError(f"{', '.join(chosen)}: each says where to run. Give only one of them.")
    tls_files = {"tls_ca": tls_ca, "tls_cert": tls_cert, "tls_key": tls_key}
    if scheduler is None and (given := [key for key, path in tls_files.items() if path]):
        raise InputError(
            f"{', '.join(given)}: certificates are for a scheduler of your own; a cluster started "
            "for you makes its own. Add scheduler, or leave them out."
        )
    if dashboard is not None and (scheduler is not None or client is not None):
        raise InputError(
            f"dashboard: with {chosen[0]} the scheduler is yours, and so is its dashboard. "
            "Leave dashboard out."
        )
    if client is not None:
        return UserClient(client)
    if scheduler is not None:
        return UserScheduler(scheduler, tls_files)
    address = None if dashboard is None else _dashboard_address(dashboard)
    if cluster is not None:
        return read_cluster_file(Path(cluster).expanduser(), address)
    return LocalWorkers(workers, address)


def _dashboard_address(dashboard: str | int) -> str:
    """Return HOST:PORT; unlike in Dask, a bare port means loopback."""
    match = re.fullmatch(r"(?:([\w.-]*):)?(\d{1,5})", str(dashboard).strip())
    if match is None or int(match[2]) >= 2**16:
        raise InputError(
            f"dashboard: {dashboard!r} is not an address. Give a port such as 8787, or HOST:PORT."
        )
    require_package("dashboard", "bokeh")
    return f"{match[1] or '127.0.0.1'}:{match[2]}"
