"""Coverage bounds are 4 binomial deviations wide: a false alarm has a chance below 1e-4 each."""

import math

import numpy as np
import pytest

from dmg_dist.stats.stopping import finished
from dmg_dist.stats.summary import Summary
from tests.stats.laws import LAWS, estimates, runs_of, summary_of

pytestmark = pytest.mark.filterwarnings("error")


def verdict(summary, rel_error=0.01, least=0, budget=math.inf, has_haar=True):
    return finished(
        summary,
        rel_error=rel_error,
        least_draws=np.full(len(summary), least),
        budget_draws=budget,
        has_haar=has_haar,
    )


def stopped_runs(draw, runs, budget, **goal):
    """Run as the coordinator does: batches grow by an eighth, with a check after each."""
    rng, total = np.random.default_rng(0), Summary.empty(runs)
    active, count = np.arange(runs), 0
    while len(active) and count < budget:
        size = min(max(8, count // 8), budget - count)
        grown = total[active] + summary_of(draw(rng, (len(active), size)), count)
        total.table[active] = grown.table
        active, count = active[~verdict(grown, budget=budget, **goal)], count + size
    return total


@pytest.mark.parametrize("law", LAWS)
def test_a_looser_target_is_never_finished_later(law):
    targets = [1e-12, 0.003, 0.03, 0.1, 0.3, 3]
    for draws in (1, 100, 3000):
        summary, _ = runs_of(law, 100, draws)
        for budget in (1000, 40000, math.inf):
            verdicts = np.array([verdict(summary, target, budget=budget) for target in targets])
            assert (verdicts[:-1] <= verdicts[1:]).all()


@pytest.mark.parametrize(
    ("law", "rel_error"),
    [("normal", 0.3), ("chi_squared", 0.02), ("lognormal", 0.2), ("mild_cycles", 0.2)],
)
def test_stopping_keeps_the_coverage(law, rel_error):
    draw, mean = LAWS[law]
    rows = estimates(stopped_runs(draw, 1000, 10**6, rel_error=rel_error), rel_error=rel_error)
    assert {(row.status, row.samples_needed) for row in rows} == {("ok", 0)}
    assert max(row.precision for row in rows) <= rel_error
    assert 0.92 < np.mean([row.excess_low < mean < row.excess_high for row in rows]) < 0.98


def test_an_easy_target_wastes_little():
    counts = stopped_runs(LAWS["normal"][0], 100, 10**6, rel_error=0.005).count
    assert 1 < counts.mean() / (1 / 3 / 0.005) ** 2 < 1.15


def test_a_lucky_small_variance_stops_nothing():
    draw, mean = LAWS["wild_cycles"]
    rows = estimates(stopped_runs(draw, 200, 20000, rel_error=0.3), mean, rel_error=0.3)
    assert sum(row.status == "ok" for row in rows) <= 2


@pytest.mark.parametrize("rel_error", [0.01, 0.9])
def test_an_excess_of_zero_ends_early_as_a_bound(rel_error):
    total = stopped_runs(
        lambda rng, shape: rng.normal(0, 1, shape), 300, 80000, rel_error=rel_error
    )
    assert total.count.mean() < 80000 / 12
    rows = estimates(total, rel_error=rel_error)
    assert sum(row.status != "upper_bound" for row in rows) <= 6


def test_an_excess_that_the_budget_can_resolve_is_not_given_up():
    total = stopped_runs(lambda rng, shape: rng.normal(0.1, 1, shape), 100, 64000, rel_error=0.05)
    assert max(row.precision for row in estimates(total)) <= 0.05


def test_least_draws_delay_the_end_unless_out_of_reach():
    draw = LAWS["normal"][0]
    assert stopped_runs(draw, 5, 10**5, rel_error=0.1, least=5000).count.min() >= 5000
    assert stopped_runs(draw, 5, 10**5, rel_error=0.1, least=10**9).count.max() < 10**4


def test_constant_draws_end_unless_they_have_yet_to_score():
    values = np.array([[0.0], [5.0], [-1.0]])
    assert verdict(summary_of(values.repeat(100, 1))).tolist() == [True, False, False]
    many = summary_of(values.repeat(5000, 1))
    assert verdict(many).tolist() == [True, True, False]
    assert verdict(many, has_haar=False).tolist() == [False, True, True]
    assert verdict(many, budget=50000).all()
    assert not verdict(Summary.empty(3), budget=10).any()
