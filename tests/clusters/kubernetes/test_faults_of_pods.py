"""The real operator's objects and their pods, as a real API server refuses them."""

import re

import pytest

from dmg_dist.clusters import choose_cluster
from dmg_dist.clusters.kubernetes import pod_watch, pods
from dmg_dist.errors import RunError
from tests.cli_helpers import wait_for
from tests.clusters.helpers import TASK_BYTES
from tests.clusters.kubernetes.requester import Requester, manifest, set_quota

pytestmark = [pytest.mark.cluster, pytest.mark.timeout(600)]


@pytest.fixture
def user(kube, tmp_path, monkeypatch):
    return Requester(kube, tmp_path, monkeypatch)


def test_a_full_quota_is_told_once_and_leaves_nothing(user, cluster_file):
    set_quota(user.kube, {"requests.cpu": "500m"})
    cluster = choose_cluster(cluster=cluster_file("kubernetes", patience="15s", max_workers=3))
    told = []
    with pytest.raises(RunError) as caught, cluster.connect(TASK_BYTES, told.append):
        pass
    assert caught.match("not ready after .* refuses the scheduler pod: .*exceeded quota")
    assert sum("quota" in warning for warning in told) == 1, told
    wait_for(lambda: not user.kube.leftovers())


@pytest.mark.parametrize("hard", [{"pods": "0"}, {"count/deployments.apps": "0"}])
def test_a_full_quota_is_not_taken_for_a_missing_operator(user, monkeypatch, hard):
    def trouble(patience):
        with pytest.raises(RunError) as caught:
            user.wait_for_scheduler(patience)
        return str(caught.value)

    set_quota(user.kube, hard)
    user.create(workers=1)
    wait_for(lambda: "exceeded quota" in trouble(0))
    monkeypatch.setattr(pod_watch, "OPERATOR_SECONDS", 0.01)
    assert int(re.search(r"after (\d+) s", trouble(3))[1]) >= 3
    user.delete()
    wait_for(lambda: not user.kube.leftovers())


def test_a_limit_range_ends_the_wait(user):
    limits = [{"type": "Container", "max": {"memory": "1Gi"}}]
    user.kube.apply(manifest("v1", "LimitRange", "small", spec={"limits": limits}))
    user.create(workers=1)
    with pytest.raises(RunError, match=r"^Kubernetes refuses the scheduler pod.*LimitRange"):
        user.wait_for_scheduler(3600)
    user.delete()
    wait_for(lambda: not user.kube.leftovers())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"hostPID": True}, "^Kubernetes refuses the scheduler pod.*Pod Security labels"),
        ({"volumes": []}, "^The operator cannot make .* DaskCluster.* is invalid: .*volumeMounts"),
    ],
)
def test_a_refused_scheduler_ends_the_wait(user, monkeypatch, change, words):
    usual = pods._pod
    monkeypatch.setattr(pods, "_pod", lambda *arguments: usual(*arguments) | change)
    user.create(workers=1)
    with pytest.raises(RunError, match=words):
        user.wait_for_scheduler(3600)
    user.delete()
    wait_for(lambda: not user.kube.leftovers())


def test_a_refused_worker_deployment_ends_the_run(kube, start):
    version = "admissionregistration.k8s.io/v1"
    rule = {"apiGroups": ["apps"], "apiVersions": ["v1"], "resources": ["deployments"]}
    scope = {
        "resourceRules": [rule | {"operations": ["CREATE"]}],
        "namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": kube.name}},
    }
    check = {"expression": "!object.metadata.name.contains('worker')", "message": "no workers here"}
    policy = {"matchConstraints": scope, "validations": [check]}
    binding = {"policyName": kube.name, "validationActions": ["Deny"]}
    kube.apply(
        manifest(version, "ValidatingAdmissionPolicy", kube.name, spec=policy),
        manifest(version, "ValidatingAdmissionPolicyBinding", kube.name, spec=binding),
    )
    trial = ("create", "deployment", "worker", "--image=a", "--dry-run=server")
    wait_for(lambda: kube.kubectl(*trial, check=False).returncode)
    log = start().finish(expect=1)
    assert "DaskWorkerGroup" in log and "no workers here" in log and "admission policy" in log
    wait_for(lambda: not kube.leftovers())
