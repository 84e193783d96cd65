"""These fail when Zarr or obstore changes something that is not in its public interface."""

import asyncio

import pytest
from zarr.buffer import default_buffer_prototype
from zarr.storage import LocalStore

from dmg_dist.store.library_internals import is_access_failure, sync


def test_sync_runs_a_store_call_even_inside_an_event_loop(tmp_path):
    store, prototype = LocalStore(tmp_path), default_buffer_prototype()

    async def notebook_cell():
        sync(store.set("key", prototype.buffer.from_bytes(b"content")))
        return sync(store.get("key", prototype)).to_bytes()

    assert asyncio.run(notebook_cell()) == b"content"


def test_the_errors_of_obstore_are_told_from_those_of_a_codec():
    errors = pytest.importorskip("obstore.exceptions")
    for kind in (errors.GenericError, errors.PermissionDeniedError, errors.UnauthenticatedError):
        assert is_access_failure(kind("refused"))
    assert not is_access_failure(ValueError("wrong checksum"))
