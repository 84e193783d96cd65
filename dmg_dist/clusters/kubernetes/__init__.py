"""A scheduler and workers in pods of the Dask operator, reached through a port-forward."""

import asyncio
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any

from dmg_dist.clusters.base import WORKER_OVERHEAD, require_extra, workers_that_fit
from dmg_dist.clusters.hosted import HostedCluster, Launch
from dmg_dist.clusters.kubernetes.manifests import manifests
from dmg_dist.clusters.kubernetes.pods import HTTP_PORT, SCHEDULER_PORT, Spec
from dmg_dist.clusters.kubernetes.settings import read_settings


class KubernetesWorkers(HostedCluster):
    needs_release = True

    def __init__(self, values: dict[str, Any], file: Path, dashboard: str | None) -> None:
        self._settings = settings = read_settings(values, file)
        require_extra("cluster", "dask_kubernetes")
        self.dashboard = dashboard
        self.worker_memory = settings.memory - WORKER_OVERHEAD
        self.expected_workers = settings.workers.maximum
        self.patience = settings.patience

    def describe(self, task_bytes: float) -> str:
        import yaml

        workers_that_fit(1, self._settings.memory, task_bytes)
        objects = self._manifests("dmg-id", cert="(made at the start)", key="(made at the start)")
        return yaml.safe_dump_all(objects, sort_keys=False).rstrip()

    async def serve(self, launch: Launch) -> None:
        from dmg_dist.clusters.kubernetes.api import start_cluster

        cert, key = launch.keys.cert.read_text(), launch.keys.key.read_text()
        pod = await start_cluster(self._settings, self._manifests(launch.name, cert, key))
        async with AsyncExitStack() as stack:
            if self.dashboard is not None:
                host, _, wanted = self.dashboard.rpartition(":")
                await stack.enter_async_context(pod.portforward(HTTP_PORT, int(wanted), host))
            port = await stack.enter_async_context(pod.portforward(SCHEDULER_PORT, "auto"))
            launch.tell("address", f"tls://127.0.0.1:{port}")
            await asyncio.Event().wait()

    def release(self, launch: Launch) -> None:
        from dmg_dist.clusters.kubernetes.api import delete_cluster

        delete_cluster(self._settings, launch.name)

    def _manifests(self, name: str, cert: str, key: str) -> list[Spec]:
        dashboard = self.dashboard is not None
        return manifests(self._settings, name, cert=cert, key=key, dashboard=dashboard)
