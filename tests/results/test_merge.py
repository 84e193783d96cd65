import math

import pytest

import dmg_dist
from dmg_dist.errors import InputError, StoreError
from tests.cli_helpers import dmg_json
from tests.runtime.jobs import files_in, rows_in, submit


def test_independent_runs_pool_exactly(tmp_path, finished_store, client, undisturbed):
    other = submit(tmp_path / "other", client, seed=12, samples=50_000)
    pooled = dmg_json("merge", finished_store, tmp_path / "other", "--store", tmp_path / "pooled")
    for row, *parts in zip(pooled, undisturbed, other, strict=True):
        count = sum(part["samples"] for part in parts)
        mean = sum(part["samples"] * part["value"] for part in parts) / count
        squares = sum(
            part["samples"]
            * ((part["samples"] - 1) * part["stderr"] ** 2 + (part["value"] - mean) ** 2)
            for part in parts
        )
        assert row["samples"] == count
        assert row["value"] == pytest.approx(mean, rel=1e-13)
        assert row["stderr"] == pytest.approx(math.sqrt(squares / count / (count - 1)), rel=1e-10)
    assert dmg_dist.verify(tmp_path / "pooled") == []

    dmg_dist.merge([tmp_path / "other", tmp_path / "pooled", finished_store], store=tmp_path / "b")
    assert rows_in(tmp_path / "b") == pooled

    extended = submit(tmp_path / "pooled", client, seed=None, samples=210_000)
    assert {row["samples"] for row in extended} == {210_000}


def test_shared_draws_count_once(tmp_path, client, undisturbed):
    parts = {"short": {"samples": 1234}, "small": {"n": 6}, "a": {"t": "2,4"}, "b": {"t": "4,8"}}
    for name, keys in parts.items():
        submit(tmp_path / name, client, **keys)
    for _ in range(2):
        dmg_dist.merge([tmp_path / name for name in parts], store=tmp_path / "short")
        assert rows_in(tmp_path / "short") == undisturbed
    assert dmg_dist.verify(tmp_path / "short") == []


def test_a_damaged_or_absent_source_is_refused(tmp_path, finished_store):
    min(finished_store.glob("batches/*/run-*/packed/c.*")).unlink()
    before = files_in(tmp_path)
    with pytest.raises(StoreError, match="is damaged"):
        dmg_dist.merge([finished_store], store=tmp_path / "out")
    with pytest.raises(InputError, match="there is none"):
        dmg_dist.merge([tmp_path / "typo"], store=tmp_path / "out")
    assert files_in(tmp_path) == before
