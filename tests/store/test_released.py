"""A store of each released format opens whole, and extends. These stores are never rewritten."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray
from distributed import Client, LocalCluster

import dmg_dist
from dmg_dist.results.pooling import replayed_rows, stream_states
from dmg_dist.samplers.clifford.bit_matrix_sampler import BitMatrixSampler
from dmg_dist.store.root import FORMAT_VERSION, Store
from dmg_dist.store.unsampled import read_unsampled
from tests.runtime.jobs import files_in, rows_in

DATA = Path(__file__).parents[1] / "data"
NUMBERS = ("n", "k", "t", "samples", "value", "stderr", "excess", "excess_stderr")
JOB = {"method": "clifford", "n": 6, "t": [2, 4]}
# What format 2 added: a lattice, input states, a new quantity and an approximate mean.
NEWER_SWEEPS = [
    {"protocol": "lattice", "graph": "ring", "doped": 2, "n": 6, "t": 3, "method": "clifford"},
    {"quantity": "state", "state": "magic", "n": 4, "t": 2},
    {"quantity": "antiflatness", "state": "ghz", "n": 4, "t": 2},
    {"protocol": "localized", "n": 160, "t": 3000, "method": "clifford"},
]
# What format 3 added: a user's circuit, `chance` and `floquet`.
_LAYER = [
    {"gate": "haar", "modes": [0, 1, 3]},
    {"gate": "dopant", "modes": [1, 2], "chance": 0.5},
    {"gate": "fsim(0.3,0.1)", "modes": [2, 3]},
    {"rotation": "g0g3", "angle": "uniform"},
]
FORMAT_3_PREDICTION = {"n": 8, "t": [0, 8]}
FORMAT_3_SWEEPS = [
    {"quantity": "state", "circuit": _LAYER, "n": 4, "t": 3},
    {"quantity": "state", "chance": 0.3, "n": 4, "t": 3},
    {"quantity": "state", "floquet": True, "n": 4, "t": 3},
]


def numbers(rows):
    return np.array([[row[name] for name in NUMBERS] for row in rows], dtype=float)


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def released(request, tmp_path):
    shutil.unpack_archive(DATA / f"store-v{request.param}.zip", tmp_path / "store")
    return tmp_path / "store", json.loads((DATA / f"store-v{request.param}.json").read_text())


def test_it_opens_whole(released):
    store, rows = released
    before, opened = files_in(store), Store.existing(store)
    for read, row in zip(rows_in(store), rows, strict=True):
        assert row.items() <= read.items()
    summed = replayed_rows(stream_states(opened, pytest.fail), read_unsampled(opened.location))
    for name in ("quantity", "method"):
        assert [row[name] for row in summed] == [row[name] for row in rows]
    np.testing.assert_allclose(numbers(summed), numbers(rows), rtol=1e-12)
    assert dmg_dist.verify(store) == []
    plain = xarray.open_datatree(store, engine="zarr", consolidated=False)["results"]
    for name in ("value", "excess"):
        np.testing.assert_array_equal(plain[name], np.array([row[name] for row in rows], float))
    assert dmg_dist.status(store)["state"] == "finished"
    assert files_in(store) == before


def test_it_extends_to_the_rows_of_a_fresh_run(released, client, tmp_path):
    """Once `clifford` has a new version, only the counts can be compared here."""
    extended = dmg_dist.submit(JOB, samples=30_000, store=released[0], client=client)
    fresh = dmg_dist.submit(JOB, samples=30_000, seed=1, store=tmp_path / "new", client=client)
    assert extended.samples.values.tolist() == [30_000] * 2
    assert extended.excess.values == pytest.approx(fresh.excess.values, rel=1e-12)
    assert len(rows_in(released[0])) == len(released[1])
    assert dmg_dist.verify(released[0]) == []
    assert Store.existing(released[0]).root["format_version"] == FORMAT_VERSION


def test_the_newer_kinds_of_stream_extend_too(client, tmp_path):
    store, job = tmp_path / "store", {"sweep": NEWER_SWEEPS[:3], "samples": 320, "seed": 1}
    shutil.unpack_archive(DATA / "store-v2.zip", store)
    streams = len(Store.existing(store).streams())
    extended = dmg_dist.submit(job, store=store, client=client)
    fresh = dmg_dist.submit(job, store=tmp_path / "new", client=client)
    assert extended.samples.values.tolist() == [320] * 3
    assert extended.value.values == pytest.approx(fresh.value.values, rel=1e-12)
    assert len(Store.existing(store).streams()) == streams
    (approximate,) = (row for row in rows_in(store) if row["n"] == 160)
    assert approximate["exact_excess"] is None and approximate["approximate_excess_error"] > 0


def test_the_streams_of_format_3_extend(client, tmp_path):
    store, job = tmp_path / "store", {"sweep": FORMAT_3_SWEEPS, "samples": 320, "seed": 1}
    shutil.unpack_archive(DATA / "store-v3.zip", store)
    streams = len(Store.existing(store).streams())
    extended = dmg_dist.submit(job, store=store, client=client)
    fresh = dmg_dist.submit(job, store=tmp_path / "new", client=client)
    assert extended.samples.values.tolist() == [320] * 3
    assert extended.value.values == pytest.approx(fresh.value.values, rel=1e-12)
    assert len(Store.existing(store).streams()) == streams


def test_format_3_holds_a_prediction(tmp_path):
    shutil.unpack_archive(DATA / "store-v3.zip", tmp_path / "store")
    stored = dmg_dist.open_results(tmp_path / "store", method="exact")
    assert stored.value.values == pytest.approx(dmg_dist.predict(FORMAT_3_PREDICTION).value.values)


def test_it_merges_into_a_store_of_the_current_format(released, tmp_path):
    (store, rows), before = released, files_in(released[0])
    dmg_dist.merge([store], store=tmp_path / "merged")
    np.testing.assert_allclose(numbers(rows_in(tmp_path / "merged")), numbers(rows), rtol=1e-12)
    assert Store.existing(tmp_path / "merged").root["format_version"] == FORMAT_VERSION
    assert files_in(store) == before


def test_a_store_of_a_later_format_is_refused(small_store, monkeypatch):
    monkeypatch.setattr("dmg_dist.store.root.FORMAT_VERSION", FORMAT_VERSION - 1)
    with pytest.raises(dmg_dist.InputError, match="Upgrade dmg-dist"):
        dmg_dist.status(small_store)


def test_draws_of_an_earlier_sampler_count_and_new_ones_join_them(released, monkeypatch):
    monkeypatch.setattr(BitMatrixSampler, "version", BitMatrixSampler.version + 1)
    streams = len(Store.existing(released[0]).streams())
    # Threads of this process, which share the raised version.
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **options) as cluster,
        Client(cluster) as threads,
    ):
        cluster.new_spec["options"]["dashboard_address"] = "127.0.0.1:0"
        cluster.scale(1)
        rows = dmg_dist.submit(JOB, samples=30_000, store=released[0], client=threads)
    assert rows.samples.values.tolist() == [30_000] * 2
    assert dmg_dist.status(released[0])["samples_drawn"] == 10_000
    assert len(Store.existing(released[0]).streams()) == streams + 1
    assert dmg_dist.verify(released[0]) == []
