"""Create and delete the Kubernetes objects of one cluster."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http import HTTPStatus

from dmg_dist.clusters.kubernetes.api import Api, ApiError
from dmg_dist.clusters.kubernetes.manifests import DASK_API
from dmg_dist.clusters.kubernetes.pods import Manifest
from dmg_dist.clusters.kubernetes.target import Target
from dmg_dist.clusters.launch import Launch
from dmg_dist.errors import RunError

# For how long the end of a run waits for the API server.
DELETE_SECONDS = 60
PLURALS = {
    "DaskCluster": "daskclusters",
    "DaskAutoscaler": "daskautoscalers",
    "NetworkPolicy": "networkpolicies",
    "Secret": "secrets",
}


async def start_cluster(
    api: Api, launch: Launch, manifests: list[Manifest], patience: float
) -> None:
    """Create the DaskCluster, then the other objects, which it owns so that they go with it."""
    cluster, *parts = manifests
    # Said first, since this process may be ended while the request is on its way.
    launch.report("created", "perhaps")
    try:
        created = await _create(api, cluster, patience)
    except ApiError as error:
        if not error.may_pass or not api.has_answered:
            launch.report("created", "")
        raise
    created = created or await api.patiently(patience, partial(read_cluster, api, launch.name))
    owner = {"apiVersion": DASK_API, "kind": "DaskCluster", "name": launch.name}
    for part in parts:
        part["metadata"]["ownerReferences"] = [owner | {"uid": created["metadata"]["uid"]}]
        await _create(api, part, patience)


async def read_cluster(api: Api, name: str) -> Manifest:
    """Return the DaskCluster of this name, or raise an ApiError."""
    return await api.request("read the DaskCluster", "GET", DASK_API, f"daskclusters/{name}")


def delete_cluster(target: Target, name: str) -> None:
    """Delete the DaskCluster; Kubernetes then collects its pods and all else that it owns."""
    api = Api(target, has_answered=True)
    request = ("delete the DaskCluster", "DELETE", DASK_API, f"daskclusters/{name}")
    delete = partial(api.request, *request, json={"propagationPolicy": "Background"})
    try:
        # In a thread, because the caller may be inside an event loop that must stand still.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, api.patiently(DELETE_SECONDS, delete)).result()
    except ApiError as error:
        if error.status != HTTPStatus.NOT_FOUND:
            raise RunError(
                f"{error}\nThe operator removes it after idle_timeout. To do so now, run: "
                f"{target.kubectl()} delete daskcluster {name}"
            ) from error


async def _create(api: Api, manifest: Manifest, patience: float) -> Manifest | None:
    """Create an object and return it, or None if an attempt whose answer was lost had done so."""
    kind = manifest["kind"]
    request = (f"create a {kind}", "POST", manifest["apiVersion"], PLURALS[kind])
    try:
        return await api.patiently(patience, partial(api.request, *request, json=manifest))
    except ApiError as error:
        if error.status != HTTPStatus.CONFLICT:
            raise
        return None
