"""Where requests go, and how they are repeated, against the stand-in with no operator."""

import asyncio
import sys

import pytest

from dmg_dist.clusters.kubernetes import api, objects, pod_watch, target
from dmg_dist.clusters.kubernetes.manifests import manifests
from dmg_dist.clusters.kubernetes.settings import read_settings
from dmg_dist.clusters.launch import Launch
from dmg_dist.errors import RunError
from tests.cli_helpers import wait_for
from tests.clusters.kubernetes.api_server import NAMESPACE
from tests.clusters.kubernetes.stand_in import StandIn

pytestmark = pytest.mark.cluster

KINDS = ["daskautoscalers", "daskclusters", "networkpolicies", "secrets"]


@pytest.fixture
def kube(tmp_path, monkeypatch):
    with StandIn(tmp_path) as stand_in:
        stand_in.kubeconfig = stand_in.write_kubeconfig(tmp_path / "config", {"token": "first"})
        monkeypatch.setenv("KUBECONFIG", str(stand_in.kubeconfig))
        monkeypatch.delenv("KUBERNETES_SERVICE_HOST", raising=False)
        # Each login of kr8s leaves a temporary file. A real run also keeps these in its folder.
        monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
        monkeypatch.setattr(api, "pause_after", lambda error, pause: 0.01)
        yield stand_in


@pytest.fixture
def launch(tmp_path):
    return Launch("dmg-a", tmp_path, 0)


def create(launch, place, patience=60):
    settings = read_settings({"image": "a", "max_workers": 3}, launch.folder / "cluster.toml")
    parts = manifests(settings, launch.name, cert="cert", key="key", dashboard=False)
    asyncio.run(objects.start_cluster(api.Api(place), launch, parts, patience))


def assert_created_and_deleted(kube, launch, place):
    create(launch, place)
    assert kube.leftovers() == [(kinds, NAMESPACE, "dmg-a") for kinds in KINDS]
    for _ in range(2):  # Deleting what is gone is no failure.
        objects.delete_cluster(place, "dmg-a")
    wait_for(lambda: not kube.leftovers())


@pytest.mark.parametrize("fault", [429, 500, 503, "lost"])
def test_a_passing_fault_in_every_request(kube, launch, fault):
    kube.api.fault = lambda verb, resource: None if len(kube.api.calls) % 2 else fault
    assert_created_and_deleted(kube, launch, target.find_target(None, None))


def test_a_lasting_fault_is_named_with_the_command_that_cleans_up(kube, launch, monkeypatch):
    monkeypatch.setattr(objects, "DELETE_SECONDS", 0.1)
    kube.api.fault = lambda verb, resource: 429
    place = target.find_target(None, None)
    with pytest.raises(RunError, match="cannot create a DaskCluster: 429"):
        create(launch, place, patience=0.1)
    command = "kubectl --context ours --namespace physics delete daskcluster dmg-a"
    with pytest.raises(RunError, match=command):
        objects.delete_cluster(place, "dmg-a")


def test_the_server_may_ask_for_a_longer_pause(kube, launch, monkeypatch):
    kube.api.fault = lambda verb, resource: 429
    with pytest.raises(api.ApiError) as caught:
        create(launch, target.find_target(None, None), patience=0)
    monkeypatch.undo()
    assert [api.pause_after(caught.value, pause) for pause in (0.5, 4)] == [1, 4]


def test_another_namespace_is_forbidden_at_once(kube, launch):
    with pytest.raises(RunError, match=r"403 .* in default.*rbac\.yaml"):
        create(launch, target.find_target(None, "default"))
    assert len(kube.api.calls) == 1 and not launch.reported("created")


def test_a_server_that_never_answered_is_not_waited_for(kube, launch, monkeypatch):
    monkeypatch.setattr(api, "FIRST_CONTACT_SECONDS", 0.1)
    with pytest.raises(RunError, match="Check KUBECONFIG"):
        create(launch, target.find_target("other", None), patience=3600)


def test_a_context_brings_its_own_namespace_and_is_kept(kube, launch):
    kube.write_kubeconfig(kube.kubeconfig, {"token": "first"}, current="other")
    assert target.find_target(None, None).namespace == "elsewhere"
    place = target.find_target("ours", None)
    # Another tool gives the same name to another server, whose token ours must never see.
    text = kube.kubeconfig.read_text().replace(f":{kube.port}", ":1").replace("first", "theirs")
    kube.kubeconfig.write_text(text)
    assert_created_and_deleted(kube, launch, place)


def test_several_files_are_merged_as_kubectl_does(kube, tmp_path, monkeypatch):
    (tmp_path / "first").write_text("current-context: other")
    monkeypatch.setenv("KUBECONFIG", f"{tmp_path}/absent:{tmp_path}/first:{kube.kubeconfig}")
    assert target.find_target(None, None).context == "other"


def test_a_bad_kubeconfig_is_named(kube):
    with pytest.raises(RunError, match=r"no context 'our'.*ours"):
        target.find_target("our", None)
    kube.kubeconfig.write_text("token: [secret")
    with pytest.raises(RunError, match="not a kubeconfig") as caught:
        target.find_target(None, None)
    assert "secret" not in str(caught.value)
    kube.kubeconfig.unlink()
    with pytest.raises(RunError, match="no current context"):
        target.find_target(None, None)


def test_inside_a_pod_its_own_namespace_is_used(kube, launch, tmp_path, monkeypatch):
    kube.kubeconfig.unlink()
    files = {"token": "first", "namespace": NAMESPACE, "ca.crt": kube.keys.ca.read_text()}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(target, "SERVICE_ACCOUNT", tmp_path)
    monkeypatch.setenv("KUBERNETES_SERVICE_HOST", "127.0.0.1")
    monkeypatch.setenv("KUBERNETES_SERVICE_PORT", str(kube.port))
    assert_created_and_deleted(kube, launch, target.find_target(None, None))


PLUGIN = "import json; print(json.dumps({{'status': {{'token': open({!r}).read()}}}}))"


@pytest.mark.parametrize("source", ["file", "plugin"])
def test_an_expired_token_is_renewed(kube, tmp_path, source):
    token = tmp_path / "token"
    plugin = {"apiVersion": "client.authentication.k8s.io/v1", "command": sys.executable}
    plugin["args"] = ["-c", PLUGIN.format(str(token))]
    user = {"tokenFile": "token"} if source == "file" else {"exec": plugin}
    kube.write_kubeconfig(kube.kubeconfig, user)

    async def list_with_each_token():
        session = api.Api(target.find_target(None, None))
        for text in ("first", "second"):
            token.write_text(text)
            kube.api.tokens = {text}
            await session.request("list", "GET", "v1", "pods")

    asyncio.run(list_with_each_token())
    assert [call.status for call in kube.api.calls] == [200, 401, 200]


def test_a_missing_operator_and_a_warning_are_explained(kube, launch):
    place = target.find_target(None, None)
    create(launch, place)

    def wait():
        asyncio.run(pod_watch.PodWatch(api.Api(place), launch).wait_for_scheduler(0))

    with pytest.raises(RunError, match="Check that the Dask operator runs"):
        wait()
    event = {"kind": "Event", "metadata": {}, "type": "Warning", "reason": "FailedCreate"}
    for name in ("dmg-a-scheduler-1", "another"):
        kube.apply(event | {"involvedObject": {"name": name}, "message": f"quota stops {name}"})
    with pytest.raises(RunError, match=r"quota stops dmg-a-scheduler-1.*Check service_account"):
        wait()
