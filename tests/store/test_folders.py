"""Stores in odd places and on odd disks, and stores that vanish in mid-run."""

import errno
import fcntl
import os
import shutil
import threading

import pytest

import dmg_dist
from dmg_dist.clusters import choose_cluster
from dmg_dist.job import load_job
from dmg_dist.runtime.submit import Submission
from dmg_dist.store.folder import Folder
from dmg_dist.store.root import Store
from tests.runtime.jobs import JOB, SMALL, files_in, rows_in, submit
from tests.store.other_software import CLUTTER, leave


def refusing(number):
    def refuse(*arguments, **options):
        raise OSError(number, os.strerror(number))

    return refuse


def test_a_folder_with_only_clutter_is_empty(store, small_template, small):
    store.mkdir()
    clutter = [leave(store, name) for name in CLUTTER]
    dmg_dist.merge([small_template], store=store)
    assert rows_in(store) == small
    assert all(file.exists() for file in clutter)


@pytest.mark.parametrize(
    "name", [".zgroup", ".git/HEAD", "results/notes.txt", "run", "a/zarr.json", "zarr.json"]
)
def test_a_folder_with_anything_else_is_not(store, name):
    store.mkdir()
    leave(store, name)
    with pytest.raises(dmg_dist.InputError, match="holds something other"):
        Store(store)


@pytest.mark.parametrize("kept", [0, 20, 90])
def test_a_power_cut_in_the_first_second_blocks_nothing(store, small_template, small, kept):
    store.mkdir()
    (store / "zarr.json").write_bytes((small_template / "zarr.json").read_bytes()[:kept])
    dmg_dist.merge([small_template], store=store)
    assert rows_in(store) == small


def test_a_disk_without_links_locks_or_flushing(store, client, small, monkeypatch):
    for module, name, number in [
        (os, "link", errno.EPERM),
        (os, "symlink", errno.EPERM),
        (os, "fsync", errno.EINVAL),
        (fcntl, "flock", errno.ENOLCK),
    ]:
        monkeypatch.setattr(module, name, refusing(number))
    assert submit(store, client, **SMALL) == small
    assert dmg_dist.verify(store) == []


def test_an_oddly_named_store_behind_links(tmp_path, client, small, caplog):
    # pytest-xdist cannot send a log that holds this name, which is not UTF-8.
    caplog.set_level("CRITICAL", logger="dmg_dist")
    real = tmp_path / os.fsdecode(b"-r\xe9sultats [1] 100%20 #?*'\"\n\xce\xb8.")
    real.mkdir()
    (tmp_path / "link").symlink_to(real)
    submit(real, client, **SMALL | {"samples": 10})
    stream = min(real.glob("batches/unitary-*"))
    (real / "batches" / "latest").symlink_to(stream)
    (real / "batches" / "broken").symlink_to("nowhere")
    (real / "loop").symlink_to("loop")
    assert submit(tmp_path / "link", client, **SMALL) == rows_in(real) == small


def test_impossible_paths_are_explained(tmp_path, small_template):
    (tmp_path / "link").symlink_to(tmp_path / "unmounted")
    for path, cause in [
        (tmp_path / "link" / "store", "is a link to .*unmounted, which is not there"),
        ("~no-such-user/store", "home folder that does not exist"),
        (tmp_path / ("x" * 300), "File name too long"),
    ]:
        with pytest.raises(dmg_dist.DmgError, match=cause):
            dmg_dist.merge([small_template], store=path)
    (tmp_path / "unmounted").mkdir()
    assert dmg_dist.merge([small_template], store=tmp_path / "link" / "store").sizes["row"]


def test_a_run_that_could_not_record_its_end_blocks_nothing(small_store, client, monkeypatch):
    """As in a notebook, this process lives on after the disk has filled up."""
    write = Folder.put

    def fill_up(folder, key, content, **options):
        write(folder, key, content, **options)
        if key == "run/zarr.json":
            patch.setattr(Folder, "put", refusing(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(Folder, "put", fill_up)
        with pytest.raises(dmg_dist.StoreError, match="No space left"):
            submit(small_store, client, **SMALL)
    assert dmg_dist.status(small_store)["state"] == "dead"
    assert not dmg_dist.cancel(small_store)
    assert submit(small_store, client, **SMALL)


def empty_out(store):
    for entry in store.iterdir():
        shutil.rmtree(entry, ignore_errors=True) if entry.is_dir() else entry.unlink()


@pytest.mark.parametrize("fate", ["moved", "removed", "emptied"])
def test_a_store_that_vanishes_in_mid_run(store, client, small, tmp_path, fate):
    job = load_job(None, JOB | SMALL | {"samples": 10**12})
    moved, done = tmp_path / "moved", threading.Event()

    def on_progress(update):
        if update.progress.batches_drawn and not done.is_set():
            done.set()
            if fate == "moved":
                store.rename(moved)
            else:
                empty_out(store) if fate == "emptied" else shutil.rmtree(store, ignore_errors=True)

    with pytest.raises(dmg_dist.StoreError, match="was moved or removed during the run"):
        Submission(job, store, choose_cluster(client=client)).run(on_progress)
    if fate == "moved":
        assert not store.exists()
        assert dmg_dist.status(moved)["state"] == "dead"
        assert submit(moved, client, **SMALL)[0]["samples"] >= SMALL["samples"]
        assert dmg_dist.verify(moved) == []
    assert submit(store, client, **SMALL) == small


@pytest.mark.parametrize("left", ["run", "snapshot", "batches/*/ledger", "batches/*/run-*/packed"])
def test_the_remains_of_a_removed_store_take_another_job(small_store, client, left):
    kept = files_in(min(small_store.glob(left)))
    for file in files_in(small_store).keys() - kept.keys():
        file.unlink()
    with pytest.raises(dmg_dist.InputError, match="there is none"):
        dmg_dist.status(small_store)
    rows = submit(small_store, client, n=8, t=2, samples=100, seed=5)
    assert [row["samples"] for row in rows] == [100]
    assert dmg_dist.verify(small_store) == []


def test_a_store_without_its_root_records_keeps_its_seed_and_draws(small_store, client, small):
    for key in ("zarr.json", "batches/zarr.json"):
        (small_store / key).unlink()
    assert rows_in(small_store) == small
    assert submit(small_store, client, **SMALL, seed=None) == small
    assert dmg_dist.status(small_store)["samples_drawn"] == 0
