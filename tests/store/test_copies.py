"""A draw counts once wherever it lies, and what other programs made is never changed."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import xarray

import dmg_dist
from dmg_dist.samplers.schedule import Schedule
from dmg_dist.store.root import Store
from tests.runtime.jobs import SMALL, files_in, rows_in, submit
from tests.store.other_software import clutter_everywhere, duplicate

DATA = Path(__file__).parents[1] / "data"
STREAM, SEGMENT = "batches/unitary-*", "batches/*/run-*"


def drawn(store):
    return dmg_dist.status(store)["samples_drawn"]


@pytest.mark.parametrize("place", [STREAM, SEGMENT, "batches"])
def test_a_copied_folder_counts_once_and_is_left_alone(small_store, client, small, place):
    copy = duplicate(min(small_store.glob(place)))
    before = files_in(copy)
    assert dmg_dist.verify(small_store) == []
    assert submit(small_store, client, **SMALL) == small
    assert (drawn(small_store), files_in(copy)) == (0, before)


@pytest.mark.parametrize("place", [STREAM, SEGMENT, "batches"])
def test_a_renamed_folder_keeps_its_draws_and_can_then_go(small_store, client, small, place):
    folder = min(small_store.glob(place))
    folder = folder.rename(folder.with_name("my best run"))
    assert submit(small_store, client, **SMALL) == small
    assert drawn(small_store) == 0
    shutil.rmtree(folder)
    assert dmg_dist.verify(small_store) == []


def test_a_copy_that_is_ahead_adds_only_its_further_draws(small_store, client, small, tmp_path):
    submit(tmp_path / "behind", client, **SMALL | {"samples": 777})
    stream = min(small_store.glob(STREAM))
    shutil.copytree(stream, tmp_path / "behind" / "batches" / f"{stream.name} 2")
    assert submit(tmp_path / "behind", client, **SMALL) == small
    assert drawn(tmp_path / "behind") == 0


def test_a_copy_with_other_batch_sizes_is_not_mixed_in(small_store, client, small, tmp_path):
    (stored,) = Store.existing(small_store).streams()
    other = Store(tmp_path / "other")
    with other.location.locked():
        other.record([11], [])
        other.add_stream(replace(stored.read_stream(), schedule=Schedule(1, 64, 8)))
    submit(tmp_path / "other", client, **SMALL | {"samples": 4000})
    shutil.copytree(tmp_path / "other" / stored.path, small_store / f"{stored.path} 2")
    assert submit(small_store, client, **SMALL) == small


def test_files_of_one_stream_never_count_for_another(finished_store, client, undisturbed):
    first, second = sorted(finished_store.glob(STREAM))
    shutil.rmtree(second)
    shutil.copytree(first, second)
    assert dmg_dist.verify(finished_store)
    assert submit(finished_store, client) == undisturbed
    assert dmg_dist.verify(finished_store) == []


def test_a_store_in_which_the_first_release_counted_a_copy_twice_heals(store, client, tmp_path):
    shutil.unpack_archive(DATA / "store-v1-counted-twice.zip", store)
    assert '"samples": 4000' in (store / "snapshot" / "zarr.json").read_text()
    job = {"n": 8, "t": 4, "samples": 2000, "seed": 1}
    (clean,) = submit(tmp_path / "clean", client, **job)
    (read,) = rows_in(store)
    assert (read["samples"], read["stderr"]) == (2000, pytest.approx(clean["stderr"], rel=1e-12))
    assert dmg_dist.verify(store) == ["snapshot differs from the sum of the batches"]
    assert dmg_dist.merge([store], store=tmp_path / "merged").samples.item() == 2000
    assert submit(store, client, **job) == [clean]
    assert dmg_dist.verify(store) == []


def test_clutter_outlasts_repairs_and_troubles_nobody(small_store, client, small):
    clutter = clutter_everywhere(small_store)
    assert dmg_dist.verify(small_store) == []
    for place in ("results/value/c.0", f"{SEGMENT}/zarr.json"):
        min(small_store.glob(place)).write_bytes(b"torn")
    assert submit(small_store, client, **SMALL) == small
    assert dmg_dist.verify(small_store) == []
    assert all(file.exists() for file in clutter)


@pytest.mark.filterwarnings("ignore:Object at")
def test_xarray_reads_past_clutter_and_an_outdated_copy_of_an_array(small_store, client):
    copy = duplicate(small_store / "results" / "value")
    duplicate(min(small_store.glob(STREAM)))
    clutter_everywhere(small_store)
    rows = submit(small_store, client, **SMALL | {"t": "2,4,6"})
    tree = xarray.open_datatree(small_store, engine="zarr", consolidated=False)
    for results in (tree["results"], xarray.open_zarr(small_store / "results")):
        assert results["value"].values.tolist() == [row["value"] for row in rows]
    assert (copy / "c.0").exists()
