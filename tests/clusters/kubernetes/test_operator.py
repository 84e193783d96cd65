"""`dmg submit --cluster` on the real control plane, under the real Dask operator."""

import tomllib

import psutil
import pytest

from tests.cli_helpers import wait_for
from tests.clusters.helpers import DEPLOY
from tests.clusters.kubernetes.control_plane import SECONDS
from tests.runtime.jobs import rows_in

pytestmark = [pytest.mark.cluster, pytest.mark.timeout(600)]


def evict(kube, component):
    """Evict a pod, as draining its node would, and return its name."""
    name = kube.find("pods", component)[0]["metadata"]["name"]
    eviction = {"apiVersion": "policy/v1", "kind": "Eviction", "metadata": {"name": name}}
    kube.plane.http.post(kube.path("pods", f"{name}/eviction"), json=eviction).raise_for_status()
    return name


def assert_clean_end(kube):
    assert not [call for call in kube.calls() if call.status == 403]
    wait_for(lambda: not kube.leftovers(), SECONDS)


def test_a_fixed_cluster_outlasts_evictions_and_an_expired_login(
    kube, start, s3_store, undisturbed
):
    kube.add_secret("login", {})
    kube.token = kube.new_token(secret="login")
    run = start(s3_store, current="other", context="ours", secret="dmg-s3")
    run.wait_until(lambda status: status["batches_drawn"])

    kube.node.drop_tunnels()
    run.wait_for_reconnections(1)

    # The server remembers a token for some seconds, in which a worker can be replaced.
    kube.kubectl("delete", "secret", "login")
    evicted = evict(kube, "worker")
    # The next pod of the same deployment has the same name, but for its last part.
    logs, folder = f"{evicted.rpartition('-')[0]}-*.log", kube.node.folder / kube.name
    wait_for(lambda: sum("Registered" in f.read_text() for f in folder.glob(logs)) == 2, SECONDS)
    login = {"Authorization": f"Bearer {kube.token}"}
    run.wait_until(lambda _: kube.plane.http.get("/api", headers=login).status_code == 401)

    evict(kube, "scheduler")
    run.wait_to_be_told("credentials have expired")
    kube.write_kubeconfig(run.kubeconfig, {"token": kube.new_token()}, "other")
    run.wait_for_reconnections(2)

    assert run.finish() == rows_in(s3_store) == undisturbed
    assert_clean_end(kube)


def test_the_shipped_cluster_file_gives_a_cluster_that_grows(kube, start, s3_store, undisturbed):
    keys = tomllib.loads((DEPLOY / "kubernetes/cluster.toml").read_text())["kubernetes"]
    run = start(s3_store, **keys | {"max_workers": 2})
    run.wait_until(lambda status: status.get("workers") == 2)
    kube.write_kubeconfig(run.kubeconfig, current="other")
    assert run.finish() == rows_in(s3_store) == undisturbed
    assert_clean_end(kube)


def test_a_cluster_whose_coordinator_vanished_removes_itself(kube, start):
    run = start(idle_timeout="1h")
    run.wait_until(lambda status: status["batches_drawn"])
    [cluster] = kube.find("daskclusters")
    assert cluster["spec"]["idleTimeout"] == 3600
    # As in a power cut, no process is left to clean up.
    psutil.Process(run.process.pid).suspend()
    run.kill()
    patch = '--patch={"spec": {"idleTimeout": 1}}'
    kube.kubectl("patch", "daskcluster", cluster["metadata"]["name"], "--type=merge", patch)
    assert_clean_end(kube)
    assert "delete" not in {call.verb for call in kube.calls()}


def test_waits_name_their_cause_and_a_deleted_cluster_ends_the_run(kube, start):
    run = start(secret="dmg-s3")
    run.wait_to_be_told('secret "dmg-s3" not found')
    kube.add_secret("dmg-s3", {"PYTHONHOME": "/absent"})
    run.wait_until(lambda status: "No module named 'encodings'" in "\n".join(status["log"]))
    kube.kubectl("delete", "daskclusters", "--all", "--wait=false")
    assert "was deleted" in run.finish(expect=1)


def test_a_missing_image_is_named(kube, start):
    log = start(image="registry.example/absent").finish(expect=1)
    assert "registry.example/absent" in log and "Check image" in log
    assert_clean_end(kube)


def test_a_pod_with_no_machine_to_run_on_is_explained(kube, start):
    start(memory="1TiB", scheduler_memory="1TiB").wait_to_be_told("Insufficient memory")


def test_a_forbidden_port_forward_is_named_and_given_up(kube, start):
    [role] = kube.find("roles")
    role["rules"] = [rule for rule in role["rules"] if rule["resources"] != ["pods/portforward"]]
    kube.plane.http.put(kube.path("roles", "dmg-submit"), json=role).raise_for_status()
    log = start().finish(expect=1)
    assert "cannot forward a port" in log and "rbac.yaml" in log and "certificate" not in log
    answers = [call.status for call in kube.calls() if "portforward" in call.resource]
    assert set(answers) == {403} and len(answers) < 10
    wait_for(lambda: not kube.leftovers(), SECONDS)
