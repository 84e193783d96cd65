import socket

import pytest

from tests.store.s3_service import BUCKET, FaultyProxy, environment, s3_server


@pytest.fixture
def closed_endpoint(monkeypatch):
    """Dummy credentials, and an endpoint on loopback at which nothing listens."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for name, value in environment(unused.getsockname()[1]).items():
            monkeypatch.setenv(name, value)
        yield


@pytest.fixture(scope="module")
def moto_server():
    with s3_server() as port_and_client:
        yield port_and_client


@pytest.fixture
def moto(moto_server):
    """The port of a moto server whose bucket is empty, and a boto3 client of it."""
    service = moto_server[1]
    while objects := service.list_objects_v2(Bucket=BUCKET).get("Contents"):
        keys = [{"Key": entry["Key"]} for entry in objects]
        service.delete_objects(Bucket=BUCKET, Delete={"Objects": keys})
    return moto_server


@pytest.fixture
def proxy(moto, monkeypatch):
    """The proxy through which this process and its children reach moto."""
    with FaultyProxy(moto[0]) as running:
        for name, value in running.environment.items():
            monkeypatch.setenv(name, value)
        yield running


@pytest.fixture
def s3(moto, proxy):
    """A boto3 client that goes straight to moto."""
    return moto[1]
