"""The requests of a run, sent from the test's own process, and obstacles to put in their way."""

import asyncio
from functools import partial

from dmg_dist.clusters.kubernetes import api, objects, pod_watch, target
from dmg_dist.clusters.kubernetes.manifests import manifests
from dmg_dist.clusters.kubernetes.settings import read_settings
from dmg_dist.clusters.launch import Launch
from tests.cli_helpers import wait_for

NAME = "dmg-a"
MADE = [
    (kinds, NAME) for kinds in ("daskautoscalers", "daskclusters", "networkpolicies", "secrets")
]


class Requester:
    """Acts as the service account of `kube`, with short pauses between attempts."""

    def __init__(self, kube, folder, monkeypatch):
        self.kube, self.launch = kube, Launch(NAME, folder, 0)
        self.kubeconfig = kube.write_kubeconfig(folder / "config")
        monkeypatch.setenv("KUBECONFIG", str(self.kubeconfig))
        monkeypatch.delenv("KUBERNETES_SERVICE_HOST", raising=False)
        # Each login of kr8s leaves a temporary file. A real run also keeps these in its folder.
        monkeypatch.setattr("tempfile.tempdir", str(folder))
        monkeypatch.setattr(api, "pause_after", lambda error, pause: 0.05)

    def create(self, place=None, patience=60, on_outage=lambda cause: None, workers=3):
        settings = read_settings({"image": "a", "max_workers": workers}, self.kubeconfig)
        parts = manifests(settings, NAME, cert="cert", key="key", dashboard=False)
        session = api.Api(place or target.find_target(None, None), on_outage)
        no_wait = partial(asyncio.sleep, 0)
        asyncio.run(objects.start_cluster(session, self.launch, parts, patience, no_wait))

    def wait_for_scheduler(self, patience):
        pods = pod_watch.PodWatch(api.Api(target.find_target(None, None)), self.launch)
        asyncio.run(pods.wait_for_scheduler(patience))

    def delete(self, place=None):
        objects.delete_cluster(place or target.find_target(None, None), NAME)

    def assert_created_and_deleted(self, place=None):
        self.create(place)
        assert self.kube.leftovers() == MADE
        for _ in range(2):  # Deleting what is gone is no failure.
            self.delete(place)
        wait_for(lambda: not self.kube.leftovers())


def manifest(version, kind, name, **body):
    return {"apiVersion": version, "kind": kind, "metadata": {"name": name}, **body}


def set_quota(kube, hard):
    """Set the namespace's quota, and wait until the server enforces it."""
    kube.apply(manifest("v1", "ResourceQuota", "share", spec={"hard": hard}))

    def is_counted():
        status = kube.find("resourcequotas")[0]["status"]
        return status.get("hard") == hard and status.get("used", {}).keys() == hard.keys()

    wait_for(is_counted)
