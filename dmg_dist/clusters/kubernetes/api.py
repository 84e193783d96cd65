"""Create, reach and delete a cluster through the Kubernetes API, with the client library kr8s.

The KubeCluster class of dask-kubernetes is not used, because it connects only in plain TCP.
"""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import httpx
import kr8s
from kr8s.asyncio.objects import NetworkPolicy, Pod, Secret, new_class

from dmg_dist.clusters.kubernetes.manifests import DASK_API, scheduler_labels
from dmg_dist.clusters.kubernetes.pods import Manifest
from dmg_dist.clusters.kubernetes.settings import KubernetesSettings
from dmg_dist.errors import RunError

REQUEST_SECONDS = 30
OPERATOR_SECONDS = 60
POLL_SECONDS = 0.5
FATAL_POD_REASONS = {"ImagePullBackOff", "InvalidImageName", "CrashLoopBackOff"}


async def start_cluster(settings: KubernetesSettings, manifests: list[Manifest]) -> Pod:
    """Create the objects, all owned by the first, and return the scheduler's pod when ready."""
    classes = {kind: new_class(kind, DASK_API) for kind in ("DaskCluster", "DaskAutoscaler")}
    classes |= {"NetworkPolicy": NetworkPolicy, "Secret": Secret}
    with _explain_errors("reach Kubernetes"):
        api = await kr8s.asyncio.api(context=settings.context, namespace=settings.namespace)
        api.timeout = REQUEST_SECONDS
    name = manifests[0]["metadata"]["name"]
    owners: list[Manifest] = []
    for manifest in manifests:
        if owners:
            manifest["metadata"]["ownerReferences"] = owners
        with _explain_errors(f"create a {manifest['kind']}"):
            created = await classes[manifest["kind"]](manifest, api=api)
            await created.create()
        if not owners:
            uid = created.metadata.uid
            owners = [{"apiVersion": DASK_API, "kind": created.kind, "name": name, "uid": uid}]
    with _explain_errors("find the scheduler's pod"):
        return await _ready_scheduler(api, name, settings.patience)


def delete_cluster(settings: KubernetesSettings, name: str) -> None:
    """Delete the DaskCluster; Kubernetes then collects its pods and all else that it owns."""
    with _explain_errors(f"delete the DaskCluster {name}"):
        api = kr8s.api(context=settings.context, namespace=settings.namespace)
        api.timeout = REQUEST_SECONDS
        cluster = kr8s.objects.new_class("DaskCluster", DASK_API)
        with suppress(kr8s.NotFoundError):
            cluster({"metadata": {"name": name}}, api=api).delete(propagation_policy="Background")


async def _ready_scheduler(api: Any, name: str, patience: float) -> Pod:
    """Wait for the scheduler's pod to be ready, or raise a RunError that says why it is not."""
    start = time.monotonic()
    status: Manifest = {}
    while time.monotonic() - start < (patience if status else min(patience, OPERATOR_SECONDS)):
        async for pod in api.get(Pod, label_selector=scheduler_labels(name)):
            status = pod.raw.get("status", {})
            for container in status.get("containerStatuses", []):
                if container["ready"]:
                    return pod
                waiting = container.get("state", {}).get("waiting", {})
                if waiting.get("reason") in FATAL_POD_REASONS:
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
def _explain_errors(action: str) -> Iterator[None]:
    """Turn a failed request into a RunError that reads "cannot `action`", with advice."""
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
