"""Whole jobs under the real Dask operator, against the stand-in API server."""

import json
import sys
import time
import tomllib

import psutil
import pytest
import yaml

from dmg_dist.clusters.tls import write_keys
from tests.cli_helpers import start_dmg, wait_for
from tests.clusters.helpers import DEPLOY, end_family, require
from tests.clusters.kubernetes.stand_in import StandIn
from tests.runtime.jobs import FLAGS, faults, rows_in, status_of, submit

pytestmark = [pytest.mark.cluster, pytest.mark.timeout(600)]
# Generous, for a loaded machine. A wait ends as soon as its condition holds.
SECONDS = 180


@pytest.fixture(scope="module")
def stand_in(tmp_path_factory):
    require(sys.platform == "linux", "Only Linux has a loopback address for each service")
    with StandIn(tmp_path_factory.mktemp("kubernetes")) as stand_in, stand_in.operator():
        yield stand_in


@pytest.fixture(scope="module")
def local_rows(tmp_path_factory, client):
    return submit(tmp_path_factory.mktemp("local") / "store", client)


@pytest.fixture
def kube(stand_in):
    """The stand-in, with no fault, call or object of an earlier test."""
    api, store = stand_in.api, stand_in.store
    api.calls, api.tokens, api.fault = [], {"first"}, lambda verb, resource: None
    stand_in.kubelet.worker_environment = {}
    yield stand_in
    stand_in.do(lambda: [store.delete(item) for item in list(store.objects.values())])
    wait_for(lambda: not stand_in.leftovers(), SECONDS)


class Run:
    """`dmg submit --cluster`, whose workers cannot finish before `finish` is called."""

    def __init__(self, kube, folder, file, current="ours"):
        self.store, self.gate = folder / "store", folder / "gate"
        self.gate.touch()
        self.kubeconfig = kube.write_kubeconfig(folder / "kubeconfig", {"token": "first"}, current)
        kube.kubelet.worker_environment = env = faults("slow_batches", gate=self.gate)
        options = ["--store", self.store, "--cluster", file, "--format=json"]
        env = env | {"KUBECONFIG": str(self.kubeconfig)}
        self.process = start_dmg("submit", *FLAGS, *options, env=env)

    def wait_until(self, condition):
        def holds():
            assert self.process.poll() is None, self.process.communicate()[1]
            time.sleep(0.2)
            return condition(status_of(self.store))

        wait_for(holds, SECONDS)

    def wait_to_be_told(self, text):
        self.wait_until(lambda status: text in (status.get("waiting") or ""))

    def wait_for_reconnections(self, count):
        self.wait_until(lambda status: "\n".join(status["log"]).count("Reconnected") >= count)

    def finish(self, expect=0):
        self.gate.unlink()
        output, log = self.process.communicate(timeout=SECONDS)
        assert self.process.returncode == expect and "Traceback" not in log, log
        return log if expect else json.loads(output)


@pytest.fixture
def start(kube, tmp_path, cluster_file):
    runs = []

    def start_run(current="ours", **keys):
        runs.append(Run(kube, tmp_path, cluster_file("kubernetes", **keys), current))
        return runs[-1]

    yield start_run
    for run in runs:
        if run.process.poll() is None:
            end_family(run.process.pid)
            run.process.communicate()


def evict(kube, component):
    pod = kube.store.find("pods", component=component)[0]
    kube.do(kube.store.delete, pod)
    return pod["metadata"]["name"]


def assert_clean_end(kube):
    assert not [call for call in kube.api.calls if call.status == 403]
    wait_for(lambda: not kube.leftovers(), SECONDS)


def test_a_fixed_cluster_outlasts_every_passing_fault(kube, start, local_rows):
    seen = set()

    def refuse_the_first_of_each(*request):
        return None if request in seen else seen.add(request) or 429

    kube.api.fault = refuse_the_first_of_each
    run = start(current="other", context="ours")
    run.wait_until(lambda status: status["batches_drawn"])

    kube.drop_tunnels()
    run.wait_for_reconnections(1)

    kube.api.tokens = {"second"}
    kube.drop_tunnels()
    run.wait_to_be_told("credentials have expired")
    kube.write_kubeconfig(run.kubeconfig, {"token": "second"}, "other")
    run.wait_for_reconnections(2)

    kube.api.fault = lambda verb, resource: 503 if resource == "pods/portforward" else None
    kube.drop_tunnels()
    run.wait_to_be_told("cannot forward a port to the scheduler's pod: 503")
    kube.api.fault = refuse_the_first_of_each
    run.wait_for_reconnections(3)
    assert 1 < sum(call.status == 503 for call in kube.api.calls) < 30

    assert run.finish() == local_rows
    assert ("delete", "daskclusters", 429) in kube.api.calls
    assert_clean_end(kube)


def test_evictions_and_a_switch_of_context(kube, start, local_rows):
    run = start()
    run.wait_until(lambda status: status["batches_drawn"])
    kube.write_kubeconfig(run.kubeconfig, {"token": "first"}, "other")
    evicted = evict(kube, "worker")
    # The next pod of the same deployment has the same name, but for its last part.
    logs = f"{evicted.rpartition('-')[0]}-*.log"
    wait_for(
        lambda: sum("Registered" in f.read_text() for f in kube.folder.glob(logs)) == 2, SECONDS
    )
    evict(kube, "scheduler")
    run.wait_for_reconnections(1)
    assert run.finish() == local_rows
    assert_clean_end(kube)


def test_an_adaptive_cluster_grows(kube, start, local_rows):
    run = start(min_workers=1, max_workers=2)
    run.wait_until(lambda status: status.get("workers") == 2)
    assert run.finish() == local_rows
    assert_clean_end(kube)


def test_a_cluster_whose_coordinator_vanished_removes_itself(kube, start):
    run = start(idle_timeout="1h")
    run.wait_until(lambda status: status["batches_drawn"])
    [cluster] = kube.store.find("daskclusters")
    assert cluster["spec"]["idleTimeout"] == 3600
    # As in a power cut, no process is left to clean up.
    psutil.Process(run.process.pid).suspend()
    end_family(run.process.pid)
    run.process.communicate()
    kube.do(kube.store.patch, cluster, {"spec": {"idleTimeout": 1}})
    assert_clean_end(kube)
    assert "delete" not in {call.verb for call in kube.api.calls}


def test_waits_name_their_cause_and_a_deleted_cluster_ends_the_run(kube, start):
    run = start(secret="dmg-s3")
    run.wait_to_be_told('secret "dmg-s3" not found')
    kube.add_secret("dmg-s3", {"PYTHONHOME": "/absent"})
    run.wait_until(lambda status: "No module named 'encodings'" in "\n".join(status["log"]))
    kube.do(kube.store.delete, kube.store.find("daskclusters")[0])
    assert "was deleted" in run.finish(expect=1)


def test_a_missing_image_is_named(kube, start):
    log = start(image="registry.example/absent").finish(expect=1)
    assert "registry.example/absent" in log and "Check image" in log
    assert_clean_end(kube)


def test_a_forbidden_port_forward_is_named_and_not_repeated(kube, start, monkeypatch):
    rules = [rule for rule in kube.api.rules if rule["resources"] != ["pods/portforward"]]
    monkeypatch.setattr(kube.api, "rules", rules)
    log = start().finish(expect=1)
    assert "cannot forward a port" in log and "rbac.yaml" in log and "certificate" not in log
    assert [call.status for call in kube.api.calls if "portforward" in call.resource] == [403]
    wait_for(lambda: not kube.leftovers(), SECONDS)


def test_the_shipped_dask_job(kube, client, tmp_path):
    keys = write_keys(tmp_path)
    kube.add_secret("dmg-tls", {path.name: path.read_text() for path in keys})
    manifests = {
        manifest["kind"]: manifest
        for name in ("networkpolicy", "job", "volume", "daskjob")
        for manifest in yaml.safe_load_all((DEPLOY / f"kubernetes/{name}.yaml").read_text())
    }
    manifests["DaskJob"]["spec"]["cluster"]["spec"]["worker"]["replicas"] = 1
    for manifest in manifests.values():
        kube.apply(manifest)

    def job_status():
        return kube.store.find("daskjobs")[0].get("status", {}).get("jobStatus")

    wait_for(lambda: job_status() in ("Successful", "Failed"), SECONDS)
    assert job_status() == "Successful"
    job = tomllib.loads(manifests["ConfigMap"]["data"]["job.toml"])
    expected = submit(tmp_path / "local", client, **job, t=None, method=None)
    assert rows_in(kube.folder / "dmg-results/results") == expected
    wait_for(lambda: not kube.store.find("daskclusters") + kube.store.find("deployments"), SECONDS)
