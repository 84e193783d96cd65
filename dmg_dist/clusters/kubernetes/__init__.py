"""A scheduler and workers in Kubernetes pods, reached through a forwarded port.

The Dask operator, a service that must be installed in Kubernetes, starts the pods that a
DaskCluster object describes.
"""

from functools import partial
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
        self.patience = self.outage_patience = settings.patience

    def describe(self, task_bytes: float) -> str:
        """Return the objects that would be created, as YAML with placeholders for the keys."""
        import yaml

        workers_that_fit(1, self._settings.memory, task_bytes)
        objects = self._manifests("dmg-id", cert="(made at the start)", key="(made at the start)")
        return yaml.safe_dump_all(objects, sort_keys=False).rstrip()

    def prepare(self) -> None:
        """Settle the API server and the namespace for the whole run."""
        from dmg_dist.clusters.kubernetes.target import find_target

        self._target = find_target(self._settings.context, self._settings.namespace)

    def last_worker_error(self) -> str:
        """Return how a worker's container last failed."""
        return (self.launch and self.launch.reported("worker-error")) or ""

    async def serve(self, launch: Launch) -> None:
        """Create the cluster, and forward local ports to its scheduler and its dashboard."""
        from dmg_dist.clusters.kubernetes.api import Api
        from dmg_dist.clusters.kubernetes.forward import PortForward
        from dmg_dist.clusters.kubernetes.objects import start_cluster
        from dmg_dist.clusters.kubernetes.pod_watch import PodWatch

        api = Api(self._target, partial(launch.report, "cause"))
        cert, key = launch.keys.cert.read_text(), launch.keys.key.read_text()
        pods = PodWatch(api, launch)
        objects = self._manifests(launch.name, cert, key)
        wait = partial(pods.wait_for_scheduler, self.patience)
        await start_cluster(api, launch, objects, self.patience, wait)
        scheduler = PortForward(api, pods, SCHEDULER_PORT)
        await api.patiently(self.patience, scheduler.probe)
        # The servers last as long as this process.
        servers = [await scheduler.listen("127.0.0.1", 0)]
        if self.dashboard is not None:
            host, _, port = self.dashboard.rpartition(":")
            servers.append(await PortForward(api, pods, HTTP_PORT).listen(host, int(port)))
        launch.report("address", f"tls://127.0.0.1:{servers[0].sockets[0].getsockname()[1]}")
        await pods.follow()

    def release(self, launch: Launch) -> None:
        """Delete the cluster and everything that it owns."""
        from dmg_dist.clusters.kubernetes.objects import delete_cluster

        created = launch.reported("created")
        if created or not launch.folder.exists():
            delete_cluster(self._target, launch.name, owns_workers=created == "workers")

    def _manifests(self, name: str, cert: str, key: str) -> list[Manifest]:
        dashboard = self.dashboard is not None
        return manifests(self._settings, name, cert=cert, key=key, dashboard=dashboard)
