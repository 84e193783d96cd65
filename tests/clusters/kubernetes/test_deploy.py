"""The two set-ups of deploy/kubernetes, applied as docs/kubernetes.md says, with fewer workers."""

import tomllib

import pytest
import yaml

from dmg_dist.clusters.tls import write_keys
from tests.cli_helpers import wait_for
from tests.clusters.helpers import DEPLOY
from tests.clusters.kubernetes.control_plane import SECONDS
from tests.runtime.jobs import rows_in, submit

pytestmark = [pytest.mark.cluster, pytest.mark.timeout(600)]


def shipped(name):
    return yaml.safe_load((DEPLOY / f"kubernetes/{name}.yaml").read_text())


@pytest.fixture(scope="module")
def local_rows(tmp_path_factory, client):
    job = tomllib.loads(shipped("job")["data"]["job.toml"])
    return submit(tmp_path_factory.mktemp("local") / "store", client, **job, t=None, method=None)


@pytest.fixture(autouse=True)
def what_both_need(kube, tmp_path):
    keys = write_keys(tmp_path)
    kube.kubectl("create", "secret", "tls", "dmg-tls", f"--cert={keys.cert}", f"--key={keys.key}")
    for name in ("networkpolicy", "job"):
        kube.kubectl("apply", "-f", DEPLOY / f"kubernetes/{name}.yaml")


def logs(kube):
    return "\n".join(file.read_text() for file in (kube.node.folder / kube.name).glob("*.log"))


def test_the_dask_job_gives_the_local_rows_and_removes_its_cluster(kube, tmp_path, local_rows):
    (disk := tmp_path / "disk").mkdir()
    offer = {"capacity": {"storage": "10Gi"}, "accessModes": ["ReadWriteMany"]}
    volume = {"apiVersion": "v1", "kind": "PersistentVolume", "metadata": {"name": kube.name}}
    job = shipped("daskjob")
    job["spec"]["cluster"]["spec"]["worker"]["replicas"] = 1
    kube.apply(volume | {"spec": offer | {"hostPath": {"path": str(disk)}}}, shipped("volume"), job)

    def outcome():
        kube.node.check()
        return {kube.find("daskjobs")[0].get("status", {}).get("jobStatus")}

    assert wait_for(lambda: outcome() & {"Successful", "Failed"}, SECONDS) == {"Successful"}, logs(
        kube
    )
    assert rows_in(disk / "results") == local_rows
    wait_for(lambda: not kube.find("daskclusters") + kube.find("deployments"), SECONDS)


def test_the_lasting_cluster_gives_the_local_rows_and_shrinks(
    kube, s3_store, minio_for_pods, local_rows
):
    minio_for_pods.make_bucket("dmg-results")
    cluster, autoscaler = shipped("daskcluster"), shipped("daskautoscaler")
    cluster["spec"]["worker"]["replicas"] = autoscaler["spec"]["maximum"] = 2
    kube.apply(cluster, autoscaler, shipped("coordinator"))

    def outcome():
        kube.node.check()
        return {each["type"] for each in kube.find("jobs")[0]["status"].get("conditions", [])}

    assert wait_for(lambda: outcome() & {"Complete", "Failed"}, SECONDS) == {"Complete"}, logs(kube)
    assert rows_in("s3://dmg-results/results") == local_rows
    wait_for(lambda: len(kube.find("deployments", "worker")) == 1, SECONDS)
    assert kube.find("daskworkergroups")[0]["spec"]["worker"]["replicas"] == 1
