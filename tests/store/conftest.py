import pytest

from tests.store.s3_service import FaultyProxy, s3_server


@pytest.fixture
def moto():
    with s3_server() as port_and_client:
        yield port_and_client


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
