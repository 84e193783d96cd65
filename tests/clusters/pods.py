"""A manifest's containers as local processes: mounts become folders, and addresses loopback."""

import os
import re
import subprocess
from contextlib import ExitStack

from dmg_dist.clusters.tls import write_keys
from tests.clusters.helpers import end_family, free_port, program_path


class LocalPods(ExitStack):
    def __init__(self, folder, job_text):
        super().__init__()
        mounts = {path: folder / path[1:] for path in ("/etc/dmg-tls", "/etc/dmg-job", "/data")}
        for mount in mounts.values():
            mount.mkdir(parents=True)
        self.keys = write_keys(mounts["/etc/dmg-tls"])
        (mounts["/etc/dmg-job"] / "job.toml").write_text(job_text)
        self.store, self._folder, port = mounts["/data"] / "results", folder, free_port()
        self.address = f"tls://127.0.0.1:{port}"
        self._local = {
            **{re.escape(path): str(mount) for path, mount in mounts.items()},
            r"s3://[\w/-]+": str(self.store),
            r"[\w-]+-scheduler(?=:)|0\.0\.0\.0": "127.0.0.1",
            r"\b8786\b": str(port),
            r"\b8787\b": str(free_port()),
        }

    def start(self, container):
        # What the operator and the kubelet would provide.
        supplied = {"POD_IP": "127.0.0.1", "MEMORY_LIMIT": str(2**31), "DASK_WORKER_NAME": "w"}
        entries = container.get("env", [])
        env = supplied | {e["name"]: self._localised(e["value"]) for e in entries if "value" in e}
        command = [
            re.sub(r"\$\((\w+)\)", lambda match: env[match[1]], self._localised(word))
            for word in container["command"]
        ]
        assert not any("0.0.0.0" in word for word in command)
        process = subprocess.Popen(
            command, env={**os.environ, **env, "PATH": program_path()}, cwd=self._folder
        )
        self.callback(process.wait)
        self.callback(lambda: process.poll() is None and end_family(process.pid))
        return process

    def _localised(self, text):
        pattern = "|".join(f"({each})" for each in self._local)
        return re.sub(pattern, lambda match: list(self._local.values())[match.lastindex - 1], text)
