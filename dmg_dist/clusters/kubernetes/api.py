"""Create, reach and delete a cluster through the Kubernetes API.

dask-kubernetes' KubeCluster connects in plain TCP only, so this uses the objects beneath it.
"""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import httpx
import kr8s
from kr8s.asyncio.objects import NetworkPolicy, Pod, Secret

from dmg_dist.clusters.kubernetes.manifests import DASK_API, scheduler_labels
from dmg_dist.clusters.kubernetes.pods import Spec
from dmg_dist.clusters.kubernetes.settings import KubernetesSettings
from dmg_dist.errors import RunError

REQUEST_SECONDS = 30
OPERATOR_SECONDS = 60
POLL_SECONDS = 0.5
HOPELESS = {"ImagePullBackOff", "InvalidImageName", "CrashLoopBackOff"}


async def start_cluster(settings: KubernetesSettings, manifests: list[Spec]) -> Pod:
    """Create the objects, all owned by the first, and return the scheduler's pod when ready."""
    from dask_kubernetes.operator._objects import DaskAutoscaler, DaskCluster

    classes = {cls.kind: cls for cls in (DaskCluster, DaskAutoscaler, NetworkPolicy, Secret)}
    with _explained("reach Kubernetes"):
        api = await kr8s.asyncio.api(context=settings.context, namespace=settings.namespace)
        api.timeout = REQUEST_SECONDS
    name = manifests[0]["metadata"]["name"]
    owners: list[Spec] = []
    for manifest in manifests:
        if owners:
            manifest["metadata"]["ownerReferences"] = owners
        with _explained(f"create a {manifest['kind']}"):
            created = await classes[manifest["kind"]](manifest, api=api)
            await created.create()
        owners = owners or [
            {
                "apiVersion": DASK_API,
                "kind": created.kind,
                "name": name,
                "uid": created.metadata.uid,
            }
        ]
    with _explained("find the scheduler's pod"):
        return await _ready_scheduler(api, name, settings.patience)


def delete_cluster(settings: KubernetesSettings, name: str) -> None:
    """Delete the DaskCluster; Kubernetes then collects its pods and all else that it owns."""
    with _explained(f"delete the DaskCluster {name}"):
        api = kr8s.api(context=settings.context, namespace=settings.namespace)
        api.timeout = REQUEST_SECONDS
        # Importing dask-kubernetes for its class would add a second to every exit.
        cluster = kr8s.objects.new_class("DaskCluster", DASK_API)
        with suppress(kr8s.NotFoundError):
            cluster({"metadata": {"name": name}}, api=api).delete(propagation_policy="Background")


async def _ready_scheduler(api: Any, name: str, patience: float) -> Pod:
    start = time.monotonic()
    status: Spec = {}
    while time.monotonic() - start < (patience if status else min(patience, OPERATOR_SECONDS)):
        async for pod in api.get(Pod, label_selector=scheduler_labels(name)):
            status = pod.raw.get("status", {})
            for container in status.get("containerStatuses", []):
                if container["ready"]:
                    return pod
                waiting = container.get("state", {}).get("waiting", {})
                if waiting.get("reason") in HOPELESS:
                    raise RunError(
                        f"the scheduler's pod cannot start: {waiting['reason']} "
                        f"({waiting.get('message')}). Check image and image_pull_secret."
                    )
        await asyncio.sleep(POLL_SECONDS)
    if not status:
        raise RunError(
            f"no scheduler pod appeared for the DaskCluster {name}. Check that the Dask operator "
            f"runs and watches the namespace {api.namespace}, and that its quota allows the pod."
        )
    causes = "; ".join(filter(None, (c.get("message") for c in status.get("conditions", []))))
    raise RunError(
        f"the scheduler's pod is not ready after {patience:g} s: {causes or status.get('phase')}. "
        "Lower scheduler_memory, or raise patience."
    )


@contextmanager
def _explained(action: str) -> Iterator[None]:
    try:
        yield
    except kr8s.ServerError as error:
        advice = {
            403: " deploy/kubernetes/rbac.yaml lists the rights that are needed.",
            404: " Check that the Dask operator is installed and that the namespace exists.",
        }.get(error.response.status_code if error.response else 0, "")
        raise RunError(f"cannot {action}: {str(error).rstrip('.')}.{advice}") from error
    except (kr8s.APITimeoutError, httpx.HTTPError, OSError, ValueError) as error:
        raise RunError(
            f"cannot {action}: {error}. Check KUBECONFIG and the key context."
        ) from error
