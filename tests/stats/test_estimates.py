"""Coverage bounds are 4 binomial deviations wide: a false alarm has a chance below 1e-4 each."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import Reference
from dmg_dist.records.record import flatten
from dmg_dist.samplers.base import SamplerLabels
from dmg_dist.stats.bias import allowing_for_bias
from dmg_dist.stats.diagnostics import Diagnostics
from dmg_dist.stats.mismatch import flag_mismatches
from dmg_dist.stats.records import STATUSES, Status
from dmg_dist.stats.summary import Summary
from tests.stats.laws import LAWS, Labeller, estimates, reference, runs_of, summary_of

pytestmark = pytest.mark.filterwarnings("error")


def normal(count, mean=1.0, seed=0):
    return np.random.default_rng(seed).normal(mean, 1, count)


def statuses(rows):
    return [row.status for row in flag_mismatches(rows)]


def test_fields_follow_from_the_draws():
    draws = normal(5000)
    (row,) = estimates(summary_of(draws), reference(1.0, 8.0))
    error = stats.sem(draws)
    expected = {
        "samples": 5000,
        "haar": 4,
        "excess": draws.mean(),
        "excess_stderr": error,
        "value": 4 * (1 + draws.mean()),
        "log10_value": math.log10(4 * (1 + draws.mean())),
        "stderr": 4 * error,
        "z": (draws.mean() - 1) / error,
        "exact_value": 8,
        "precision": error / draws.mean(),
        "skewness": stats.skew(draws) / math.sqrt(5000),
        "effective_samples": 5000 / stats.kurtosis(draws, fisher=False),
        "samples_needed": 0,
    }
    assert {name: getattr(row, name) for name in expected} == pytest.approx(expected, rel=1e-9)
    interval = stats.t.interval(0.95, 4999, draws.mean(), error)
    assert (row.excess_low, row.excess_high) == pytest.approx(interval, abs=0.01 * error)
    assert row.value_high == pytest.approx(4 * (1 + row.excess_high))
    assert row.parts_p == pytest.approx(stats.f_oneway(*draws.reshape(-1, 8).T)[1], abs=0.01)
    assert (row.status, row.upper_bound) == ("ok", None)


@pytest.mark.parametrize("quantity", ["unitary", "state", "shadow"])
@pytest.mark.parametrize("count", [0, 1, 2, 3, 500])
@pytest.mark.parametrize("exponent", [0, -5000, 5000])
def test_rows_are_json_with_the_same_fields_whatever_the_draws(quantity, count, exponent):
    noise = normal(count)
    draws = [noise, 0 * noise, 0 * noise - 1, 1e-200 * noise, 1e300 * noise, noise > 3.5]
    summary, sampler = summary_of(draws, exponent=exponent), Labeller(quantity, n=2000)
    rows = [
        row
        for exact in (None, reference(0.0, 0.0), Reference(Scaled(1.0, 5000), Scaled(1e300)))
        for rel_error in (None, 1e-12, 0.9)
        for row in estimates(summary, exact, sampler=sampler, rel_error=rel_error)
    ]
    assert set(statuses(rows)) <= ({"too_few_samples"} if count < 32 else set(STATUSES))
    flat = [flatten(row) for row in rows]
    assert json.loads(json.dumps(flat, allow_nan=False)) == flat
    assert len({tuple(name for name in row if name != "note") for row in flat}) == 1
    assert (rows[0].stderr is None) >= (count < 2)


def test_numbers_beyond_a_double_keep_their_logarithm_and_their_z():
    draws = normal(1000)
    exact = Reference(Scaled(1.0, 5000 - 2 * 2599), Scaled(1.0, 5000))
    (huge,) = estimates(summary_of(draws, exponent=5000), exact, sampler=Labeller("state", n=2600))
    assert huge.excess is huge.haar is None
    assert huge.value == pytest.approx(math.ldexp(draws.mean(), 5000 - 2 * 2599), rel=1e-12)
    assert huge.z == pytest.approx((draws.mean() - 1) / stats.sem(draws), abs=1e-6)
    (tiny,) = estimates(summary_of(1e-200 * draws), 1e-200)
    assert (tiny.status, tiny.z) == ("ok", pytest.approx(huge.z, abs=1e-6))


def test_shadows_report_bias_and_variance():
    class Shadow(Labeller):
        def labels(self, point):
            return SamplerLabels(true_value=0.75)

    draws = normal(1000)
    (row,) = estimates(summary_of(draws), Reference(Scaled(1.0)), sampler=Shadow("shadow"), k=None)
    assert row.bias == pytest.approx(draws.mean() - 0.75)
    assert row.variance == pytest.approx(draws.var(ddof=1))
    assert row.z == pytest.approx((draws.mean() - 1) / stats.sem(draws))
    assert row.excess is row.haar is None


@pytest.mark.parametrize(
    ("value", "exact", "k", "status"),
    [
        (0.0, None, 1, "ok"),
        (0.01, None, 1, "mismatch"),
        (7.0, 7 + 1e-10, 2, "ok"),
        (7.0, None, 2, "no_variation"),
        (-1.0, 0.5, 2, "no_variation"),
    ],
)
def test_constant_draws_are_ok_only_if_known_to_be_exact(value, exact, k, status):
    rounded = (1 + value + 3e-16 * normal(500)) - 1
    assert statuses(estimates(summary_of([[value] * 500, rounded]), exact, k=k)) == [status] * 2


def test_a_rounding_error_is_no_mismatch():
    precise = summary_of(1 + 1e-11 * normal(1000))
    (row,) = rows = estimates(precise, 1 + 5e-10)
    assert statuses(rows) == ["ok"]
    assert row.excess_low < 1 + 5e-10 < row.excess_high
    assert statuses(estimates(precise, 1 + 1e-7)) == ["mismatch"]


def test_single_precision_is_no_variation_and_no_mismatch():
    class Coarse(Labeller):
        rounding = 1e-6

    summary = summary_of(3 + 1e-7 * normal(1000, mean=5))
    assert statuses(estimates(summary, 3.0)) == ["mismatch"]
    assert statuses(estimates(summary, 3.0, sampler=Coarse())) == ["ok"]
    assert statuses(estimates(summary, sampler=Coarse())) == ["no_variation"]


def test_the_sampler_can_demand_more_draws():
    (row,) = estimates(summary_of(normal(1000)), 5.0, sampler=Labeller(least=1500))
    assert statuses([row]) == ["too_few_samples"]
    assert (row.samples_needed, row.seconds_needed) == (500, 0.5)


def test_samples_needed_predicts_the_target():
    (row,) = estimates(summary_of(normal(10000)), rel_error=0.001)
    assert row.samples + row.samples_needed == pytest.approx(1e6, rel=0.1)


def test_an_unresolved_excess_is_a_bound_where_a_precision_was_asked_for():
    summary = summary_of(np.random.default_rng(0).normal(0.02, 1, (1000, 1000)))
    rows = estimates(summary, rel_error=0.01)
    assert statuses(rows).count("upper_bound") > 990
    assert np.mean([row.upper_bound > 0.02 for row in rows if row.upper_bound]) > 0.95
    assert set(statuses(estimates(summary))) == {"ok"}


def test_a_faulty_lane_makes_the_parts_disagree():
    draws = normal(8000)
    draws[3::8] += 0.3
    assert statuses(estimates(summary_of(draws))) == ["parts_disagree"]


@pytest.mark.parametrize("k", [0.3, 0.7])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("discrete", [False, True])
def test_tail_index_finds_the_exponent_on_either_side(k, sign, discrete):
    draws = np.random.default_rng(0).random((100, 20000)) ** -k
    if discrete:
        draws = 2 ** np.floor(np.log2(draws))
    # Centred, so that the distance from the mean is the power law itself.
    summary = summary_of(sign * np.hstack([draws, np.zeros((100, 40000))]))
    assert np.median(Diagnostics(summary).tail_index) == pytest.approx(k, abs=0.08)


@pytest.mark.parametrize(
    ("law", "draws"),
    [
        ("normal", 40),
        ("chi_squared", 200),
        ("student", 1000),
        ("lognormal", 2000),
        ("rare_event", 4000),
        ("mild_cycles", 2000),
        ("rare_event", 1500),
    ],
)
def test_ok_rows_cover_the_truth(law, draws):
    summary, mean = runs_of(law, 1000, draws)
    ok = [row for row in estimates(summary) if row.status == "ok"]
    assert len(ok) > 800
    assert 0.92 < np.mean([row.excess_low < mean < row.excess_high for row in ok]) < 0.98


@pytest.mark.parametrize("law", ["wild_cycles", "pareto"])
@pytest.mark.parametrize("draws", [300, 10000])
def test_error_bars_that_lie_are_neither_ok_nor_a_mismatch(law, draws):
    summary, mean = runs_of(law, 300, draws)
    rows = estimates(summary, mean)
    assert np.mean([abs(row.z) < 2 for row in rows]) < 0.7
    assert statuses(rows).count("heavy_tail") >= 298
    assert "mismatch" not in statuses(rows)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("draws", [32, 256, 2048])
def test_p_values_are_not_too_small_under_the_truth(law, draws):
    summary, mean = runs_of(law, 2000, draws)
    rows = estimates(summary, mean)
    assert "mismatch" not in statuses(rows)
    assert sum(row.mismatch_p is not None and row.mismatch_p < 0.01 for row in rows) <= 38


@pytest.mark.parametrize("law", ["normal", "lognormal", "mild_cycles"])
@pytest.mark.parametrize("factor", [0.8, 1.25])
def test_a_wrong_mean_is_caught_in_either_direction(law, factor):
    summary, mean = runs_of(law, 20, 50000)
    assert set(statuses(estimates(summary, factor * mean))) == {"mismatch"}


def test_a_heavy_tail_does_not_excuse_an_overestimate():
    summary = summary_of(np.random.default_rng(0).lognormal(0, 1.5, (100, 1000)))
    heavy = [row for row in estimates(summary, 0.1) if row.status == "heavy_tail"]
    assert len(heavy) > 80
    assert statuses(heavy).count("mismatch") > 0.6 * len(heavy)


def test_a_tame_tail_that_falls_far_short_of_theory_is_heavy():
    summary, mean = runs_of("mild_cycles", 200, 2000)
    seen = Diagnostics(summary)
    skewed = summary[(seen.skew_ratio > 1) & (seen.tail_ratio <= 1)]
    assert len(skewed) > 20
    assert set(statuses(estimates(skewed))) == {"ok"}
    rows = estimates(skewed, 2 * mean)
    assert set(statuses(rows)) == {"heavy_tail"}
    assert all(row.samples_needed for row in rows)


def test_the_bulk_weight_is_the_sum_of_squares_of_the_clipped_draws():
    draws = np.random.default_rng(0).lognormal(0, 1, 5000)
    deviations = draws - draws.mean()
    edge = np.sort(deviations)[-14]
    expected = (np.minimum(deviations, edge) ** 2).sum() / edge**2
    assert Diagnostics(summary_of(draws)).bulk_weight[0] == pytest.approx(expected)


def test_an_approximate_value_stands_beside_the_estimate():
    summary = summary_of(normal(10000))

    def against(excess, error):
        rough = Reference(Scaled(1 + excess), Scaled(excess), Scaled(error))
        return flatten(*flag_mismatches(estimates(summary, rough)))

    row = against(1.2, 0.2)
    assert (row["approximate_excess"], row["approximate_excess_error"]) == (1.2, 0.2)
    assert row["exact_excess"] is row["exact_value"] is row["z"] is None
    assert row["status"] == "ok"
    assert against(1.2, 0.01)["status"] == "differs_from_approximation"


def test_the_time_for_an_unresolved_excess_is_from_theory_or_a_lower_bound():
    summary = summary_of(normal(1000, mean=0.001))
    (known,), (unknown,) = (estimates(summary, exact, rel_error=0.05) for exact in (0.001, None))
    assert known.samples_needed == pytest.approx((0.05 * 0.001) ** -2, rel=0.15)
    assert "from theory" in known.note
    assert unknown.seconds_needed < known.seconds_needed
    assert "lower bounds" in unknown.note
    assert estimates(summary)[0].note is None


@pytest.mark.parametrize(("bias", "status"), [(0.001, "ok"), (0.1, "biased"), (math.inf, "biased")])
def test_a_bias_counts_once_it_is_a_share_of_the_error(bias, status):
    (sound,), (few,) = (estimates(summary_of(normal(count))) for count in (1000, 10))
    row = flatten(allowing_for_bias(sound, bias, "Why."))
    assert (row["status"], row.get("note")) == (status, "Why." if status == "biased" else None)
    assert allowing_for_bias(few, bias, "Why.").status == "too_few_samples"


@pytest.mark.parametrize("factor", [0.9, 1.3, 2.0**600])
def test_a_stand_in_is_judged_against_its_own_limit(factor):
    class StandIn(Labeller):
        def own_limit(self, point):
            return Scaled(4 * factor)

        def samples_haar_matchgates(self, point):
            return False

    excess = np.random.default_rng(0).lognormal(-3, 0.5, 3000)
    (direct,) = estimates(summary_of(excess))
    (row,) = estimates(summary_of((1 + excess) * factor - 1), 7.0, sampler=StandIn())
    for name in ("excess", "excess_stderr", "excess_low", "skewness", "tail_index", "parts_p"):
        assert getattr(row, name) == pytest.approx(getattr(direct, name), rel=1e-6)
    assert (row.haar, row.value) == pytest.approx((4 * factor, direct.value * factor))
    assert (row.status, row.exact_excess, row.mismatch_p) == ("ok", None, None)


def test_the_threshold_allows_for_the_number_of_rows():
    (sound,) = estimates(summary_of(normal(1000)))

    def store(size):
        return [replace(sound, z=4.9 * (not i), mismatch_p=0.5 if i else 1e-6) for i in range(size)]

    untested = estimates(Summary.empty(1000))
    assert statuses(store(10) + untested)[0] == "mismatch"
    assert set(statuses(store(1000))) == {"ok"}


def test_every_status_is_explained():
    assert list(STATUSES) == list(Status)


@pytest.mark.parametrize(
    ("quantity", "start"),
    [
        (
            "unitary",
            "samples haar value log10_value excess stderr excess_stderr value_low excess_low "
            "value_high excess_high log10_excess",
        ),
        (
            "shadow",
            "samples stderr value value_low value_high log10_value bias variance haar "
            "log10_excess excess excess_stderr excess_low excess_high",
        ),
    ],
)
def test_columns_keep_the_order_of_the_first_release(quantity, start):
    rest = (
        "z mismatch_p upper_bound precision effective_samples skewness tail_index parts_p "
        "seconds_needed samples_needed exact_excess exact_value status method tau"
    )
    (estimate,) = estimates(summary_of(normal(100)), sampler=Labeller(quantity))
    labels = [*estimate.case.labels(), "t", "k"]
    assert list(flatten(estimate)) == [*labels, *start.split(), *rest.split()]
