"""A pod of the stand-in node: containers are processes, volumes folders, and addresses loopback."""

import base64
import datetime
import re
import socket
import subprocess
import time
import zlib
from contextlib import suppress
from pathlib import Path

import yaml

from tests.clusters.helpers import DEPLOY, end_family

_COORDINATOR = yaml.safe_load((DEPLOY / "kubernetes/coordinator.yaml").read_text())
# The node has the image of the shipped manifests, and no other.
IMAGE = _COORDINATOR["spec"]["template"]["spec"]["containers"][0]["image"]
RESTART_SECONDS = 1.0
UNITS = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9, "Ki": 2**10, "Mi": 2**20, "Gi": 2**30}


class Pod:
    """Runs the init containers in turn, then the pod's one container."""

    def __init__(self, item, namespace, node):
        self._spec, self._metadata, self._node = item["spec"], item["metadata"], node
        self.name, self.namespace, self.reported = self._metadata["name"], namespace, None
        # An address of the pod's own, so that its ports need not be changed.
        a, b, c, _ = zlib.crc32(self._metadata["uid"].encode()).to_bytes(4)
        self.address = f"127.{1 + a % 250}.{b}.{1 + c % 250}"
        [self._main] = self._spec["containers"]
        self._to_run = [*self._spec.get("initContainers", []), self._main]
        self._folder = node.folder / namespace.name / self.name
        self._folder.mkdir(parents=True, exist_ok=True)
        self._log = self._folder.parent / f"{self.name}.log"
        self._process, self._last_state, self._ready = None, {}, False
        self._restart, self._restarts, self._deadline = 0.0, 0, None

    def status(self):
        """Start or restart the container whose turn it is, and return the pod's status."""
        container = self._to_run[0]
        active = "Pending" if self._to_run[1:] else "Running"
        if self._process is None:
            if time.monotonic() < self._restart:
                return self._status(active, waiting={"reason": "CrashLoopBackOff"})
            if obstacle := self._obstacle(container):
                return self._status("Pending", waiting=obstacle)
            self._start(container)
        if (code := self._process.poll()) is None:
            self._ready = self._ready or (container is self._main and self._passes_probe())
            return self._status(active, running={})
        ended = {"exitCode": code if code >= 0 else 128 - code}
        ended["reason"] = "Error" if code else "Completed"
        if code and container["terminationMessagePolicy"] == "FallbackToLogsOnError":
            ended["message"] = self._log.read_text()[-2048:]
        self._ready = False
        if self._to_run[1:] and not code:
            self._process, self._to_run = None, self._to_run[1:]
        elif self._spec["restartPolicy"] == "Never":
            return self._status("Failed" if code else "Succeeded", terminated=ended)
        else:
            self._process, self._last_state = None, {"terminated": ended}
            self._restart, self._restarts = time.monotonic() + RESTART_SECONDS, self._restarts + 1
        return self.status()

    def terminate(self, grace):
        """Send SIGTERM, and SIGKILL after `grace` seconds. Return whether the pod has ended."""
        self._ready = False
        if self._process and self._deadline is None:
            self._deadline = time.monotonic() + grace
            self._process.terminate()
        if self._process and time.monotonic() >= self._deadline:
            self.kill()
        return self._process is None or self._process.poll() is not None

    def kill(self):
        if self._process and self._process.poll() is None:
            end_family(self._process.pid)
            self._process.wait()

    def serves(self, service):
        spec, labels = service["spec"], self._metadata.get("labels", {})
        return (
            self._ready
            and service["metadata"]["namespace"] == self.namespace.name
            and spec["selector"].items() <= labels.items()
            and all(self._port(each["targetPort"]) == each["port"] for each in spec["ports"])
        )

    def _port(self, name_or_number):
        numbers = {port.get("name"): port["containerPort"] for port in self._main.get("ports", [])}
        return name_or_number if isinstance(name_or_number, int) else numbers.get(name_or_number)

    def _passes_probe(self):
        if (probe := self._main.get("readinessProbe")) is None:
            return True
        if port := self._port(probe["tcpSocket"]["port"]):
            with suppress(OSError), socket.create_connection((self.address, port)):
                return True
        return False

    def _status(self, phase, **state):
        def entry(container, state):
            names = {"name": container["name"], "image": container["image"], "imageID": ""}
            past = {"lastState": self._last_state, "restartCount": self._restarts}
            return [{**names, **past, "ready": self._ready, "state": state}]

        conditions = [{"type": t, "status": str(self._ready)} for t in ("Ready", "ContainersReady")]
        conditions.append({"type": "PodScheduled", "status": "True"})
        status = {"phase": phase, "podIP": self.address, "conditions": conditions}
        if self._to_run[1:]:
            status["initContainerStatuses"] = entry(self._to_run[0], state)
            state = {"waiting": {"reason": "PodInitializing"}}
        elif inits := self._spec.get("initContainers"):
            status["initContainerStatuses"] = entry(inits[-1], {"terminated": {"exitCode": 0}})
        return status | {"containerStatuses": entry(self._main, state)}

    def _get(self, kinds, name):
        answer = self._node.http.get(self.namespace.path(kinds, name))
        return None if answer.status_code == 404 else answer.raise_for_status().json()

    def _secret(self, name):
        data = self._get("secrets", name).get("data", {})
        return {key: base64.b64decode(value).decode() for key, value in data.items()}

    def _obstacle(self, container):
        """Return why the container cannot start, in the places where a real kubelet says so."""
        for volume in self._spec["volumes"]:
            for kind, key in (("secret", "secretName"), ("configMap", "name")):
                name = volume.get(kind, {}).get(key)
                if name and not self._get(f"{kind.lower()}s", name):
                    failure = f'MountVolume.SetUp failed for volume "{volume["name"]}"'
                    self._warn("FailedMount", f'{failure} : {kind.lower()} "{name}" not found')
                    return {"reason": "ContainerCreating"}
        if container["image"] != IMAGE:
            message = f'Back-off pulling image "{container["image"]}"'
            return {"reason": "ImagePullBackOff", "message": message}
        for source in container.get("envFrom", []):
            if not self._get("secrets", name := source["secretRef"]["name"]):
                message = f'secret "{name}" not found'
                return {"reason": "CreateContainerConfigError", "message": message}
        return None

    def _warn(self, reason, message):
        pod = {key: self._metadata[key] for key in ("name", "namespace", "uid")}
        now = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        event = {"metadata": {"name": f"{self.name}.{reason.lower()}"}, "type": "Warning"}
        event |= {"involvedObject": {"kind": "Pod", **pod}, "lastTimestamp": now}
        event |= {"reason": reason, "message": message}
        self._node.http.post(self.namespace.path("events"), json=event)

    def _start(self, container):
        volumes = {volume["name"]: volume for volume in self._spec["volumes"]}
        mounts = {
            mount["mountPath"]: str(self._folder_of(volumes[mount["name"]]))
            for mount in container["volumeMounts"]
        }
        env = {}
        for source in container.get("envFrom", []):
            env |= self._secret(source["secretRef"]["name"])
        env |= {each["name"]: self._value(each, container) for each in container.get("env", [])}
        # One pass, so that nothing is replaced inside a replacement.
        words = mounts | {"0.0.0.0": self.address} | {f"$({name})": env[name] for name in env}
        pattern = re.compile("|".join(map(re.escape, words)))
        command = [pattern.sub(lambda match: words[match[0]], w) for w in container["command"]]
        is_worker = self._metadata.get("labels", {}).get("dask.org/component") == "worker"
        extra = self.namespace.worker_environment if is_worker else {}
        own = {"TMPDIR": mounts["/tmp"], "DMG_TEST_NAMESPACE": self.namespace.name}
        env = extra | self._node.environment | own | env
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                command, env=env, cwd=self._folder, stdout=log, stderr=log
            )

    def _value(self, variable, container):
        match variable.get("valueFrom"):
            case None:
                return variable.get("value", "")
            case {"fieldRef": {"fieldPath": "status.podIP"}}:
                return self.address
            case {"resourceFieldRef": {"resource": "limits.memory"}}:
                limit = container["resources"]["limits"]["memory"]
                number, unit = re.fullmatch(r"(\d+)(\w*)", limit).groups()
                return str(int(number) * UNITS[unit])
        raise NotImplementedError(f"The stand-in node cannot supply {variable}")

    def _folder_of(self, volume):
        if claim := volume.get("persistentVolumeClaim"):
            name = self._get("persistentvolumeclaims", claim["claimName"])["spec"]["volumeName"]
            bound = self._node.http.get(f"/api/v1/persistentvolumes/{name}").raise_for_status()
            return Path(bound.json()["spec"]["hostPath"]["path"])
        files = {}
        if "secret" in volume:
            files = self._secret(volume["secret"]["secretName"])
        elif "configMap" in volume:
            files = self._get("configmaps", volume["configMap"]["name"])["data"]
        folder = self._folder / volume["name"]
        folder.mkdir(exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text)
        return folder
