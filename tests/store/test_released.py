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
from tests.runtime.jobs import rows_in

DATA = Path(__file__).parents[1] / "data"
NUMBERS = ("n", "k", "t", "samples", "value", "stderr", "excess", "excess_stderr")
JOB = {"method": "clifford", "n": 6, "t": [2, 4]}


def numbers(rows):
    return np.array([[row[name] for name in NUMBERS] for row in rows], dtype=float)


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def released(request, tmp_path):
    shutil.unpack_archive(DATA / f"store-v{request.param}.zip", tmp_path / "store")
    return tmp_path / "store", json.loads((DATA / f"store-v{request.param}.json").read_text())


def test_it_opens_whole(released):
    store, rows = released
    for opened, row in zip(rows_in(store), rows, strict=True):
        assert row.items() <= opened.items()
    summed = replayed_rows(stream_states(Store.existing(store), pytest.fail))
    for name in ("quantity", "method"):
        assert [row[name] for row in summed] == [row[name] for row in rows]
    np.testing.assert_allclose(numbers(summed), numbers(rows), rtol=1e-12)
    assert dmg_dist.verify(store) == []
    plain = xarray.open_datatree(store, engine="zarr", consolidated=False)["results"]
    for name in ("value", "excess"):
        np.testing.assert_array_equal(plain[name], np.array([row[name] for row in rows], float))


def test_it_extends_to_the_rows_of_a_fresh_run(released, client, tmp_path):
    """Once `clifford` has a new version, only the counts can be compared here."""
    extended = dmg_dist.submit(JOB, samples=30_000, store=released[0], client=client)
    fresh = dmg_dist.submit(JOB, samples=30_000, seed=1, store=tmp_path / "new", client=client)
    assert extended.samples.values.tolist() == [30_000] * 2
    assert extended.excess.values == pytest.approx(fresh.excess.values, rel=1e-12)
    assert len(rows_in(released[0])) == len(released[1])
    assert dmg_dist.verify(released[0]) == []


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
