"""Follow the pods of one cluster, and report to the coordinator why any is not ready."""

import asyncio
import time
from contextlib import suppress
from http import HTTPStatus

from dmg_dist.clusters.kubernetes import diagnosis
from dmg_dist.clusters.kubernetes.api import Api, ApiError, pause_after
from dmg_dist.clusters.kubernetes.diagnosis import Trouble
from dmg_dist.clusters.kubernetes.manifests import worker_group
from dmg_dist.clusters.kubernetes.objects import read_object
from dmg_dist.clusters.kubernetes.pods import Manifest
from dmg_dist.clusters.launch import Launch
from dmg_dist.errors import RunError

# An operator that shows no sign of life for this long is taken to be absent.
OPERATOR_SECONDS = 60
# The pods are listed soon after a change, then at intervals that grow to the longest.
SHORTEST_POLL_SECONDS = 0.5
LONGEST_POLL_SECONDS = 15.0


class PodWatch:
    """The pods of a launch, as last listed.

    Attributes:
        scheduler: The name of the scheduler's pod while it is ready. An eviction changes it.
    """

    def __init__(self, api: Api, launch: Launch) -> None:
        self._api, self._launch = api, launch
        self.scheduler: str | None = None
        self._schedulers: list[Manifest] = []
        self._has_operator = False
        self._pod_cause = self._tunnel_cause = ""
        self._changed = time.monotonic()
        self._look_now = asyncio.Event()

    async def wait_for_scheduler(self, patience: float) -> None:
        """Wait for the scheduler's pod to be ready, or raise a RunError that says why it is not."""
        start = seen = time.monotonic()
        while True:
            asked = time.monotonic()
            await self._api.patiently(patience, self._look)
            if self.scheduler:
                return
            if any(map(diagnosis.is_hopeless, self._schedulers)):
                raise RunError(f"the scheduler's pod cannot start. {self._pod_cause}")
            now = time.monotonic()
            # Time without the API server is not held against the operator.
            seen = now if self._has_operator else seen + now - asked
            if now - seen >= OPERATOR_SECONDS or now - start >= patience:
                raise RunError(
                    f"the scheduler's pod is not ready after {now - start:.0f} s. {self._pod_cause}"
                )
            await asyncio.sleep(self._pause())

    async def follow(self) -> None:
        """Keep looking, through any outage. Raise a RunError once waiting is useless."""
        pause = SHORTEST_POLL_SECONDS
        while True:
            await asyncio.sleep(pause)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._look_now.wait(), self._pause() - pause)
            self._look_now.clear()
            try:
                await self._look()
                pause = SHORTEST_POLL_SECONDS
            except ApiError as error:
                self._note_cause(str(error))
                pause = pause_after(error, min(2 * pause, LONGEST_POLL_SECONDS))

    def note_tunnel(self, cause: str) -> None:
        """Take in why a port-forward failed, or an empty text if one has just been opened."""
        self._tunnel_cause = cause
        if cause:
            self._look_now.set()
        self._note_cause(self._pod_cause)

    async def _look(self) -> None:
        query = {"labelSelector": f"dask.org/cluster-name={self._launch.name}"}
        listed = await self._api.request("list the pods", "GET", "v1", "pods", params=query)
        pods = list(filter(diagnosis.is_current, listed["items"]))
        self._schedulers = [pod for pod in pods if diagnosis.role_of(pod) == "scheduler"]
        workers = [pod for pod in pods if diagnosis.role_of(pod) == "worker"]
        ready = filter(diagnosis.is_ready, self._schedulers)
        self.scheduler = next((pod["metadata"]["name"] for pod in ready), None)
        if error := next(filter(None, map(diagnosis.last_exit, workers)), ""):
            self._launch.report("worker-error", error)
        self._has_operator |= bool(pods)
        if workers:
            self._launch.report("created", "workers")
        role, awaited = ("worker", workers) if self.scheduler else ("scheduler", self._schedulers)
        trouble = await self._explain(role, awaited)
        if trouble.is_final:
            raise RunError(trouble.text)
        self._note_cause(trouble.text)

    async def _explain(self, role: str, pods: list[Manifest]) -> Trouble:
        """Say why there are no pods of this role, or why one of them is not ready."""
        unready = [pod for pod in pods if not diagnosis.is_ready(pod)]
        if pods and not unready:
            return Trouble("")
        if cause := min(filter(None, map(diagnosis.pod_trouble, unready)), default=""):
            return Trouble(cause)
        trouble = None if pods else await self._ask_operator(role)
        if trouble := trouble or await self._ask_events(role, unready):
            self._has_operator = True
            return trouble
        if pods:
            return Trouble(f"A {role} pod is starting.")
        return Trouble(
            f"No {role} pod has appeared. Check that the Dask operator runs and watches the "
            f"namespace {self._api.target.namespace}."
        )

    async def _ask_operator(self, role: str) -> Trouble | None:
        name = self._launch.name
        try:
            cluster = await read_object(self._api, "DaskCluster", name)
        except ApiError as error:
            if error.status != HTTPStatus.NOT_FOUND:
                return None
            cluster = {}
        if not cluster or cluster["metadata"].get("deletionTimestamp"):
            return Trouble(
                f"The DaskCluster {name} was deleted, by someone or after its idle_timeout. "
                "Finished work is kept; the same command resumes.",
                is_final=True,
            )
        self._has_operator |= "status" in cluster
        trouble = diagnosis.operator_trouble(cluster)
        if role == "worker" and not trouble:
            with suppress(ApiError):  # The group may be yet to come.
                group = await read_object(self._api, "DaskWorkerGroup", worker_group(name))
                return diagnosis.operator_trouble(group)
        return trouble

    async def _ask_events(self, role: str, pods: list[Manifest]) -> Trouble | None:
        with suppress(ApiError):  # A role from an earlier release lacks this right.
            query = {"fieldSelector": "type=Warning"}
            events = await self._api.request("list events", "GET", "v1", "events", params=query)
            return diagnosis.event_trouble(events.get("items") or [], self._launch.name, role, pods)
        return None

    def _note_cause(self, cause: str) -> None:
        if cause != self._pod_cause:
            self._pod_cause, self._changed = cause, time.monotonic()
        # A port-forward must fail while there is no scheduler, and then that is the cause.
        self._launch.report("cause", (self.scheduler and self._tunnel_cause) or cause)

    def _pause(self) -> float:
        unchanged = time.monotonic() - self._changed
        return min(max(unchanged / 4, SHORTEST_POLL_SECONDS), LONGEST_POLL_SECONDS)
