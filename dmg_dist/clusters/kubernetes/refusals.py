"""Why an API server refused an object, and whether waiting can help.

The status 403 stands for many causes, which only the server's message tells apart. The same words
reach us in events and from the operator, when it is their request that was refused.
"""

import re
from typing import NamedTuple


class Refusal(NamedTuple):
    """A cause: a pattern for the server's message, whether waiting is useless, and the fix."""

    pattern: str
    is_final: bool
    advice: str


NO_RIGHT = r'User "([^"]*)" cannot '
_REFUSALS = (
    Refusal(
        "exceeded quota|insufficient quota|status unknown for quota",
        False,
        "Free some of the namespace's ResourceQuota, or have it raised.",
    ),
    Refusal("failed quota", True, "Have a LimitRange set defaults for what the quota demands."),
    Refusal(
        r"(maximum|minimum) \S+ usage per|limit to request ratio",
        True,
        "Fit memory and scheduler_memory to the namespace's LimitRange, which must allow one core.",
    ),
    Refusal("violates PodSecurity", True, "Check the namespace's Pod Security labels."),
    Refusal("is being terminated", True, "The namespace is being deleted: choose another."),
    Refusal('namespaces? "[^"]*" not found', True, "Check the key namespace, or create it."),
    Refusal("error looking up service account", False, "Check service_account."),
    Refusal("denied (the )?request", True, "Ask your administrator about this admission policy."),
    Refusal('" already exists', True, "It is not this run's. Run again, which picks a new name."),
    Refusal(" is invalid: ", True, "Check the cluster file; --dry-run prints its manifests."),
)


def refusal_in(message: str) -> Refusal | None:
    """Return the cause that a server's message gives, unless it is unknown or a missing right."""
    return next((known for known in _REFUSALS if re.search(known.pattern, message)), None)


def rights_advice(message: str, namespace: str) -> str:
    """Say what to do about a 403 that tells of a missing right, or that has no message."""
    rights = "deploy/kubernetes/rbac.yaml lists the rights that are needed."
    if not (denied := re.search(NO_RIGHT, message)):
        return "" if message else rights
    if denied[1] == "system:anonymous":
        return "Your kubeconfig gives no login: log in, as you would for kubectl."
    account = re.fullmatch("system:serviceaccount:(.*):.*", denied[1])
    # Rights are checked first, so a mistyped namespace shows as a refusal of the first request.
    if 'create resource "daskclusters"' not in message or (account and account[1] == namespace):
        return rights
    doubt = f"Check the key namespace: {namespace} does not exist, or you have no rights in it."
    return f"{doubt} Your login belongs to {account[1]}." if account else f"{doubt} {rights}"


def steady(message: str) -> str:
    """Drop what differs between two refusals for one cause, so that the user is told only once."""
    noise = (
        r"\(combined from similar events\): |Error creating: "
        r'| "[^"]*"(?= is (forbidden|invalid))|, used: .*(?=, limited: )'
    )
    return re.sub(noise, "", message).strip().rstrip(".")
