"""One real control plane for all tests of a process, and a fresh namespace for each test."""

import os
import sys

import pytest

from tests.clusters.helpers import require
from tests.clusters.kubernetes import dask_operator
from tests.clusters.kubernetes.control_plane import ControlPlane
from tests.clusters.kubernetes.namespace import Namespace
from tests.clusters.kubernetes.node import Node
from tests.clusters.kubernetes.runs import Run
from tests.store.minio_server import BUCKET, MinioServer


@pytest.fixture(scope="session")
def control_plane(tmp_path_factory):
    with ControlPlane(tmp_path_factory.mktemp("kubernetes")) as plane:
        dask_operator.install_kinds(plane)
        plane.start_controllers()
        yield plane


@pytest.fixture(scope="session")
def node(control_plane):
    """The stand-in node, with the real operator beside it."""
    require(sys.platform == "linux", "Only Linux has a loopback address for each pod")
    with Node(control_plane) as node:
        dask_operator.start_operator(control_plane, node.environment)
        yield node


@pytest.fixture
def bare_kube(control_plane):
    """A namespace in which neither the operator nor the node acts."""
    with Namespace(control_plane, "bare-") as namespace:
        yield namespace


@pytest.fixture
def kube(control_plane, node):
    """A namespace in which clusters run."""
    with Namespace(control_plane, dask_operator.SERVED, node) as namespace:
        yield namespace
    node.check()


@pytest.fixture
def start(kube, tmp_path, cluster_file):
    """Start a Run in `kube`, with these keys in its cluster file."""
    runs = []

    def start_run(store=None, current="ours", port=None, **keys):
        runs.append(Run(kube, tmp_path, cluster_file("kubernetes", **keys), store, current, port))
        return runs[-1]

    yield start_run
    for run in runs:
        run.kill()


@pytest.fixture(scope="session")
def minio_for_pods(tmp_path_factory):
    with MinioServer(tmp_path_factory.mktemp("minio")) as server:
        server.make_bucket()
        yield server


@pytest.fixture
def s3_store(kube, minio_for_pods, monkeypatch):
    """The URL of a new store. Pods can reach it only by way of the Secret dmg-s3."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in minio_for_pods.environment.items():
        monkeypatch.setenv(name, value)
    kube.add_secret("dmg-s3", minio_for_pods.environment)
    return f"s3://{BUCKET}/{kube.name}"
