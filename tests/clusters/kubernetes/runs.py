"""`dmg submit --cluster` as a process, which a test can hold in mid-run."""

import json
import time

from tests.cli_helpers import start_dmg, wait_for
from tests.clusters.helpers import end_family
from tests.clusters.kubernetes.control_plane import SECONDS
from tests.runtime.jobs import FLAGS, faults, status_of


class Run:
    """A run as the service account, whose workers cannot finish before `finish` is called."""

    def __init__(self, kube, folder, file, store=None, current="ours", port=None):
        self._kube, self.store, self.gate = kube, store or folder / "store", folder / "gate"
        self.gate.touch()
        self.kubeconfig = kube.write_kubeconfig(folder / "kubeconfig", None, current, port)
        kube.worker_environment = env = faults("slow_batches", gate=self.gate)
        options = ["--store", self.store, "--cluster", file, "--format=json"]
        env = env | {"KUBECONFIG": str(self.kubeconfig)}
        self.process = start_dmg("submit", *FLAGS, *options, env=env)

    def wait_until(self, condition):
        def holds():
            assert self.process.poll() is None, self.process.communicate()[1]
            self._kube.node.check()
            time.sleep(0.2)
            return condition(status_of(self.store))

        wait_for(holds, SECONDS)

    def wait_to_be_told(self, text):
        self.wait_until(lambda status: text in (status.get("waiting") or ""))

    def wait_for_reconnections(self, count):
        self.wait_until(lambda status: "\n".join(status["log"]).count("Reconnected") >= count)

    def finish(self, expect=0):
        """Return the rows, or the log if the exit code `expect` is that of a failure."""
        self.gate.unlink()
        output, self.log = self.process.communicate(timeout=SECONDS)
        assert self.process.returncode == expect and "Traceback" not in self.log, self.log
        return self.log if expect else json.loads(output)

    def kill(self):
        if self.process.poll() is None:
            end_family(self.process.pid)
            self.process.communicate()
