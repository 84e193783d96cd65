import stat
from pathlib import Path

import pytest

from dmg_dist.clusters import choose_cluster, existing
from dmg_dist.clusters.tls import TlsFiles, write_keys
from dmg_dist.errors import InputError, RunError
from tests.clusters.helpers import TASK_BYTES, free_port, workers_of

pytestmark = pytest.mark.cluster


def keys_of(client):
    return TlsFiles.inside(Path(client.security.tls_client_key).parent)


def as_options(keys):
    return {f"tls_{name}": path for name, path in keys._asdict().items()}


@pytest.fixture(scope="module")
def owner():
    with choose_cluster(workers=1).connect(TASK_BYTES) as client:
        client.wait_for_workers(1)
        yield client


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(existing, "CONNECT_SECONDS", 1)


def test_only_the_owner_can_read_the_key(owner):
    key = keys_of(owner).key
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    assert stat.S_IMODE(key.parent.stat().st_mode) == 0o700


def test_a_client_without_the_keys_is_turned_away(owner, tmp_path):
    address = owner.scheduler.address
    # This one trusts the scheduler, so it is the scheduler that refuses.
    stranger = write_keys(tmp_path)._replace(ca=keys_of(owner).ca)
    for options in (
        {"scheduler": address.replace("tls:", "tcp:")},
        {"scheduler": address, **as_options(stranger)},
    ):
        with pytest.raises(RunError, match="cannot connect"):
            choose_cluster(**options).connect(TASK_BYTES).__enter__()


def test_a_scheduler_with_its_keys_is_used_and_left_running(owner, monkeypatch):
    monkeypatch.setattr(existing, "CONNECT_SECONDS", 60)
    address = owner.scheduler.address.removeprefix("tls://")
    with choose_cluster(scheduler=address, **as_options(keys_of(owner))).connect(1) as client:
        assert client.submit(abs, -2).result() == 2
    assert client.status == "closed"
    assert len(workers_of(owner)) == 1


def test_a_users_client_is_left_open(owner):
    with choose_cluster(client=owner).connect(TASK_BYTES) as client:
        assert client is owner
    assert owner.submit(abs, -3).result() == 3


def test_an_absent_scheduler_is_reported():
    with pytest.raises(RunError, match="Check that a Dask scheduler runs there"):
        choose_cluster(scheduler=f"127.0.0.1:{free_port()}").connect(1).__enter__()


def test_unusable_certificates_are_refused_before_connecting(owner, tmp_path):
    good, other = keys_of(owner), write_keys(tmp_path)
    for keys, message in (
        (good._replace(ca=good.key), "tls_ca: cannot read a certificate"),
        (good._replace(key=other.key), "tls_cert, tls_key: cannot use"),
        (good._replace(cert=tmp_path / "absent"), "tls_cert: there is no file"),
    ):
        with pytest.raises(InputError, match=message):
            choose_cluster(scheduler=owner.scheduler.address, **as_options(keys))
