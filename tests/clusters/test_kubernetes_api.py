"""The requests that create and delete a cluster, as a stand-in server on loopback records them."""

import asyncio
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml

from dmg_dist.clusters.kubernetes import api
from dmg_dist.clusters.kubernetes.manifests import manifests
from dmg_dist.clusters.kubernetes.settings import read_settings

DASK = "/apis/kubernetes.dask.org/v1/namespaces/physics"


class Recorder(BaseHTTPRequestHandler):
    """Accepts every object, and returns it with an id."""

    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append((self.command, self.path, body))
        self.answer({**body, "metadata": {**body.get("metadata", {}), "uid": "first"}})

    do_DELETE = do_POST

    def do_GET(self):
        self.answer({"major": "1", "minor": "32", "gitVersion": "v1.32.0"})

    def answer(self, document):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())


@pytest.fixture
def requests(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Recorder) as server:
        server.requests = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        kubeconfig = {
            "current-context": "test",
            "clusters": [{"name": "test", "cluster": {"server": address}}],
            "users": [{"name": "test", "user": {"token": "dummy"}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
        }
        (tmp_path / "kubeconfig").write_text(yaml.safe_dump(kubeconfig))
        monkeypatch.setenv("KUBECONFIG", str(tmp_path / "kubeconfig"))
        yield server.requests
        server.shutdown()


def test_every_object_is_created_under_the_cluster_and_deleted_with_it(
    requests, tmp_path, monkeypatch
):
    async def ready_at_once(*_):
        pass

    monkeypatch.setattr(api, "_ready_scheduler", ready_at_once)
    keys = {"image": "registry.example/dmg", "namespace": "physics", "max_workers": 3}
    settings = read_settings(keys, tmp_path / "cluster.toml")
    objects = manifests(settings, "dmg-a", cert="cert", key="key", dashboard=False)
    asyncio.run(api.start_cluster(settings, objects))
    api.delete_cluster(settings, "dmg-a")

    assert [(verb, path) for verb, path, _ in requests] == [
        ("POST", f"{DASK}/daskclusters"),
        ("POST", "/apis/networking.k8s.io/v1/namespaces/physics/networkpolicies"),
        ("POST", "/api/v1/namespaces/physics/secrets"),
        ("POST", f"{DASK}/daskautoscalers"),
        ("DELETE", f"{DASK}/daskclusters/dmg-a"),
    ]
    cluster, *owned, deletion = (body for *_, body in requests)
    owner = {"apiVersion": cluster["apiVersion"], "kind": "DaskCluster", "name": "dmg-a"}
    assert "ownerReferences" not in cluster["metadata"]
    assert [each["metadata"]["ownerReferences"] for each in owned] == [
        [owner | {"uid": "first"}]
    ] * 3
    assert deletion == {"propagationPolicy": "Background"}
