"""The manifests, or descriptions of Kubernetes objects, that make up one Dask cluster."""

import math

from dmg_dist.clusters.kubernetes.pods import (
    HTTP_PORT,
    PORTS,
    Manifest,
    scheduler_pod,
    worker_pod,
)
from dmg_dist.clusters.kubernetes.settings import KubernetesSettings

DASK_API = "kubernetes.dask.org/v1"


def manifests(
    settings: KubernetesSettings, name: str, *, cert: str, key: str, dashboard: bool
) -> list[Manifest]:
    """Return the DaskCluster called `name`, then the objects that belong to it.

    The Secret holds the PEM texts `cert` and `key`. It follows the NetworkPolicy, and no pod can
    start without it, so the pods never run before their network rules exist.
    """
    scheduler = {
        "spec": scheduler_pod(settings, name, dashboard=dashboard),
        "service": {
            "type": "ClusterIP",
            "selector": scheduler_labels(name),
            "ports": [
                {"name": label, "protocol": "TCP", "port": port, "targetPort": label}
                for label, port in PORTS.items()
            ],
        },
    }
    worker = {"replicas": settings.workers.minimum, "spec": worker_pod(settings, name)}
    # The operator deletes a cluster that has had no task for this long.
    cluster = {"idleTimeout": math.ceil(settings.idle_timeout), "scheduler": scheduler}
    pem_files = {"tls.crt": cert, "tls.key": key}
    parts: list[tuple[str, str, Manifest]] = [
        (DASK_API, "DaskCluster", {"spec": {**cluster, "worker": worker}}),
        ("networking.k8s.io/v1", "NetworkPolicy", {"spec": _network_policy(settings, name)}),
        ("v1", "Secret", {"type": "kubernetes.io/tls", "stringData": pem_files}),
    ]
    if settings.workers.adaptive:
        bounds = {"cluster": name, **settings.workers._asdict()}
        parts.append((DASK_API, "DaskAutoscaler", {"spec": bounds}))
    return [
        {"apiVersion": version, "kind": kind, "metadata": _metadata(settings, name), **body}
        for version, kind, body in parts
    ]


def scheduler_labels(name: str) -> dict[str, str]:
    """Return the labels that the operator gives to the scheduler's pod of this cluster."""
    return {"dask.org/cluster-name": name, "dask.org/component": "scheduler"}


def worker_group(name: str) -> str:
    """Return the name that the operator gives to the DaskWorkerGroup of this cluster."""
    return f"{name}-default"


def _metadata(settings: KubernetesSettings, name: str) -> Manifest:
    place = {"namespace": settings.namespace} if settings.namespace else {}
    return {"name": name, **place, "labels": {"app.kubernetes.io/managed-by": "dmg-dist"}}


def _network_policy(settings: KubernetesSettings, name: str) -> Manifest:
    """Admit the cluster's own pods, and the operator. A port-forward needs no rule."""
    namespace = _matching("kubernetes.io/metadata.name", settings.operator_namespace)
    pods = _matching("app.kubernetes.io/name", "dask-kubernetes-operator")
    operator = {"namespaceSelector": namespace, "podSelector": pods}
    ingress = [
        {"from": [{"podSelector": _matching("dask.org/cluster-name", name)}]},
        {"from": [operator], "ports": [{"protocol": "TCP", "port": HTTP_PORT}]},
    ]
    return {
        "podSelector": _matching("dask.org/cluster-name", name),
        "policyTypes": ["Ingress"],
        "ingress": ingress,
    }


def _matching(label: str, value: str) -> Manifest:
    return {"matchLabels": {label: value}}
