"""Settings that Kubernetes would refuse only once the operator makes a pod of them."""

import pytest

from dmg_dist.clusters import choose_cluster
from dmg_dist.clusters.kubernetes.settings import read_settings
from dmg_dist.errors import InputError
from tests.clusters.helpers import TASK_BYTES

COLLIDING = ["/tmp", "/tmp/", "//tmp", "/data/../tmp", "/.", "/etc", "/etc/dmg-tls/a", "/proc/a"]


@pytest.mark.parametrize("path", COLLIDING)
def test_a_volume_on_one_of_our_mounts_is_refused(cluster_file, path):
    with pytest.raises(InputError, match=r"volume_path: .* collides with /"):
        choose_cluster(cluster=cluster_file("kubernetes", volume_claim="a", volume_path=path))


@pytest.mark.parametrize("path", ["/tmp/results", "/tmpfs", "/etc/dmg"])
def test_a_volume_beside_our_mounts_is_kept(cluster_file, path):
    file = cluster_file("kubernetes", volume_claim="a", volume_path=f"{path}/")
    assert f"mountPath: {path}\n" in choose_cluster(cluster=file).describe(TASK_BYTES)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("secret", "a..b"),
        ("service_account", "a.-b"),
        ("volume_claim", "a" * 254),
        ("namespace", "a.b"),
        ("operator_namespace", "a" * 64),
        ("node_selector", {"a..b/c": "d"}),
    ],
)
def test_a_name_that_the_server_would_refuse(tmp_path, key, value):
    with pytest.raises(InputError, match=f"^{key}: "):
        read_settings({"image": "a", key: value}, tmp_path)
