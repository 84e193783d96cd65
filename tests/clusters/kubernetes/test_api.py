"""Where requests go, and how they are repeated, on a real API server with no operator."""

import asyncio
import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from dmg_dist.clusters.kubernetes import api, forward, objects, pod_watch, target
from dmg_dist.errors import RunError
from tests.cli_helpers import wait_for
from tests.clusters.kubernetes import dask_operator
from tests.clusters.kubernetes.control_plane import ControlPlane
from tests.clusters.kubernetes.faulty_proxy import faulty_proxy
from tests.clusters.kubernetes.namespace import Namespace
from tests.clusters.kubernetes.requester import MADE, Requester

pytestmark = pytest.mark.cluster


@pytest.fixture
def user(bare_kube, tmp_path, monkeypatch):
    return Requester(bare_kube, tmp_path, monkeypatch)


@pytest.mark.parametrize("fault", [429, 500, "lost"])
def test_a_passing_fault_in_every_request(user, fault):
    turns = itertools.cycle([fault, None])
    with faulty_proxy(user.kube.plane, lambda *request: next(turns)) as port:
        user.kube.write_kubeconfig(user.kubeconfig, port=port)
        user.assert_created_and_deleted()


def test_a_lasting_fault_is_named_with_the_command_that_cleans_up(user, monkeypatch):
    monkeypatch.setattr(objects, "DELETE_SECONDS", 0.1)
    with faulty_proxy(user.kube.plane, lambda *request: 429) as port:
        user.kube.write_kubeconfig(user.kubeconfig, port=port)
        with pytest.raises(api.ApiError, match="cannot create a DaskCluster: 429") as caught:
            user.create(patience=0.1)
        command = f"kubectl --context ours --namespace {user.kube.name} delete daskcluster dmg-a"
        with pytest.raises(RunError, match=command):
            user.delete()
    monkeypatch.undo()
    # The server has asked for a pause of one second.
    assert [api.pause_after(caught.value, pause) for pause in (0.5, 4)] == [1, 4]


def test_a_refused_port_forward_is_named_and_spares_the_server(user):
    pods = pod_watch.PodWatch(None, user.launch)
    pods.scheduler, requests = "a", []

    async def connect_often():
        tunnel = forward.PortForward(api.Api(target.find_target(None, None)), pods, 8786)
        async with await tunnel.listen("127.0.0.1", 0) as server:
            for _ in range(50):
                reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname())
                await reader.read()
                writer.close()

    with faulty_proxy(user.kube.plane, lambda *request: requests.append(request) or 503) as port:
        user.kube.write_kubeconfig(user.kubeconfig, port=port)
        asyncio.run(connect_often())
    assert "cannot forward a port to the scheduler's pod: 503" in user.launch.reported("cause")
    assert len(requests) < 10


def test_a_restart_of_the_server_fails_neither_the_start_nor_the_deletion(tmp_path, monkeypatch):
    monkeypatch.setattr(api, "FIRST_CONTACT_SECONDS", 60)
    # A control plane of its own, since a restart would unsettle the other tests' operator.
    with ControlPlane(tmp_path) as plane, ThreadPoolExecutor() as threads:
        dask_operator.install_kinds(plane)
        plane.start_controllers()
        with Namespace(plane, "bare-") as kube:
            user = Requester(kube, tmp_path, monkeypatch)
            for call in (user.create, user.delete):
                plane.stop_api_server()
                outcome = threads.submit(call)
                plane.start_api_server()
                outcome.result()
                assert kube.leftovers() == MADE or call == user.delete
            assert not kube.find("daskclusters")


def test_a_server_that_never_answered_is_not_waited_for(user, monkeypatch):
    monkeypatch.setattr(api, "FIRST_CONTACT_SECONDS", 0.1)
    with pytest.raises(RunError, match="Check KUBECONFIG"):
        user.create(target.find_target("other", None), patience=3600)
    assert not user.launch.reported("created")


def test_a_context_brings_its_own_namespace_and_is_kept(user):
    user.kube.write_kubeconfig(user.kubeconfig, current="other")
    assert target.find_target(None, None).namespace == "elsewhere"
    place = target.find_target("ours", None)
    # Another tool gives the same name to another server, whose token ours must never see.
    user.kube.write_kubeconfig(user.kubeconfig, {"token": "theirs"}, port=1)
    user.assert_created_and_deleted(place)


def test_several_files_are_merged_as_kubectl_does(user, tmp_path, monkeypatch):
    (tmp_path / "first").write_text("current-context: other")
    monkeypatch.setenv("KUBECONFIG", f"{tmp_path}/absent:{tmp_path}/first:{user.kubeconfig}")
    assert target.find_target(None, None).context == "other"


def test_a_bad_kubeconfig_is_named(user):
    with pytest.raises(RunError, match=r"no context 'our'.*ours"):
        target.find_target("our", None)
    user.kubeconfig.write_text("token: [secret")
    with pytest.raises(RunError, match="not a kubeconfig") as caught:
        target.find_target(None, None)
    assert "secret" not in str(caught.value)
    user.kubeconfig.unlink()
    with pytest.raises(RunError, match="no current context"):
        target.find_target(None, None)


def test_inside_a_pod_its_own_namespace_is_used(user, tmp_path, monkeypatch):
    kube = user.kube
    user.kubeconfig.unlink()
    files = {"token": kube.token, "namespace": kube.name, "ca.crt": kube.plane.keys.ca.read_text()}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(target, "SERVICE_ACCOUNT", tmp_path)
    monkeypatch.setenv("KUBERNETES_SERVICE_HOST", "127.0.0.1")
    monkeypatch.setenv("KUBERNETES_SERVICE_PORT", str(kube.plane.port))
    user.assert_created_and_deleted()


PLUGIN = "import json; print(json.dumps({{'status': {{'token': open({!r}).read()}}}}))"


@pytest.mark.parametrize("source", ["file", "plugin"])
def test_an_expired_token_is_renewed(user, tmp_path, source):
    kube, token = user.kube, tmp_path / "token"
    plugin = {"apiVersion": "client.authentication.k8s.io/v1", "command": sys.executable}
    plugin["args"] = ["-c", PLUGIN.format(str(token))]
    login = {"tokenFile": "token"} if source == "file" else {"exec": plugin}
    kube.write_kubeconfig(user.kubeconfig, login)
    kube.add_secret("login", {})
    first = kube.new_token("login")

    def is_revoked():
        headers = {"Authorization": f"Bearer {first}"}
        return kube.plane.http.get(kube.path("pods"), headers=headers).status_code == 401

    async def list_with_each_token():
        session = api.Api(target.find_target(None, None))
        token.write_text(first)
        await session.request("list", "GET", "v1", "pods")
        kube.kubectl("delete", "secret", "login")
        wait_for(is_revoked)
        token.write_text(kube.token)
        return await session.request("list", "GET", "v1", "pods")

    assert asyncio.run(list_with_each_token())["kind"] == "PodList"


def test_a_missing_operator_is_not_waited_for(user, monkeypatch):
    monkeypatch.setattr(pod_watch, "OPERATOR_SECONDS", 0.1)
    user.create()
    with pytest.raises(RunError, match="Check that the Dask operator runs"):
        user.wait_for_scheduler(3600)
