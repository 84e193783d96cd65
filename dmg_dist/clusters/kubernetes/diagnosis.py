"""Say in words why a pod is not ready, from what Kubernetes reports about it."""

from collections.abc import Iterable

from dmg_dist.clusters.kubernetes.pods import Manifest
from dmg_dist.clusters.logs import last_error

_IMAGE = "Check image and image_pull_secret."
ADVICE = {
    **dict.fromkeys(("ErrImagePull", "ImagePullBackOff", "InvalidImageName"), _IMAGE),
    "CreateContainerConfigError": "Check that the key secret names a Secret in this namespace.",
    "CrashLoopBackOff": "Check that the image holds the same version of dmg-dist as this machine.",
    "OOMKilled": "Raise memory, or scheduler_memory.",
    "Unschedulable": "Check memory, scheduler_memory, node_selector and volume_claim.",
    "FailedCreate": "Check service_account, and the namespace's quota.",
}
# A scheduler that starts like this will not recover by itself.
HOPELESS_REASONS = {"ImagePullBackOff", "InvalidImageName", "CrashLoopBackOff"}
_ROUTINE_REASONS = {None, "ContainerCreating", "PodInitializing"}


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


def event_trouble(events: Iterable[Manifest], name: str) -> str:
    """Return the newest warning about an object of the cluster `name`, or an empty text.

    Only events tell of a volume that cannot be mounted, or of a pod that was refused.
    """
    ours = [
        event
        for event in events
        if event.get("type") == "Warning"
        and event.get("involvedObject", {}).get("name", "").startswith(name)
        # In a healthy start a probe may fail, and a pod may come just before our own Secret.
        and event.get("reason") != "Unhealthy"
        and f'secret "{name}" not found' not in (event.get("message") or "")
    ]
    newest = max(ours, key=lambda event: event.get("lastTimestamp") or "", default=None)
    return f"Kubernetes warns: {_explained(newest)}" if newest else ""


def _explained(report: Manifest) -> str:
    reason, message = report.get("reason", "Unknown"), (report.get("message") or "").rstrip(".")
    return f"{reason}{f' ({message})' if message else ''}. {ADVICE.get(reason, '')}".rstrip()


def _containers(pod: Manifest) -> list[Manifest]:
    return pod.get("status", {}).get("containerStatuses") or []


def _waiting(pod: Manifest) -> Manifest:
    states = (container.get("state", {}).get("waiting") for container in _containers(pod))
    return next(filter(None, states), {})
