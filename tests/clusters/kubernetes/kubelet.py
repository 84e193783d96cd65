"""Deployments become pods, and pods local processes: volumes are folders, addresses loopback."""

import os
import re
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from tests.clusters.helpers import ROOT, end_family, program_path
from tests.clusters.kubernetes.object_store import now
from tests.clusters.kubernetes.service_names.sitecustomize import service_address

IMAGE = "registry.example/dmg-dist:0.2.0"
RESTART_SECONDS = 1.0
SERVICE_NAMES = Path(__file__).parent / "service_names"


class Kubelet:
    """Runs the pods of a store. Workers get the variables `worker_environment` as well."""

    def __init__(self, store, folder):
        self._store, self.folder = store, folder
        self._pods = {}
        self.worker_environment = {}
        self.environment = {
            "PATH": program_path(),
            "PYTHONPATH": os.pathsep.join(map(str, (SERVICE_NAMES, ROOT))),
            "DMG_TEST_SERVICES": str(folder),
            "DMG_TEST_PLUGINS": str(ROOT / "tests/runtime/plugins/sitecustomize.py"),
            **{
                name: os.environ[name] for name in ("HOME", "NUMBA_CACHE_DIR") if name in os.environ
            },
        }

    def step(self):
        store = self._store
        store.collect_garbage()
        pods = {pod["metadata"]["uid"]: pod for pod in store.find("pods")}
        owners = {o["uid"] for pod in pods.values() for o in pod["metadata"]["ownerReferences"]}
        for deployment in store.find("deployments"):
            if deployment["metadata"]["uid"] not in owners:
                store.create(_pod_of(deployment), deployment["metadata"]["namespace"])
        for uid in self._pods.keys() - pods.keys():
            self._pods.pop(uid).stop()
        for uid, pod in pods.items():
            if uid not in self._pods:
                self._pods[uid] = _Pod(pod, self._store, self)
            store.replace(pod | {"status": self._pods[uid].status()})

    def stop(self):
        while self._pods:
            self._pods.popitem()[1].stop()


def _pod_of(deployment):
    metadata, template = deployment["metadata"], deployment["spec"]["template"]
    owner = {"kind": "Deployment", "name": metadata["name"], "uid": metadata["uid"]}
    identity = {"generateName": f"{metadata['name']}-", "ownerReferences": [owner]}
    identity["labels"] = template["metadata"]["labels"]
    return {"apiVersion": "v1", "kind": "Pod", "metadata": identity, "spec": template["spec"]}


class _Pod:
    """Runs the init containers in turn, then the pod's one container."""

    def __init__(self, pod, store, kubelet):
        self._spec, self._store, self._kubelet = pod["spec"], store, kubelet
        self._name, self._namespace = pod["metadata"]["name"], pod["metadata"]["namespace"]
        labels = pod["metadata"]["labels"]
        self._role = labels["dask.org/component"]
        service = f"{labels['dask.org/cluster-name']}-{self._role}"
        self._address = service_address(service, kubelet.folder)
        self._to_run = [*self._spec.get("initContainers", []), *self._spec["containers"]]
        self._log = kubelet.folder / f"{self._name}.log"
        self._process, self._last_state, self._restart, self._ready = None, {}, 0.0, False

    def status(self):
        container = self._to_run[0]
        if self._process is None:
            if time.monotonic() < self._restart:
                return self._status("Running", waiting={"reason": "CrashLoopBackOff"})
            if obstacle := self._obstacle(container):
                return self._status("Pending", waiting=obstacle)
            self._start(container)
        if (code := self._process.poll()) is None:
            self._ready = self._ready or self._answers(container.get("readinessProbe"))
            return self._status("Pending" if self._to_run[1:] else "Running", running={})
        ended = {"exitCode": code, "reason": "Error" if code else "Completed"}
        if code and container.get("terminationMessagePolicy") == "FallbackToLogsOnError":
            ended["message"] = self._log.read_text()[-2048:]
        self._ready = False
        if self._to_run[1:] and not code:
            self._process, self._to_run = None, self._to_run[1:]
        elif self._spec.get("restartPolicy") == "Never":
            return self._status("Failed" if code else "Succeeded", terminated=ended)
        else:
            self._process, self._last_state = None, {"terminated": ended}
            self._restart = time.monotonic() + RESTART_SECONDS
        return self.status()

    def stop(self):
        if self._process and self._process.poll() is None:
            end_family(self._process.pid)
            self._process.wait()

    def _status(self, phase, **state):
        container = {"ready": self._ready, "state": state, "lastState": self._last_state}
        conditions = [{"type": t, "status": str(self._ready)} for t in ("Ready", "ContainersReady")]
        status = {"phase": phase, "podIP": self._address, "conditions": conditions}
        return status | {"containerStatuses": [container]}

    def _answers(self, probe):
        if probe is None:
            return True
        with (
            suppress(OSError),
            socket.create_connection((self._address, probe["tcpSocket"]["port"])),
        ):
            return True
        return False

    def _lookup(self, kinds, name):
        return self._store.objects.get((kinds, self._namespace, name))

    def _obstacle(self, container):
        """Return why the container cannot start, in the places where a real kubelet says so."""
        for volume in self._spec["volumes"]:
            name = volume.get("secret", {}).get("secretName")
            if name and not self._lookup("secrets", name):
                self._warn("FailedMount", f'MountVolume.SetUp failed: secret "{name}" not found')
                return {"reason": "ContainerCreating"}
        if container["image"] != IMAGE:
            message = f'Back-off pulling image "{container["image"]}"'
            return {"reason": "ImagePullBackOff", "message": message}
        for source in container.get("envFrom", []):
            if not self._lookup("secrets", name := source["secretRef"]["name"]):
                message = f'secret "{name}" not found'
                return {"reason": "CreateContainerConfigError", "message": message}
        return None

    def _warn(self, reason, message):
        event = {"kind": "Event", "metadata": {"name": self._name}, "type": "Warning"}
        event |= {"involvedObject": {"name": self._name}, "lastTimestamp": now()}
        self._store.create(event | {"reason": reason, "message": message}, self._namespace)

    def _start(self, container):
        local = {"0.0.0.0": self._address}
        volumes = {volume["name"]: volume for volume in self._spec["volumes"]}
        for mount in container["volumeMounts"]:
            if folder := self._folder_of(volumes[mount["name"]]):
                local[mount["mountPath"]] = str(folder)
        supplied = {"POD_IP": self._address, "MEMORY_LIMIT": str(2**31)}
        env = {e["name"]: e.get("value", supplied.get(e["name"])) for e in container["env"]}
        for source in container.get("envFrom", []):
            env |= self._lookup("secrets", source["secretRef"]["name"])["stringData"]
        # One pass, so that nothing is replaced inside a replacement.
        words = local | {f"$({name})": value for name, value in env.items()}
        pattern = re.compile("|".join(map(re.escape, words)))
        command = [pattern.sub(lambda match: words[match[0]], w) for w in container["command"]]
        extra = self._kubelet.worker_environment if self._role == "worker" else {}
        env = extra | self._kubelet.environment | env
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                command, env=env, cwd=self._kubelet.folder, stdout=log, stderr=log
            )

    def _folder_of(self, volume):
        if claim := volume.get("persistentVolumeClaim"):
            folder, files = self._kubelet.folder / claim["claimName"], {}
        elif "emptyDir" in volume:
            return None
        else:
            folder = self._kubelet.folder / f"{self._name}-{volume['name']}"
            if "secret" in volume:
                files = self._lookup("secrets", volume["secret"]["secretName"])["stringData"]
            else:
                files = self._lookup("configmaps", volume["configMap"]["name"])["data"]
        folder.mkdir(exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text)
        return folder
