"""Say in words why a pod is not ready, from what Kubernetes reports about it."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from dmg_dist.clusters.kubernetes.pods import Manifest
from dmg_dist.clusters.kubernetes.refusals import NO_RIGHT, refusal_in, steady
from dmg_dist.clusters.logs import last_error

# How the names of the operator's annotations and of its finalizer begin.
OPERATOR_PREFIX = "kopf.zalando.org/"
_IMAGE = "Check image and image_pull_secret."
ADVICE = {
    **dict.fromkeys(("ErrImagePull", "ImagePullBackOff", "InvalidImageName"), _IMAGE),
    "CreateContainerConfigError": "Check that the key secret names a Secret in this namespace.",
    "CrashLoopBackOff": "Check that the image holds the same version of dmg-dist as this machine.",
    "OOMKilled": "Raise memory, or scheduler_memory.",
    "Unschedulable": "Check memory, scheduler_memory, node_selector and volume_claim.",
}
# A scheduler that starts like this will not recover by itself.
HOPELESS_REASONS = {"ImagePullBackOff", "InvalidImageName", "CrashLoopBackOff"}
_ROUTINE_REASONS = {None, "ContainerCreating", "PodInitializing"}


class Trouble(NamedTuple):
    """Why a pod is missing or not ready, and whether waiting for it is useless."""

    text: str
    is_final: bool = False


def role_of(pod: Manifest) -> str:
    """Return "scheduler" or "worker"."""
    return pod["metadata"].get("labels", {}).get("dask.org/component", "worker")


def is_current(pod: Manifest) -> bool:
    """Tell whether the pod is neither being deleted nor, as after an eviction, left as a record."""
    ended = pod.get("status", {}).get("phase") in ("Failed", "Succeeded")
    return not ended and not pod["metadata"].get("deletionTimestamp")


def is_ready(pod: Manifest) -> bool:
    """Tell whether the pod's container runs and passes its probe."""
    return is_current(pod) and any(container.get("ready") for container in _containers(pod))


def is_hopeless(pod: Manifest) -> bool:
    """Tell whether the pod's image cannot be had, or keeps crashing."""
    return _waiting(pod).get("reason") in HOPELESS_REASONS


def pod_trouble(pod: Manifest) -> str:
    """Say what keeps a pod from running, or return an empty text if its status does not tell."""
    subject, waiting = f"A {role_of(pod)} pod", _waiting(pod)
    reason = waiting.get("reason")
    if reason == "CrashLoopBackOff":
        return f"{subject} keeps crashing ({reason}). {last_exit(pod) or ADVICE[reason]}"
    if reason not in _ROUTINE_REASONS:
        return f"{subject} cannot start: {_explained(waiting)}"
    for condition in pod.get("status", {}).get("conditions") or []:
        if condition.get("type") == "PodScheduled" and condition.get("status") == "False":
            return f"{subject} has no node: {_explained(condition)}"
    return ""


def last_exit(pod: Manifest) -> str:
    """Say how the pod's container last failed, with the end of its log; empty if it never did."""
    for container in _containers(pod):
        for state in ("state", "lastState"):
            ended = container.get(state, {}).get("terminated")
            if ended and ended.get("exitCode"):
                reason, log = ended.get("reason", "Error"), last_error(ended.get("message") or "")
                advice = ADVICE.get(reason, ADVICE["CrashLoopBackOff"])
                summary = f"It last ended with {reason}, exit code {ended['exitCode']}. {advice}"
                return f"{summary}\n{log}".strip()
    return ""


def event_trouble(
    events: Iterable[Manifest], name: str, role: str, pods: list[Manifest]
) -> Trouble | None:
    """Return the newest warning about these pods of the cluster `name`, or about their absence.

    Only events tell of a volume that cannot be mounted, or of a pod that was refused.
    """
    names = {pod["metadata"]["name"] for pod in pods}

    def matters(event: Manifest) -> bool:
        subject = event.get("involvedObject", {}).get("name", "")
        if not pods:
            is_ours = subject.startswith(f"{name}-") and f"-{role}-" in subject
            return is_ours and event.get("reason") == "FailedCreate"
        # In a healthy start a probe may fail, and a pod may come just before our own Secret.
        is_early = f'secret "{name}" not found' in (event.get("message") or "")
        return subject in names and event.get("reason") != "Unhealthy" and not is_early

    newest = max(filter(matters, events), key=lambda e: e.get("lastTimestamp") or "", default=None)
    if newest is None:
        return None
    if pods:
        return Trouble(f"Kubernetes warns of a {role} pod: {_explained(newest)}")
    return _refused(f"Kubernetes refuses the {role} pod", newest.get("message") or "")


def operator_trouble(owner: Manifest) -> Trouble | None:
    """Say why the operator cannot make the parts of a DaskCluster or a DaskWorkerGroup.

    Its framework, kopf, notes each failing step in an annotation until the step succeeds.
    """
    subject = f"The operator cannot make the parts of the {owner['kind']}"
    for key, note in owner["metadata"].get("annotations", {}).items():
        with suppress(ValueError, AttributeError):
            step = json.loads(note)
            if key.startswith(OPERATOR_PREFIX) and (message := step.get("message")):
                if not re.search(NO_RIGHT, message):
                    return _refused(subject, message)
                # The first refusal may have come from a server that was restarting.
                text = f"{subject}: {steady(message)}. Check the operator's own rights."
                return Trouble(text, step.get("retries", 0) > 1)
    return None


def _refused(subject: str, message: str) -> Trouble:
    text, refusal = f"{subject}: {steady(message)}.", refusal_in(message)
    return Trouble(f"{text} {refusal.advice}", refusal.is_final) if refusal else Trouble(text)


def _explained(report: Manifest) -> str:
    reason, message = report.get("reason", "Unknown"), (report.get("message") or "").rstrip(".")
    return f"{reason}{f' ({message})' if message else ''}. {ADVICE.get(reason, '')}".rstrip()


def _containers(pod: Manifest) -> list[Manifest]:
    return pod.get("status", {}).get("containerStatuses") or []


def _waiting(pod: Manifest) -> Manifest:
    states = (container.get("state", {}).get("waiting") for container in _containers(pod))
    return next(filter(None, states), {})
