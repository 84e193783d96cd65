"""A scheduler and workers in Kubernetes pods, reached through a forwarded port.

The Dask operator, a service that must be installed in Kubernetes, starts the pods that a
DaskCluster object describes.
"""

import asyncio
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any

from dmg_dist.clusters.base import WORKER_OVERHEAD, require_package, workers_that_fit
from dmg_dist.clusters.hosted import HostedCluster
from dmg_dist.clusters.kubernetes.manifests import manifests
from dmg_dist.clusters.kubernetes.pods import HTTP_PORT, SCHEDULER_PORT, Manifest
from dmg_dist.clusters.kubernetes.settings import read_settings
from dmg_dist.clusters.launch import Launch


class KubernetesWorkers(HostedCluster):
    """The cluster of a [kubernetes] table: a scheduler pod, and a pod for each worker."""

    needs_release = True

    def __init__(self, values: dict[str, Any], file: Path, dashboard: str | None) -> None:
        self._settings = settings = read_settings(values, file)
        require_package("cluster", "kr8s")
        self.dashboard = dashboard
        self.worker_memory = settings.memory - WORKER_OVERHEAD
        self.expected_workers = settings.workers.maximum
        self.patience = settings.patience

    def describe(self, task_bytes: float) -> str:
        """Return the objects that would be created, as YAML with placeholders for the keys."""
        import yaml

        workers_that_fit(1, self._settings.memory, task_bytes)
        objects = self._manifests("dmg-id", cert="(made at the start)", key="(made at the start)")
        return yaml.safe_dump_all(objects, sort_keys=False).rstrip()

    async def serve(self, launch: Launch) -> None:
        """Create the cluster, and forward local ports to its scheduler and its dashboard."""
        from dmg_dist.clusters.kubernetes.api import start_cluster

        cert, key = launch.keys.cert.read_text(), launch.keys.key.read_text()
        pod = await start_cluster(self._settings, self._manifests(launch.name, cert, key))
        async with AsyncExitStack() as stack:
            if self.dashboard is not None:
                host, _, wanted = self.dashboard.rpartition(":")
                await stack.enter_async_context(pod.portforward(HTTP_PORT, int(wanted), host))
            port = await stack.enter_async_context(pod.portforward(SCHEDULER_PORT, "auto"))
            launch.report("address", f"tls://127.0.0.1:{port}")
            await asyncio.Event().wait()

    def release(self, launch: Launch) -> None:
        """Delete the cluster and everything that it owns."""
        from dmg_dist.clusters.kubernetes.api import delete_cluster

        delete_cluster(self._settings, launch.name)

    def _manifests(self, name: str, cert: str, key: str) -> list[Manifest]:
        dashboard = self.dashboard is not None
        return manifests(self._settings, name, cert=cert, key=key, dashboard=dashboard)
