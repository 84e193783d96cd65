import socket

import pytest

from tests.store.faulty_proxy import FaultyProxy
from tests.store.minio_server import MinioServer, environment


@pytest.fixture
def closed_endpoint(monkeypatch):
    """Dummy credentials, and an endpoint on loopback at which nothing listens."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for name, value in environment(unused.getsockname()[1]).items():
            monkeypatch.setenv(name, value)
        yield


@pytest.fixture
def minio(tmp_path_factory, monkeypatch):
    """A server with one empty bucket, at which this process and its children are pointed."""
    with MinioServer(tmp_path_factory.mktemp("minio")) as server:
        server.make_bucket()
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server


@pytest.fixture
def proxy(minio, monkeypatch):
    """A proxy through which this process and its children reach MinIO."""
    with FaultyProxy(minio.port) as running:
        for name, value in running.environment.items():
            monkeypatch.setenv(name, value)
        yield running


@pytest.fixture
def s3(minio):
    """A boto3 client that goes straight to MinIO."""
    return minio.client()
