"""Our own requests, as a real API server refuses them. No operator runs."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from dmg_dist.clusters.kubernetes import api, objects, target
from dmg_dist.clusters.kubernetes.manifests import DASK_API
from dmg_dist.errors import RunError
from tests.cli_helpers import wait_for
from tests.clusters.helpers import DEPLOY
from tests.clusters.kubernetes.faulty_proxy import faulty_proxy
from tests.clusters.kubernetes.requester import MADE, NAME, Requester, manifest, set_quota

pytestmark = pytest.mark.cluster
MERGE = {"Content-Type": "application/merge-patch+json"}
OPERATOR_FINALIZER = "kopf.zalando.org/KopfFinalizerMarker"
OPEN_POLICY = manifest(
    "networking.k8s.io/v1", "NetworkPolicy", NAME, spec={"podSelector": {}, "ingress": [{}]}
)


@pytest.fixture
def user(bare_kube, tmp_path, monkeypatch):
    return Requester(bare_kube, tmp_path, monkeypatch)


def failure(call, *arguments, **options):
    with pytest.raises(RunError) as caught:
        call(*arguments, **options)
    return str(caught.value)


def hold(kube, *finalizers):
    path, change = kube.path("daskclusters", NAME), {"metadata": {"finalizers": finalizers}}
    kube.plane.http.patch(path, json=change, headers=MERGE).raise_for_status()


def test_a_conflict_over_the_quota_loses_no_object(user):
    kube, done = user.kube, threading.Event()
    set_quota(kube, {"secrets": "900", "count/networkpolicies.networking.k8s.io": "900"})

    def update_the_quota():
        while not done.is_set():
            change = {"metadata": {"annotations": {"turn": str(next(turns))}}}
            kube.plane.http.patch(kube.path("resourcequotas", "share"), json=change, headers=MERGE)

    def meets_a_conflict():
        user.assert_created_and_deleted()
        return any(call.status == 409 for call in kube.calls())

    turns = itertools.count()
    with ThreadPoolExecutor() as threads:
        try:
            for _ in range(4):
                threads.submit(update_the_quota)
            wait_for(meets_a_conflict, 180)
        finally:
            done.set()


def test_a_name_in_use_is_not_taken_for_ours(user):
    user.kube.apply(OPEN_POLICY)
    assert "not this run's" in failure(user.create)
    assert user.kube.leftovers() == [("networkpolicies", NAME)]
    assert not user.launch.reported("created")


def test_no_key_is_made_if_another_policy_takes_the_name_meanwhile(user):
    def intrude(method, path):
        if path.rstrip("?").endswith("/networkpolicies"):
            user.kube.apply(OPEN_POLICY)

    with faulty_proxy(user.kube.plane, intrude) as port:
        user.kube.write_kubeconfig(user.kubeconfig, port=port)
        assert "not this run's" in failure(user.create)
    assert not user.kube.find("secrets")


def test_a_full_quota_is_waited_for_with_nothing_made(user):
    set_quota(user.kube, {"secrets": "0"})
    error = failure(user.create, patience=0.3)
    assert "exceeded quota" in error and "ResourceQuota" in error and "rbac" not in error
    assert not user.kube.leftovers()
    user.create(on_outage=lambda cause: set_quota(user.kube, {"secrets": "1"}))
    assert user.kube.leftovers() == MADE


def test_a_group_with_no_owner_goes_too_even_if_it_comes_late(user):
    kube, deletions = user.kube, itertools.count()
    user.create()
    spec = {"cluster": NAME, "worker": kube.find("daskclusters")[0]["spec"]["worker"]}

    # The operator's own steps, at the worst moment: after the DaskCluster was deleted.
    def act_as_the_operator(method, path):
        if "daskclusters" in path and next(deletions) == 1:
            kube.apply(manifest(DASK_API, "DaskWorkerGroup", f"{NAME}-default", spec=spec))
            hold(kube)

    hold(kube, OPERATOR_FINALIZER)
    with faulty_proxy(kube.plane, act_as_the_operator) as port:
        kube.write_kubeconfig(user.kubeconfig, port=port)
        user.delete()
    wait_for(lambda: not kube.leftovers())


def test_an_operator_that_is_down_does_not_keep_the_cluster(user, monkeypatch):
    monkeypatch.setattr(objects, "LATE_SECONDS", 0.1)
    user.create()
    hold(user.kube, OPERATOR_FINALIZER)
    user.delete()
    wait_for(lambda: not user.kube.leftovers())


def test_a_brief_403_fails_neither_the_start_nor_the_deletion(user):
    kube = user.kube

    def forbidden():
        return sum(call.status == 403 for call in kube.calls())

    def without_rights_at_first(call):
        kube.kubectl("delete", "rolebinding", "dmg-submit")
        headers = {"Authorization": f"Bearer {kube.token}"}
        wait_for(lambda: kube.plane.http.get(kube.path("pods"), headers=headers).is_error)
        before = forbidden()
        with ThreadPoolExecutor() as threads:
            outcome = threads.submit(call)
            wait_for(lambda: forbidden() > before + 1 or outcome.done())
            kube.kubectl("apply", "-f", DEPLOY / "kubernetes/rbac.yaml")
            outcome.result()

    without_rights_at_first(user.create)
    assert kube.leftovers() == MADE
    without_rights_at_first(user.delete)
    wait_for(lambda: not kube.leftovers())


def test_a_missing_right_and_a_mistyped_namespace_are_told_apart(user, monkeypatch):
    monkeypatch.setattr(api, "FORBIDDEN_SECONDS", 0.1)
    error = failure(user.create, target.find_target(None, "phisics"), patience=3600)
    assert "Check the key namespace: phisics" in error and "rbac" not in error
    user.kube.kubectl("delete", "role", "dmg-submit")
    error = failure(user.create, patience=3600)
    assert "rbac.yaml" in error and "key namespace" not in error


def test_a_missing_or_terminating_namespace_is_named(user, monkeypatch):
    kube = user.kube
    # Anyone else is refused for lack of rights first.
    monkeypatch.setenv("KUBECONFIG", str(kube.plane.kubeconfig))
    error = failure(user.create, target.find_target(None, "phisics"), patience=3600)
    assert '"phisics" not found' in error and "key namespace" in error and "operator" not in error
    ending = f"{kube.name}-ending"
    body = {"metadata": {"name": ending}, "spec": {"finalizers": ["example.org/hold"]}}
    kube.plane.http.post("/api/v1/namespaces", json=body).raise_for_status()
    kube.kubectl("delete", "namespace", ending, "--wait=false")
    error = failure(user.create, target.find_target(None, ending), patience=3600)
    assert "being deleted" in error and "rbac" not in error
