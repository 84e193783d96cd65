"""The program of the host process, which runs a scheduler on behalf of a coordinator.

hosted.py starts it, calls `serve` or `release`, and sends the cluster on standard input.
"""

import asyncio
import os
import pickle
import resource
import shutil
import signal
import sys
import tempfile
import traceback
from contextlib import ExitStack, suppress

from dmg_dist.clusters.hosted import HostedCluster
from dmg_dist.clusters.launch import Launch
from dmg_dist.errors import DmgError

WATCH_SECONDS = 0.2


def serve() -> None:
    """Run the cluster until it fails or the coordinator's process ends."""
    cluster, launch, coordinator = _read_request()
    # An ignored or blocked SIGTERM is inherited, and would reach the workers too.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
    # The scheduler holds a few sockets for each worker, and the usual limit is 1024.
    with suppress(ValueError, OSError):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    asyncio.run(_serve_while_wanted(cluster, launch, coordinator))


def release() -> None:
    """Cancel the cluster's Slurm jobs or delete its pods, and exit with the reason on failure."""
    cluster, launch, _ = _read_request()
    try:
        cluster.release(launch)
    except DmgError as error:
        sys.exit(str(error))


def _read_request() -> tuple[HostedCluster, Launch, int]:
    """Read the cluster, its launch and the coordinator's process id from standard input."""
    cluster, launch, coordinator = pickle.load(sys.stdin.buffer)
    # Libraries leave temporary files, even the user's Kubernetes key. This folder gets deleted.
    if launch.folder.is_dir():
        tempfile.tempdir = str(launch.folder)
    return cluster, launch, coordinator


async def _serve_while_wanted(cluster: HostedCluster, launch: Launch, coordinator: int) -> None:
    """Serve, then end this process group. If the coordinator has died, clean up in its place."""
    serving = asyncio.create_task(cluster.serve(launch))
    while os.getppid() == coordinator and not serving.done():
        await asyncio.wait([serving], timeout=WATCH_SECONDS)
    # Nothing is awaited from here on, so `serve` cannot start new workers during the clean-up.
    with ExitStack() as stack:
        stack.callback(os.killpg, os.getpid(), signal.SIGTERM)
        if os.getppid() == coordinator:
            launch.report("failure", _explain(serving.exception()))
        else:
            stack.callback(shutil.rmtree, launch.folder, ignore_errors=True)
            cluster.release(launch)


def _explain(error: BaseException | None) -> str:
    if error is None:
        return "the cluster's scheduler was shut down."
    if isinstance(error, DmgError):
        return str(error)
    # Dask wraps the cause in errors such as "Scheduler failed to start".
    causes = [error, error.__cause__] if error.__cause__ else [error]
    lines = (traceback.format_exception_only(cause)[-1].strip() for cause in causes)
    return f"the cluster failed: {' '.join(lines)}"
