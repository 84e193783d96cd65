"""Create and delete the Kubernetes objects of one cluster."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http import HTTPStatus

from dmg_dist.clusters.kubernetes.api import FIRST_PAUSE_SECONDS, Api, ApiError
from dmg_dist.clusters.kubernetes.manifests import DASK_API, worker_group
from dmg_dist.clusters.kubernetes.pods import Manifest
from dmg_dist.clusters.kubernetes.target import Target
from dmg_dist.clusters.launch import Launch
from dmg_dist.errors import RunError

# For how long the end of a run waits for the API server.
DELETE_SECONDS = 60
# For how long the operator may go on making the parts of a deleted cluster.
LATE_SECONDS = 10
PLURALS = {
    "DaskCluster": "daskclusters",
    "DaskWorkerGroup": "daskworkergroups",
    "DaskAutoscaler": "daskautoscalers",
    "NetworkPolicy": "networkpolicies",
    "Secret": "secrets",
}


async def start_cluster(
    api: Api, launch: Launch, manifests: list[Manifest], patience: float
) -> None:
    """Create the DaskCluster, then the other objects, which it owns so that they go with it."""
    # A rehearsal finds a missing right, a full quota or a name in use while nothing exists yet.
    for manifest in manifests:
        await api.patiently(patience, partial(_post, api, manifest, dryRun="All"))
    cluster, *parts = manifests
    # Said first, since this process may be ended while the request is on its way.
    launch.report("created", "perhaps")
    try:
        created = await _create(api, cluster, patience)
    except ApiError as error:
        if error.reason == "AlreadyExists":
            launch.report("created", "")
        raise
    created = created or await api.patiently(
        patience, partial(read_object, api, "DaskCluster", launch.name)
    )
    owner = {"apiVersion": DASK_API, "kind": "DaskCluster", "name": launch.name}
    for part in parts:
        part["metadata"]["ownerReferences"] = [owner | {"uid": created["metadata"]["uid"]}]
        await _create(api, part, patience)


async def read_object(api: Api, kind: str, name: str) -> Manifest:
    """Return one of the operator's objects, or raise an ApiError."""
    return await api.request(f"read the {kind}", "GET", DASK_API, f"{PLURALS[kind]}/{name}")


def delete_cluster(target: Target, name: str, *, owns_workers: bool = False) -> None:
    """Delete the DaskCluster; Kubernetes then collects its pods and all else that it owns.

    The operator makes a DaskWorkerGroup with no owner, and gives it one later. So the group is
    deleted too, unless `owns_workers` says that this has happened.
    """
    api = Api(target, has_answered=True)

    async def delete_all() -> None:
        deadline = None
        # The operator holds a deleted DaskCluster back until it has stopped making its parts.
        while True:
            existed = await _delete(api, "DaskCluster", name)
            if owns_workers or await _delete(api, "DaskWorkerGroup", worker_group(name)):
                return
            deadline = deadline or time.monotonic() + LATE_SECONDS
            if not existed or time.monotonic() >= deadline:
                return
            await asyncio.sleep(FIRST_PAUSE_SECONDS)

    # In a thread, because the caller may be inside an event loop that must stand still.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, delete_all()).result()


async def _delete(api: Api, kind: str, name: str) -> bool:
    """Delete one of the operator's objects, and tell whether it was there."""
    request = (f"delete the {kind}", "DELETE", DASK_API, f"{PLURALS[kind]}/{name}")
    delete = partial(api.request, *request, json={"propagationPolicy": "Background"})
    try:
        await api.patiently(DELETE_SECONDS, delete)
    except ApiError as error:
        if error.status == HTTPStatus.NOT_FOUND:
            return False
        command = f"{api.target.kubectl()} delete {kind.lower()} {name}"
        raise RunError(f"{error}\nTo remove it, run: {command}") from error
    return True


async def _create(api: Api, manifest: Manifest, patience: float) -> Manifest | None:
    """Create an object and return it, or None if an attempt whose answer was lost had done so."""
    may_exist = False

    async def attempt() -> Manifest | None:
        nonlocal may_exist
        try:
            return await _post(api, manifest)
        except ApiError as error:
            if may_exist and error.reason == "AlreadyExists":
                return None
            may_exist |= error.status is None or error.status == 408 or error.status >= 500
            raise

    return await api.patiently(patience, attempt)


async def _post(api: Api, manifest: Manifest, **query: str) -> Manifest:
    kind = manifest["kind"]
    request = (f"create a {kind}", "POST", manifest["apiVersion"], PLURALS[kind])
    return await api.request(*request, json=manifest, params=query)
