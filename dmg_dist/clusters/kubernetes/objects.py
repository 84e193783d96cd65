"""Create and delete the Kubernetes objects of one cluster."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http import HTTPStatus
from typing import Any

from dmg_dist.clusters.kubernetes.api import FIRST_PAUSE_SECONDS, Api, ApiError
from dmg_dist.clusters.kubernetes.diagnosis import OPERATOR_PREFIX, operator_trouble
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
    api: Api,
    launch: Launch,
    manifests: list[Manifest],
    patience: float,
    wait_for_scheduler: Callable[[], Awaitable[None]],
) -> None:
    """Create the DaskCluster and the objects that it owns, and wait for its scheduler."""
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
    # An autoscaler that finds no scheduler sleeps for a minute, and is as slow to delete.
    late = [part for part in parts if part["kind"] == "DaskAutoscaler"]
    for part in parts:
        if part not in late:
            await _create(api, part, patience)
    await wait_for_scheduler()
    for part in late:
        await _create(api, part, patience)


async def read_object(api: Api, kind: str, name: str) -> Manifest:
    """Return one of the operator's objects, or raise an ApiError."""
    return await api.request(f"read the {kind}", "GET", DASK_API, f"{PLURALS[kind]}/{name}")


def delete_cluster(target: Target, name: str, *, owns_workers: bool = False) -> None:
    """Delete the DaskCluster; Kubernetes then collects its pods and all else that it owns.

    Unless `owns_workers` says that the operator has finished its start, undo that start too.
    """
    api = Api(target, has_answered=True)
    deletion = _delete(api, "DaskCluster", name) if owns_workers else _undo_start(api, name)
    # In a thread, because the caller may be inside an event loop that must stand still.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, deletion).result()


async def _undo_start(api: Api, name: str) -> Manifest:
    deadline = None
    while True:
        # The operator's finalizer keeps a deleted DaskCluster until all its parts are made.
        cluster = await _delete(api, "DaskCluster", name)
        finalizers = cluster.get("metadata", {}).get("finalizers", [])
        others = [mark for mark in finalizers if not mark.startswith(OPERATOR_PREFIX)]
        if others == finalizers:
            break
        deadline = deadline or time.monotonic() + LATE_SECONDS
        # If a part is refused, or the operator is down, that would be for ever.
        if operator_trouble(cluster) or time.monotonic() >= deadline:
            change = {"metadata": {"finalizers": others}}
            command = f"patch daskcluster {name} --type=merge -p '{json.dumps(change)}'"
            headers = {"Content-Type": "application/merge-patch+json"}
            await _remove(api, "PATCH", "DaskCluster", name, command, json=change, headers=headers)
            break
        await asyncio.sleep(FIRST_PAUSE_SECONDS)
    # The operator makes the group with no owner, and gives it one only later.
    return await _delete(api, "DaskWorkerGroup", worker_group(name))


async def _delete(api: Api, kind: str, name: str) -> Manifest:
    command, options = f"delete {kind.lower()} {name}", {"propagationPolicy": "Background"}
    return await _remove(api, "DELETE", kind, name, command, json=options)


async def _remove(
    api: Api, method: str, kind: str, name: str, command: str, **options: Any
) -> Manifest:
    """Send the request that the kubectl `command` would. The answer is empty if nothing is left."""
    request = (f"delete the {kind}", method, DASK_API, f"{PLURALS[kind]}/{name}")
    try:
        return await api.patiently(DELETE_SECONDS, partial(api.request, *request, **options))
    except ApiError as error:
        if error.status == HTTPStatus.NOT_FOUND:
            return {}
        raise RunError(f"{error}\nTo remove it, run: {api.target.kubectl()} {command}") from error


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
