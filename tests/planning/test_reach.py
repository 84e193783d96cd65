"""No default budget runs for days, and a hopeless target gets only a trial."""

import pytest

import dmg_dist
from benchmarks.in_process import draws
from dmg_dist.clusters import choose_cluster
from dmg_dist.job import load_job
from dmg_dist.planning.forecast import forecast
from dmg_dist.planning.plan import full_plan
from dmg_dist.planning.reach import least_noise


def expect(**keys):
    return forecast(load_job(keys), choose_cluster(workers=1))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"quantity": "state", "k": 3},
        {"quantity": "purity", "t": 4000},
        {"samples": 1e9, "rel_error": 0.1},
        {"time_limit": "10h", "rel_error": 0.1},
    ],
)
def test_a_hopeless_target_gets_a_trial(keys):
    expected = expect(**{"n": 8, "t": 40_000, **keys})
    assert expected.seconds < 60
    assert "out of reach at 1 point" in expected.warnings[0]


def test_samples_without_a_target_are_all_drawn():
    expected = expect(n=8, t=40_000, samples=1e6)
    assert (expected.streams[0].samples, expected.warnings) == (10**6, [])


@pytest.mark.parametrize("keys", [{"t": 16}, {"t": 200, "k": 3, "method": "probe"}])
def test_an_excess_that_can_be_resolved_keeps_its_budget(keys):
    expected = expect(n=16, **keys)
    assert expected.seconds > 50
    assert not expected.warnings


def test_the_default_budget_follows_the_depth_where_theory_is_silent():
    expected = expect(quantity="state", k=6, n=8, t=[2, 4000])
    assert 300 < expected.seconds < 2 * 850


def test_a_budget_that_cannot_be_kept_says_so_and_a_limit_cures_it():
    keys = {"quantity": "state", "k": 6, "n": 24, "t": 200}
    assert "Give samples or time_limit" in expect(**keys).warnings[0]
    assert expect(**keys, time_limit=60).seconds <= 60
    assert not expect(**keys, samples=4).warnings


def test_a_stand_in_ensemble_is_warned_of():
    (warning,) = expect(quantity="entropy", method="stim", n=6, t=2, samples=10).warnings
    assert "Clifford" in warning


@pytest.mark.parametrize(
    ("method", "quantity"),
    [
        *(("clifford", quantity) for quantity in ("unitary", "state")),
        *(("statevector", quantity) for quantity in ("state", "purity", "antiflatness")),
        *(("stim", quantity) for quantity in ("purity", "shadow")),
    ],
)
def test_samples_scatter_by_more_than_their_least_noise(method, quantity):
    keys = {"quantity": quantity, "method": method, "n": 5, "t": 20, "samples": 256}
    (plan,) = full_plan(load_job(keys), memory=None).streams
    scatter = draws(method, plan.case, list(plan.goals), 256).std(axis=1)
    assert scatter.min() > least_noise(plan.case, method)


def test_the_row_says_so_and_predict_gives_the_value(store, client):
    rows = dmg_dist.submit(n=8, t=[2, 300], seed=1, store=store, client=client, progress=False)
    assert rows.status.values.tolist() == ["ok", "upper_bound"]
    assert "out of reach" in rows.note.values[1]
    assert rows.seconds_needed.values[1] > 1e100
    assert rows.exact_excess.values[1] == pytest.approx(
        dmg_dist.predict(n=8, t=300).excess.item(), rel=1e-9, abs=0
    )
