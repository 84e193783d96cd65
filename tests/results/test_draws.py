"""Single draws are those that a store has summed."""

import csv
import io
import json

import numpy as np
import pytest
from click.testing import CliRunner

import dmg_dist
from dmg_dist.cli.draws import draws as command
from dmg_dist.samplers.stream import Stream
from tests.runtime.jobs import rows_in

SWEEPS = [
    {"quantity": "purity", "method": "statevector"},
    {"quantity": "entropy", "method": "clifford"},
    {"quantity": "unitary", "protocol": "localized", "method": "clifford"},
    {"quantity": "shadow", "samples": 20},
]
JOB = {"n": 6, "t": [1, 3], "seed": 5, "samples": 1600, "sweep": SWEEPS}


@pytest.fixture(scope="module")
def store(client, tmp_path_factory):
    path = tmp_path_factory.mktemp("draws") / "run.zarr"
    dmg_dist.submit({**JOB, "samples": 333}, store=path, client=client)
    dmg_dist.submit(JOB, store=path, client=client)
    return path


def test_the_draws_have_the_mean_and_error_of_each_row(store):
    for row in rows_in(store):
        keys = {name: row[name] for name in ("quantity", "t", "observable")}
        found = dmg_dist.draws(store, **keys).squeeze()
        assert found.checked and found.sizes["draw"] * found.samples_per_draw == row["samples"]
        assert float(found.value.mean()) == pytest.approx(row["value"])
        error = float(found.value.std(ddof=1)) / found.sizes["draw"] ** 0.5
        assert error == pytest.approx(row["stderr"])
        if row["excess"] is not None:
            assert float(found.excess.mean()) == pytest.approx(row["excess"])
        assert ("group of 16" in found.meaning.item()) == (row["protocol"] == "localized")


def test_a_job_and_its_seed_give_the_first_draws_of_the_store(store):
    alone = dmg_dist.draws(**SWEEPS[0], n=6, t=3, seed=5, samples=37)
    stored = dmg_dist.draws(store, quantity="purity", t=3, samples=37)
    assert alone.value.shape == (1, 37) and not alone.checked.any()
    assert (alone.value.values == stored.value.values).all()


def test_other_draws_than_the_stored_ones_are_noticed(store, monkeypatch):
    make = Stream.new_sampler

    def with_another_key(stream):
        sampler = make(stream)
        draw = sampler.draw
        sampler.draw = lambda key, *rest: draw(key ^ 2, *rest)
        return sampler

    monkeypatch.setattr(Stream, "new_sampler", with_another_key)
    with pytest.raises(dmg_dist.StoreError, match="does not give batch 0"):
        dmg_dist.draws(store, quantity="purity")


def test_the_command_lists_every_draw(store, tmp_path, monkeypatch):
    monkeypatch.setattr("dmg_dist.views.draws._LINES_AT_ONCE", 7)
    flags = [str(store), "--quantity", "purity", "--samples", "20"]
    text = {
        name: CliRunner().invoke(command, [*flags, "--format", name]).output
        for name in ("csv", "json")
    }
    values = dmg_dist.draws(store, quantity="purity", samples=20).value.values.ravel().tolist()
    assert [row["value"] for row in json.loads(text["json"])] == values
    assert [float(row["value"]) for row in csv.DictReader(io.StringIO(text["csv"]))] == values
    shown = CliRunner().invoke(command, [*flags, "--plot", str(tmp_path / "a.png")]).output
    assert "match the store" in " ".join(shown.split()) and (tmp_path / "a.png").exists()


def test_a_histogram_holds_every_draw(store):
    figure = dmg_dist.plot(dmg_dist.draws(store), t=3)
    shares = [axes.patches[0].get_data().values.sum() for axes in figure.axes]
    assert shares == pytest.approx(np.ones(5))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"seed": None}, "seed: missing"),
        ({"samples": 1e9}, "over the limit"),
        ({"n": 20, "method": "statevector", "samples": 1e6}, "would take about"),
        ({"quantity": "gap", "t": None}, "predict"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(dmg_dist.InputError, match=cause):
        dmg_dist.draws(**{"quantity": "purity", "n": 6, "t": 2, "seed": 1, **keys})
