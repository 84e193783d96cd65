from tests.runtime.conftest import (  # noqa: F401
    finished_store,
    small,
    small_store,
    small_template,
    store,
    undisturbed,
    undisturbed_store,
)
