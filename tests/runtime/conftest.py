import shutil

import pytest

from tests.runtime.jobs import SMALL, rows_in, submit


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


@pytest.fixture(scope="session")
def small_template(client, tmp_path_factory):
    store = tmp_path_factory.mktemp("small") / "store.zarr"
    submit(store, client, **SMALL)
    return store


@pytest.fixture(scope="session")
def small(small_template):
    """The rows of SMALL."""
    return rows_in(small_template)


@pytest.fixture
def small_store(small_template, store):
    return shutil.copytree(small_template, store)
