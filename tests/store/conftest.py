from tests.runtime.conftest import (  # noqa: F401
    finished_store,
    store,
    undisturbed,
    undisturbed_store,
)
