"""Shared fixtures. They import the package late, so that tests which need none start quickly."""

import shutil

import pytest

pytest.register_assert_rewrite("tests.cli_helpers", "tests.samplers.contract")


@pytest.fixture(scope="session")
def client():
    """Two worker processes, shared by the tests that need not start or kill their own."""
    from dmg_dist.clusters import choose_cluster

    with choose_cluster(workers=2).connect(0) as connected:
        yield connected


@pytest.fixture
def store(tmp_path):
    """A path at which there is no store yet."""
    return tmp_path / "store.zarr"


@pytest.fixture(scope="session")
def undisturbed_store(client, tmp_path_factory):
    """A finished store of JOB in tests/runtime/jobs.py, which no test may change."""
    from tests.runtime.jobs import submit

    store = tmp_path_factory.mktemp("undisturbed") / "store.zarr"
    submit(store, client)
    return store


@pytest.fixture(scope="session")
def undisturbed(undisturbed_store):
    """The rows of JOB."""
    from tests.runtime.jobs import rows_in

    return rows_in(undisturbed_store)


@pytest.fixture
def finished_store(undisturbed_store, store):
    """A test's own copy of the store of JOB."""
    return shutil.copytree(undisturbed_store, store)


@pytest.fixture(scope="session")
def small_template(client, tmp_path_factory):
    """A finished store of SMALL in tests/runtime/jobs.py, which no test may change."""
    from tests.runtime.jobs import SMALL, submit

    store = tmp_path_factory.mktemp("small") / "store.zarr"
    submit(store, client, **SMALL)
    return store


@pytest.fixture(scope="session")
def small(small_template):
    """The rows of SMALL."""
    from tests.runtime.jobs import rows_in

    return rows_in(small_template)


@pytest.fixture
def small_store(small_template, store):
    """A test's own copy of the store of SMALL."""
    return shutil.copytree(small_template, store)
