"""The host process: it runs a cluster for as long as its coordinator lives."""

import asyncio
import os
import pickle
import shutil
import signal
import sys
import traceback
from contextlib import ExitStack

from dmg_dist.errors import DmgError
from dmg_dist.runtime.clusters.hosted import HostedCluster, Launch

WATCH_SECONDS = 0.2


def main() -> None:
    # An ignored or blocked SIGTERM is inherited, and would reach the workers too.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
    asyncio.run(_host(*pickle.load(sys.stdin.buffer)))


async def _host(cluster: HostedCluster, launch: Launch, coordinator: int) -> None:
    serving = asyncio.create_task(cluster.serve(launch))
    while os.getppid() == coordinator and not serving.done():
        await asyncio.wait([serving], timeout=WATCH_SECONDS)
    # Nothing is awaited from here on, so `serve` cannot take more while we give back.
    with ExitStack() as stack:
        stack.callback(os.killpg, os.getpid(), signal.SIGTERM)
        if os.getppid() != coordinator:
            stack.callback(shutil.rmtree, launch.folder, ignore_errors=True)
            cluster.release(launch)
        else:
            launch.tell("failure", _explain(serving.exception()))


def _explain(error: BaseException | None) -> str:
    if error is None:
        return "the cluster's scheduler was shut down."
    if isinstance(error, DmgError):
        return str(error)
    return f"the cluster failed: {traceback.format_exception_only(error)[-1].strip()}"
