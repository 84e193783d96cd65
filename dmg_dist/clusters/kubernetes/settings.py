"""The [kubernetes] table of a cluster file."""

import posixpath
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from dmg_dist.clusters.table import ClusterTable, SizeLimits, checked_text
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import refuse

IMAGE_USER = 10001  # The user that deploy/Dockerfile creates.
KEY_FOLDER = Path("/etc/dmg-tls")
SCRATCH_FOLDER = Path("/tmp")
# The server's own rules for the name of a namespace, of any other object, and of a label.
_WORD = r"[a-z0-9]([a-z0-9-]*[a-z0-9])?"
_NAMESPACE = rf"(?!.{{64}}){_WORD}"
_NAME = rf"(?![^/]{{254}}){_WORD}(\.{_WORD})*"
_LABEL = r"[A-Za-z0-9]([A-Za-z0-9_.-]{0,61}[A-Za-z0-9])?"


@dataclass(frozen=True)
class KubernetesSettings:
    """The checked keys of a [kubernetes] table, which docs/kubernetes.md describes.

    Times are in seconds and memory is in bytes. `memory` is that of one worker. `workers` comes
    from the key of that name, or from min_workers and max_workers.
    """

    image: str
    image_pull_secret: str | None
    context: str | None
    namespace: str | None
    operator_namespace: str
    workers: SizeLimits
    memory: int
    scheduler_memory: int
    patience: float
    idle_timeout: float
    volume_claim: str | None
    volume_path: str
    secret: str | None
    service_account: str | None
    user: int
    node_selector: dict[str, str]


KEYS = (*(field.name for field in fields(KubernetesSettings)), "min_workers", "max_workers")


def read_settings(values: dict[str, Any], file: Path) -> KubernetesSettings:
    """Check a [kubernetes] table from `file`, and fill in the defaults."""
    table = ClusterTable(values, KEYS, file)
    table.require("image", '"registry.example/dmg-dist:0.3.0"')
    if table.get("volume_path") is not None:
        table.require("volume_claim", '"dmg-results"')

    def name(key: str) -> str | None:
        return table.text(key, _NAME, "a Kubernetes name: lower-case letters, digits, - and .")

    def namespace(key: str) -> str | None:
        return table.text(key, _NAMESPACE, "a namespace: up to 63 lower-case letters, digits and -")

    return KubernetesSettings(
        image=checked_text(table.get("image"), "image", r"\w[\w./:@-]*", "the name of an image"),
        image_pull_secret=name("image_pull_secret"),
        context=table.text("context", ".+", "the name of a context in your kubeconfig"),
        namespace=namespace("namespace"),
        operator_namespace=namespace("operator_namespace") or "dask-operator",
        workers=table.size_limits("workers"),
        memory=table.memory("memory", "2GiB"),
        scheduler_memory=table.memory("scheduler_memory", "2GiB"),
        patience=table.duration("patience", 1800),
        idle_timeout=table.duration("idle_timeout", 600),
        volume_claim=name("volume_claim"),
        volume_path=_volume_path(table.text("volume_path", "/[^:]+", "an absolute path")),
        secret=name("secret"),
        service_account=name("service_account"),
        user=table.integer("user", IMAGE_USER, most=2**31 - 1),
        node_selector=_node_selector(table.get("node_selector") or {}),
    )


def _volume_path(written: str | None) -> str:
    """Return the path in its plain form, unless a pod has something else mounted there."""
    path = posixpath.normpath("/" + (written or "data").lstrip("/"))
    closed = (KEY_FOLDER, Path("/proc"), Path("/sys"), Path("/dev/termination-log"))
    for taken in (SCRATCH_FOLDER, *closed):
        if taken.is_relative_to(path) or (taken in closed and Path(path).is_relative_to(taken)):
            raise InputError(
                f"volume_path: {written} collides with {taken.as_posix()}, which every pod "
                'mounts for itself. Choose another, such as "/data".'
            )
    return path


def _node_selector(labels: object) -> dict[str, str]:
    key, wanted = "node_selector", 'a table of labels, such as { "kubernetes.io/arch" = "amd64" }'
    if not isinstance(labels, dict):
        refuse(key, labels, wanted)
    return {
        checked_text(label, key, f"({_NAME}/)?{_LABEL}", wanted): checked_text(
            value, key, f"({_LABEL})?", wanted
        )
        for label, value in labels.items()
    }
