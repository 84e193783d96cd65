import shutil

import pytest

import dmg_dist
from tests.cli_helpers import dmg_json, run_dmg
from tests.runtime.jobs import FLAGS, files_in, rows_in, submit


def truncate(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def alter(path):
    content = bytearray(path.read_bytes())
    content[len(content) * 2 // 3] ^= 1
    path.write_bytes(content)


def delete(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink()


PACK = "batches/*/run-*/packed/c.*"
RECORDS = [
    "zarr.json",
    "batches/zarr.json",
    "batches/*/zarr.json",
    "batches/*/ledger/zarr.json",
    "batches/*/run-*/zarr.json",
    "batches/*/run-*/packed/zarr.json",
    "snapshot/zarr.json",
    "results/zarr.json",
    "run/zarr.json",
]
DAMAGE = [
    *(
        (harm, place)
        for harm in (truncate, alter, delete)
        for place in (PACK, "results/excess/c.*")
    ),
    *((truncate, place) for place in RECORDS),
    (alter, "snapshot/zarr.json"),
    (delete, "batches/*/run-*"),
    (delete, "batches/*/ledger"),
    (delete, "batches/unitary-*"),
    (delete, "results"),
]


@pytest.mark.parametrize(("harm", "place"), DAMAGE)
def test_damage_is_noticed_and_repaired(finished_store, client, undisturbed, harm, place):
    harm(min(finished_store.glob(place)))
    damaged = files_in(finished_store)
    assert dmg_dist.verify(finished_store)
    assert rows_in(finished_store) == undisturbed
    assert files_in(finished_store) == damaged
    assert submit(finished_store, client) == undisturbed
    assert dmg_dist.verify(finished_store) == []


def test_a_valid_chunk_in_the_wrong_place_is_noticed(finished_store, client, undisturbed):
    first, second = sorted(finished_store.glob(PACK))
    shutil.copy(first, second)
    assert str(second.relative_to(finished_store)) in dmg_dist.verify(finished_store)[0]
    assert submit(finished_store, client) == undisturbed


def test_a_job_repairs_streams_that_it_does_not_name(finished_store, client, undisturbed):
    delete(min(finished_store.glob("batches/*-n8-*/run-*/packed/c.*")))
    assert submit(finished_store, client, n=6) == undisturbed


@pytest.mark.cluster
def test_the_commands_report_and_repair_several_faults(finished_store, undisturbed):
    assert "intact" in run_dmg("verify", finished_store).stdout
    first, second = sorted(finished_store.glob(PACK))
    truncate(first), alter(second), truncate(finished_store / "snapshot" / "zarr.json")
    assert len(run_dmg("verify", finished_store, expect=1).stdout.splitlines()) == 5
    assert dmg_json("submit", *FLAGS, "--store", finished_store, "--workers=1") == undisturbed
