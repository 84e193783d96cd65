import pytest

pytest.register_assert_rewrite("tests.cli_helpers", "tests.samplers.contract")


@pytest.fixture(scope="session")
def client():
    """Two worker processes, shared by the tests that need not start or kill their own."""
    from dmg_dist.clusters import choose_cluster

    with choose_cluster(workers=2).connect(0) as connected:
        yield connected
