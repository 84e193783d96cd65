import json

import pytest

from tests.clusters.slurm_daemons import clear_queue, private_slurm

REQUIRED_KEYS = {
    "slurm": {"cores": 1, "memory": "1GiB", "walltime": "10m", "interface": "lo"},
    "kubernetes": {"image": "registry.example/dmg-dist:0.3.0"},
}


@pytest.fixture(scope="session")
def slurm_daemons():
    with private_slurm():
        yield


@pytest.fixture
def real_slurm(slurm_daemons, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    clear_queue()


@pytest.fixture
def cluster_file(tmp_path):
    """Write a valid cluster file with the given keys added; None removes a key."""

    def write(kind, **keys):
        keys = REQUIRED_KEYS[kind] | keys
        lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items() if value is not None]
        file = tmp_path / "cluster.toml"
        file.write_text("\n".join([f"[{kind}]", *lines, ""]))
        return file

    return write
