"""Points that no method can sample become rows, and the rest of their sweep runs."""

import pytest
from click.testing import CliRunner

import dmg_dist
from dmg_dist.cli.main import main
from dmg_dist.clusters import choose_cluster
from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.planning.forecast import forecast
from dmg_dist.planning.plan import full_plan
from dmg_dist.views.forecast import forecast_text
from dmg_dist.views.status import advice


def plan(memory=2**31, **keys):
    return full_plan(load_job(keys), memory=memory)


def test_the_rest_of_the_sweep_runs(store, client):
    keys = {"n": [1, 2, 3], "t": [0, 5], "samples": 3000, "seed": 1}
    rows = dmg_dist.submit(store=store, client=client, progress=False, **keys).to_dataframe()
    missing = rows[rows.status == "no_sampler"]
    assert (len(rows), rows.value.count()) == (6, 5)
    assert missing[["n", "t", "samples"]].to_numpy().tolist() == [[1, 5, 0]]
    assert "Use n >= 2, or t = 0" in missing.note.item()


def test_a_job_with_no_possible_point_writes_nothing(store):
    done = CliRunner().invoke(main, ["submit", "-n1", "-t5", "--store", str(store)])
    assert done.exit_code == 2
    assert "n >= 2" in done.stderr
    assert not store.exists()


def test_a_size_beyond_the_memory_is_a_row_and_larger_workers_take_it():
    keys = {"quantity": "state", "method": "statevector", "t": 1, "samples": 10}
    (row,) = plan(n=[8, 26], memory=2**27, **keys).unsampled
    assert (row["n"], row["status"]) == (26, "no_sampler")
    assert "larger workers" in row["note"]
    assert not plan(n=[8, 26], memory=2**35, **keys).unsampled
    with pytest.raises(InputError, match="of memory"):
        plan(n=26, memory=2**27, **keys)


def test_a_cut_beyond_the_system_is_a_row_with_advice():
    rows = plan(quantity="purity", n=[4, 8], cut=6, t=1, samples=10).unsampled
    assert [(row["n"], row["status"]) for row in rows] == [(4, "impossible")]
    assert advice(rows) == ["impossible (1): The note says why there is no value."]


def test_a_point_that_another_sweep_samples_is_no_such_row():
    sweeps = [{"method": "probe", "k": [2, 3]}, {"method": "clifford", "k": 2}]
    assert len(plan(n=8, t=2, sweep=sweeps[:1]).unsampled) == 1
    assert not plan(n=8, t=2, sweep=sweeps).unsampled


def test_a_dry_run_names_what_it_leaves_out():
    expected = forecast(load_job({"n": [1, 2], "t": 5}), choose_cluster(workers=1))
    assert "Not sampled: unitary, n = 1, k = 2, t = 5." in forecast_text(expected)


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({"quantity": "purity", "cut": [0, 4]}, [1, 1]),
        ({"quantity": "entropy", "observable": "renyi2", "cut": [0, 4]}, [0, 0]),
        ({"quantity": "unitary", "k": 1}, [1]),
    ],
)
def test_trivial_points_are_ok_at_once(keys, values, store, client):
    assert not plan(n=4, t=2, **keys).warnings
    rows = dmg_dist.submit(n=4, t=2, store=store, client=client, progress=False, **keys)
    assert rows.value.values.tolist() == values
    assert set(rows.status.values) == {"ok"}
    assert rows.samples.max() < 1e5
