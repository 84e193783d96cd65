"""The pods of the scheduler and of a worker: unprivileged, limited, and speaking only TLS."""

from typing import Any

from dmg_dist.clusters.base import UNUSED_HTTP_ADDRESS, WORKER_ENVIRONMENT
from dmg_dist.clusters.kubernetes.settings import KEY_FOLDER, SCRATCH_FOLDER, KubernetesSettings
from dmg_dist.clusters.tls import TlsFiles

Manifest = dict[str, Any]
"""The JSON description of a Kubernetes object, or of a part of one."""

SCHEDULER_PORT = 8786
HTTP_PORT = 8787
# The operator's schema takes only a name wherever Kubernetes takes a port's name or number.
PORTS = {"tcp-comm": SCHEDULER_PORT, "http-dashboard": HTTP_PORT}
IDLE_ROUTE = "dmg_dist.clusters.kubernetes.idle_route"


def scheduler_pod(settings: KubernetesSettings, name: str, *, dashboard: bool) -> Manifest:
    """Describe the scheduler's pod of the cluster called `name`."""
    # The operator has no TLS key, so it asks over HTTP how busy the scheduler is.
    routes = ["distributed.http.scheduler.api" if settings.workers.adaptive else IDLE_ROUTE]
    routes += ["distributed.http.scheduler.info", "distributed.http.statics"] * dashboard
    command = [
        *("dask", "scheduler", "--host", "0.0.0.0", "--protocol", "tls"),
        *("--port", str(SCHEDULER_PORT), "--dashboard" if dashboard else "--no-dashboard"),
        *("--dashboard-address", f"0.0.0.0:{HTTP_PORT}"),
    ]
    environment = {
        "DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES": str(routes),
        # Ask for one worker per task. Only a few tasks wait at once, too few for Dask's 5 s target.
        "DASK_DISTRIBUTED__ADAPTIVE__TARGET_DURATION": "100ms",
    }
    container = _container(settings, "scheduler", command, environment, settings.scheduler_memory)
    container["ports"] = [{"name": label, "containerPort": port} for label, port in PORTS.items()]
    container["readinessProbe"] = {"tcpSocket": {"port": "tcp-comm"}, "periodSeconds": 5}
    return _pod(settings, name, container)


def worker_pod(settings: KubernetesSettings, name: str) -> Manifest:
    """Describe the pod of one single-threaded worker, with its access to the store."""
    command = [
        *("dask", "worker", "$(DASK_SCHEDULER_ADDRESS)", "--name", "$(DASK_WORKER_NAME)"),
        *("--host", "$(POD_IP)", "--nthreads", "1", "--memory-limit", str(settings.memory)),
        *("--no-nanny", "--no-dashboard", "--dashboard-address", UNUSED_HTTP_ADDRESS),
    ]
    address = f"tls://{name}-scheduler:{SCHEDULER_PORT}"
    environment = {"DASK_SCHEDULER_ADDRESS": address, **WORKER_ENVIRONMENT}
    container = _container(settings, "worker", command, environment, settings.memory)
    container["env"].append(
        {"name": "POD_IP", "valueFrom": {"fieldRef": {"fieldPath": "status.podIP"}}}
    )
    pod = _pod(settings, name, container)
    if settings.secret:
        container["envFrom"] = [{"secretRef": {"name": settings.secret}}]
    if settings.service_account:
        pod["serviceAccountName"] = settings.service_account
    if settings.volume_claim:
        container["volumeMounts"].append({"name": "results", "mountPath": settings.volume_path})
        claim = {"claimName": settings.volume_claim}
        pod["volumes"].append({"name": "results", "persistentVolumeClaim": claim})
    return pod


def _container(
    settings: KubernetesSettings,
    role: str,
    command: list[str],
    environment: dict[str, str],
    memory: int,
) -> Manifest:
    """Describe a container that runs a Dask command over TLS, on one core and `memory` bytes."""
    return {
        "name": role,
        "image": settings.image,
        "command": [*command, *TlsFiles.inside(KEY_FOLDER).flags()],
        "env": [{"name": name, "value": value} for name, value in environment.items()],
        "resources": {kind: {"cpu": "1", "memory": str(memory)} for kind in ("requests", "limits")},
        # After a crash the pod's status holds the end of its log.
        "terminationMessagePolicy": "FallbackToLogsOnError",
        "securityContext": {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        },
        "volumeMounts": [
            {"name": "tls", "mountPath": str(KEY_FOLDER), "readOnly": True},
            {"name": "scratch", "mountPath": str(SCRATCH_FOLDER)},
        ],
    }


def _pod(settings: KubernetesSettings, name: str, container: Manifest) -> Manifest:
    """Describe an unprivileged pod around one container, with the cluster's TLS keys."""
    pod: Manifest = {
        "automountServiceAccountToken": False,
        "enableServiceLinks": False,
        # A worker need not finish its batch, which can always be drawn again.
        "terminationGracePeriodSeconds": 2,
        "securityContext": {
            "runAsNonRoot": True,
            "runAsUser": settings.user,
            "fsGroup": settings.user,
            "fsGroupChangePolicy": "OnRootMismatch",
            "seccompProfile": {"type": "RuntimeDefault"},
        },
        "containers": [container],
        "volumes": [
            {"name": "tls", "secret": {"secretName": name, "defaultMode": 0o440}},
            {"name": "scratch", "emptyDir": {}},
        ],
    }
    if settings.image_pull_secret:
        pod["imagePullSecrets"] = [{"name": settings.image_pull_secret}]
    if settings.node_selector:
        pod["nodeSelector"] = dict(settings.node_selector)
    return pod
