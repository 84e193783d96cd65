import shutil

import pytest

from tests.runtime.jobs import rows_in, submit


@pytest.fixture(scope="session")
def undisturbed_store(client, tmp_path_factory):
    store = tmp_path_factory.mktemp("undisturbed") / "store.zarr"
    submit(store, client)
    return store


@pytest.fixture(scope="session")
def undisturbed(undisturbed_store):
    return rows_in(undisturbed_store)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store.zarr"


@pytest.fixture
def finished_store(undisturbed_store, store):
    return shutil.copytree(undisturbed_store, store)
