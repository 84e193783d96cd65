"""A stand-in for a node: it runs the pods that the real scheduler binds to it, as processes."""

import json
import os
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx

from tests.clusters.helpers import ROOT, program_path
from tests.clusters.kubernetes.control_plane import MERGE
from tests.clusters.kubernetes.node_pod import Pod
from tests.clusters.kubernetes.node_tunnels import Tunnels

NAME = "stand-in"
CAPACITY = {"cpu": "64", "memory": "256Gi", "pods": "110"}


class Node(ExitStack):
    """Runs inside a `with` block. A pod's log is `folder`/NAMESPACE/POD.log.

    Attributes:
        namespaces: The Namespace objects, by name, whose pods it runs.
        environment: What an image would give to every process.
    """

    def __init__(self, plane):
        super().__init__()
        self.http, self.folder, self._keys = plane.http, plane.folder / "node", plane.keys
        self.folder.mkdir()
        self.namespaces, self._pods, self._error = {}, {}, None
        self._services = self.folder / "services.json"
        self._services.write_text("{}")
        self.environment = {
            "PATH": program_path(),
            "PYTHONPATH": os.pathsep.join(map(str, (Path(__file__).parent / "resolver", ROOT))),
            "DMG_TEST_SERVICES": str(self._services),
            "DMG_TEST_PLUGINS": str(ROOT / "tests/runtime/plugins/sitecustomize.py"),
            **{key: os.environ[key] for key in ("HOME", "NUMBA_CACHE_DIR") if key in os.environ},
        }

    def __enter__(self):
        self._tunnels = self.enter_context(Tunnels(self._keys, self._address_of))
        self._register()
        stopping = threading.Event()
        thread = threading.Thread(target=self._run, args=[stopping], daemon=True)
        thread.start()
        self.callback(thread.join)
        self.callback(stopping.set)
        return self

    def drop_tunnels(self):
        """Cut every port-forward, as a proxy or a restart of the kubelet would."""
        self._tunnels.drop()

    def check(self):
        """Raise the error, if any, that has stopped the node."""
        if self._error:
            raise self._error

    def _register(self):
        status = {
            "capacity": CAPACITY,
            "addresses": [{"type": "InternalIP", "address": "127.0.0.1"}],
            "daemonEndpoints": {"kubeletEndpoint": {"Port": self._tunnels.port}},
            "conditions": [{"type": "Ready", "status": "True"}],
        }
        node = {"metadata": {"name": NAME}, "status": status}
        self.http.post("/api/v1/nodes", json=node).raise_for_status()
        self._patch(f"/api/v1/nodes/{NAME}", {"spec": {"taints": None}})

    def _run(self, stopping):
        try:
            while not stopping.wait(0.2):
                # The API server may be restarting, or a pod may just have gone.
                with suppress(httpx.HTTPError):
                    self._step()
        except Exception as error:
            self._error = error
        finally:
            for pod in self._pods.values():
                pod.kill()

    def _step(self):
        namespaces = dict(self.namespaces)
        if not (namespaces or self._pods):
            return
        bound = self._list("pods", fieldSelector=f"spec.nodeName={NAME}")
        for uid in self._pods.keys() - {item["metadata"]["uid"] for item in bound}:
            self._pods.pop(uid).kill()
        for item in bound:
            self._tend(item, namespaces.get(item["metadata"]["namespace"]))
        self._publish_services()

    def _tend(self, item, namespace):
        metadata = item["metadata"]
        path = "/api/v1/namespaces/{namespace}/pods/{name}".format(**metadata)
        pod = self._pods.get(metadata["uid"])
        if namespace is None or "deletionTimestamp" in metadata:
            grace = metadata["deletionGracePeriodSeconds"] if namespace else 0
            if pod is None or pod.terminate(grace):
                self._pods.pop(metadata["uid"], None)
                if "deletionTimestamp" in metadata:
                    self.http.delete(path, params={"gracePeriodSeconds": 0})
            return
        if pod is None:
            pod = self._pods[metadata["uid"]] = Pod(item, namespace, self)
        if (status := pod.status()) != pod.reported:
            self._patch(f"{path}/status", {"status": status})
            pod.reported = status

    def _publish_services(self):
        """Let a service's name lead to a ready pod that it selects, and that has its ports."""
        addresses = {
            "{name}.{namespace}".format(**service["metadata"]): pod.address
            for service in self._list("services")
            for pod in self._pods.values()
            if pod.serves(service)
        }
        draft = self._services.with_suffix(".draft")
        draft.write_text(json.dumps(addresses))
        draft.replace(self._services)

    def _address_of(self, namespace, name):
        pods = list(self._pods.values())
        return next(
            (p.address for p in pods if (p.namespace.name, p.name) == (namespace, name)), None
        )

    def _list(self, kinds, **query):
        return self.http.get(f"/api/v1/{kinds}", params=query).raise_for_status().json()["items"]

    def _patch(self, path, body):
        answer = self.http.patch(path, content=json.dumps(body), headers=MERGE)
        assert answer.status_code not in (400, 422), answer.text
        answer.raise_for_status()
