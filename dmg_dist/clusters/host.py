"""The host process: it runs a cluster for as long as its coordinator lives, or releases it."""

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

from dmg_dist.clusters.hosted import HostedCluster, Launch
from dmg_dist.errors import DmgError

WATCH_SECONDS = 0.2


def serve() -> None:
    cluster, launch, coordinator = _read_orders()
    # An ignored or blocked SIGTERM is inherited, and would reach the workers too.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
    # The scheduler holds a few sockets for each worker, and the usual limit is 1024.
    with suppress(ValueError, OSError):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    asyncio.run(_serve_while_wanted(cluster, launch, coordinator))


def release() -> None:
    cluster, launch, _ = _read_orders()
    try:
        cluster.release(launch)
    except DmgError as error:
        sys.exit(str(error))


def _read_orders() -> tuple[HostedCluster, Launch, int]:
    cluster, launch, coordinator = pickle.load(sys.stdin.buffer)
    # Libraries leave files behind, among them the user's Kubernetes key.
    if launch.folder.is_dir():
        tempfile.tempdir = str(launch.folder)
    return cluster, launch, coordinator


async def _serve_while_wanted(cluster: HostedCluster, launch: Launch, coordinator: int) -> None:
    serving = asyncio.create_task(cluster.serve(launch))
    while os.getppid() == coordinator and not serving.done():
        await asyncio.wait([serving], timeout=WATCH_SECONDS)
    # Nothing is awaited from here on, so `serve` cannot take more while we give back.
    with ExitStack() as stack:
        stack.callback(os.killpg, os.getpid(), signal.SIGTERM)
        if os.getppid() == coordinator:
            launch.tell("failure", _explain(serving.exception()))
        else:
            stack.callback(shutil.rmtree, launch.folder, ignore_errors=True)
            cluster.release(launch)


def _explain(error: BaseException | None) -> str:
    if error is None:
        return "the cluster's scheduler was shut down."
    if isinstance(error, DmgError):
        return str(error)
    return f"the cluster failed: {traceback.format_exception_only(error)[-1].strip()}"
