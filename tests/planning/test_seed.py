import pytest

import dmg_dist
from dmg_dist.errors import InputError
from tests.runtime.jobs import files_in, submit


def test_another_seed_is_refused(finished_store, client):
    before = files_in(finished_store)
    with pytest.raises(InputError, match="drawn with seed 11, not 12"):
        submit(finished_store, client, seed=12)
    assert files_in(finished_store) == before


def test_a_drawn_seed_is_recorded(tmp_path, client):
    rows = submit(tmp_path / "a", client, seed=None, samples=100)
    (seed,) = dmg_dist.status(tmp_path / "a")["seeds"]
    assert submit(tmp_path / "b", client, seed=seed, samples=100) == rows
