"""All that the store takes from Zarr and obstore beyond their public interfaces.

tests/store/test_library_internals.py fails when one of these changes.
"""

# Zarr's stores are asynchronous. `sync` runs one call on Zarr's own event loop, and so also works
# in a notebook, where the calling thread already has a loop.
from zarr.core.sync import sync

__all__ = ["is_access_failure", "sync"]


def is_access_failure(error: Exception) -> bool:
    """Tell a store that cannot be reached from content that cannot be decoded.

    obstore is optional, so its errors are known by the module that defines them.
    """
    return isinstance(error, OSError) or type(error).__module__.startswith(("obstore", "pyo3"))
