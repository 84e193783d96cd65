"""Every shipped and generated manifest, as a strict dry run on the real API server."""

import pytest
import yaml

from dmg_dist.clusters import choose_cluster
from tests.clusters.helpers import DEPLOY, TASK_BYTES

EVERY_KEY = {
    **{"max_workers": 9, "secret": "s3", "volume_claim": "results", "user": 5},
    **{"service_account": "dmg-submit", "image_pull_secret": "pull"},
}


def generated(cluster_file, **keys):
    cluster = choose_cluster(cluster=cluster_file("kubernetes", **keys))
    return list(yaml.safe_load_all(cluster.describe(TASK_BYTES)))


def every_manifest(cluster_file, namespace):
    files = sorted((DEPLOY / "kubernetes").glob("*.yaml"))
    shipped = [manifest for file in files for manifest in yaml.safe_load_all(file.read_text())]
    with_every_key = generated(cluster_file, namespace=namespace, **EVERY_KEY)
    return shipped + generated(cluster_file) + with_every_key


def pods_in(node):
    if isinstance(node, list):
        return [pod for each in node for pod in pods_in(each)]
    if isinstance(node, dict):
        return [node] if "containers" in node else pods_in(list(node.values()))
    return []


def as_pod(spec):
    return {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "a"}, "spec": spec}


def refusal(kube, *manifests):
    command = ("apply", "--server-side", "--validate=strict", "--dry-run=server", "-f", "-")
    done = kube.kubectl(*command, manifests=manifests, check=False)
    return done.stderr if done.returncode else None


def test_every_pod_is_unprivileged_and_limited(cluster_file):
    pods = pods_in(every_manifest(cluster_file, "physics"))
    assert len(pods) == 10
    for pod in pods:
        assert pod["securityContext"]["runAsNonRoot"] and not pod["automountServiceAccountToken"]
        assert all(c["resources"]["limits"].keys() == {"cpu", "memory"} for c in pod["containers"])
    assert "USER 10001" in (DEPLOY / "Dockerfile").read_text()


@pytest.mark.cluster
def test_the_server_accepts_every_manifest_and_admits_its_pods(bare_kube, cluster_file):
    manifests = every_manifest(cluster_file, bare_kube.name)
    assert refusal(bare_kube, *manifests, *map(as_pod, pods_in(manifests))) is None


@pytest.mark.cluster
def test_the_server_refuses_a_misspelling_a_port_number_and_a_privilege(bare_kube, cluster_file):
    cluster, policy, _ = generated(cluster_file)
    policy["spec"]["ingres"] = []
    assert "ingres" in refusal(bare_kube, policy)

    cluster["spec"]["scheduler"]["service"]["ports"][0]["targetPort"] = 8786
    assert "targetPort" in refusal(bare_kube, cluster)

    worker = cluster["spec"]["worker"]["spec"]
    worker["securityContext"]["runAsNonRoot"] = False
    assert "PodSecurity" in refusal(bare_kube, as_pod(worker))

    worker["containers"][0]["comand"] = []
    assert "comand" in refusal(bare_kube, cluster)
