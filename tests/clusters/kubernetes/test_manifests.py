"""Manifests against the real schemas, and their commands as local processes. No API server."""

import importlib.util
import tomllib
from pathlib import Path

import jsonschema
import kubernetes_validate
import pytest
import yaml

from dmg_dist.clusters import choose_cluster
from tests.cli_helpers import dmg_json
from tests.clusters.helpers import DEPLOY, TASK_BYTES
from tests.clusters.pods import LocalPods
from tests.runtime.jobs import rows_in, submit

OPERATOR = Path(importlib.util.find_spec("dask_kubernetes").origin).parent / "operator"
FILES = {
    file.stem: list(yaml.safe_load_all(file.read_text()))
    for file in (DEPLOY / "kubernetes").glob("*.yaml")
}
JOB_TEXT = FILES["job"][0]["data"]["job.toml"]
EVERY_KEY = {
    **{"namespace": "physics", "max_workers": 9, "secret": "s3", "volume_claim": "results"},
    **{"service_account": "worker", "image_pull_secret": "pull", "user": 5},
}


def strict(schema):
    """Close every object, so that a misspelt field fails."""
    if not isinstance(schema, dict):
        return schema
    closed = {key: strict(value) for key, value in schema.items() if key != "format"}
    if schema.get("x-kubernetes-int-or-string") or schema.get("format") == "int-or-string":
        return {"type": ["integer", "string"]}
    is_object = schema.get("type") == "object" and "properties" in schema
    return {"additionalProperties": False, **closed} if is_object else closed


def validate(manifest):
    if not manifest["apiVersion"].startswith("kubernetes.dask.org"):
        return kubernetes_validate.validate(manifest, "1.32", strict=True)
    crds = OPERATOR / "deployment/helm/dask-kubernetes-operator/crds"
    text = (crds / f"{manifest['kind'].lower()}.yaml").read_text()
    (version,) = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))["spec"]["versions"]
    schema = version["schema"]["openAPIV3Schema"]["properties"]["spec"]
    assert manifest.keys() == {"apiVersion", "kind", "metadata", "spec"}
    return jsonschema.Draft4Validator(strict(schema)).validate(manifest["spec"])


def generated(cluster_file, **keys):
    cluster = choose_cluster(cluster=cluster_file("kubernetes", **keys))
    return list(yaml.safe_load_all(cluster.describe(TASK_BYTES)))


def pods_in(node):
    if isinstance(node, dict):
        yield from (
            [node] if "containers" in node else (p for v in node.values() for p in pods_in(v))
        )


def test_every_manifest_is_valid_unprivileged_and_limited(cluster_file):
    shipped = [manifest for manifests in FILES.values() for manifest in manifests]
    manifests = shipped + generated(cluster_file) + generated(cluster_file, **EVERY_KEY)
    for manifest in manifests:
        validate(manifest)
    pods = [pod for manifest in manifests for pod in pods_in(manifest)]
    assert len(pods) == 10
    for pod in pods:
        validate({"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "a"}, "spec": pod})
        assert pod["securityContext"]["runAsNonRoot"] and not pod["automountServiceAccountToken"]
        assert all(c["resources"]["limits"].keys() == {"cpu", "memory"} for c in pod["containers"])
    assert "USER 10001" in (DEPLOY / "Dockerfile").read_text()


def test_a_misspelt_field_is_caught(cluster_file):
    cluster, policy, _ = generated(cluster_file)
    cluster["spec"]["worker"]["spec"]["containers"][0]["comand"] = []
    policy["spec"]["ingres"] = []
    for manifest in (cluster, policy):
        with pytest.raises(jsonschema.ValidationError):
            validate(manifest)


@pytest.mark.cluster
def test_the_commands_of_the_lasting_cluster_give_the_local_rows(tmp_path, client):
    expected = submit(tmp_path / "local", client, **tomllib.loads(JOB_TEXT), t=None, method=None)
    cluster, job = FILES["daskcluster"][0]["spec"], FILES["coordinator"][0]["spec"]["template"]
    with LocalPods(tmp_path / "pods", JOB_TEXT) as pods:
        for role in ("scheduler", "worker"):
            pods.start(cluster[role]["spec"]["containers"][0])
        assert pods.start(job["spec"]["containers"][0]).wait(120) == 0
    assert rows_in(pods.store) == dmg_json("query", pods.store) == expected
