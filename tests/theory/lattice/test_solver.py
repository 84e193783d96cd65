"""Approximate rows: their values, that their errors hold, and that they say when they do not."""

import math

import numpy as np
import pytest

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import STATE, UNITARY
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.theory.dispatch.late_depths import copies
from dmg_dist.theory.lattice.law import law_decay
from dmg_dist.theory.lattice.light.rates import late_rate
from dmg_dist.theory.lattice.light.series import light_monomials
from dmg_dist.theory.lattice.light.whole import whole_survival
from tests.reference import exact, predicted
from tests.theory.lattice.ensembles import ensemble_of


@pytest.mark.parametrize(
    ("n", "t", "expected", "share"),
    [(16, 128, 1.20801703783e-4, 0.003), (32, 512, 1.11421095586e-4, 0.005)],
)
def test_reference_values(n, t, expected, share):
    (row,) = predicted(protocol="localized", n=n, t=t)
    assert row["status"] == "approximate"
    assert abs(row["excess"] - expected) < row["excess_error"] < share * expected
    assert abs(row["continuum_excess"] - expected) > 10 * row["excess_error"]


@pytest.mark.parametrize(
    ("keys", "sampled", "stderr"),
    [
        ({"protocol": "localized", "t": 38}, 0.12480, 14e-5),
        ({"protocol": "localized", "t": 51}, 0.04386, 12e-5),
        ({"protocol": "localized", "t": 51, "k": 3}, 0.1373, 5e-4),
    ],
)
def test_the_error_covers_independently_sampled_values(keys, sampled, stderr):
    (row,) = predicted(n=16, **keys)
    assert abs(row["excess"] - sampled) < row["excess_error"] + 2 * stderr < 0.25 * sampled


def test_the_error_covers_an_independently_sampled_state():
    found = light_monomials(ensemble_of(protocol="localized", n=16)).log_action(STATE, 26)
    assert abs(found.value - math.log(math.log1p(0.0226))) < found.error < 0.25


@pytest.mark.parametrize("seed", range(4))
def test_the_error_covers_the_whole_chain_on_random_graphs(seed):
    rng = np.random.default_rng(seed)
    edges = [[int(rng.integers(max(0, mode - 3), mode)), mode] for mode in range(1, 8)]
    keys = {"protocol": "lattice", "graph": edges, "doped": [edges[rng.integers(7)]]}
    ensemble = ensemble_of(**keys)
    light = light_monomials(ensemble)
    decay = light.decay()
    assert abs(decay.value + math.log(whole_survival(ensemble))) < decay.error
    depths = [math.ceil(time / decay.value) for time in (1, 3)]
    for t, excess in zip(depths, exact("excess", t=depths, **keys), strict=True):
        found = light.log_action(UNITARY, t)
        assert abs(found.value - math.log(math.log1p(excess))) < found.error < 1


def test_a_grid_with_two_dopants_agrees_with_sampling():
    """The chance of a false alarm is below 1e-5. The value of one dopant must fail."""
    keys = {"protocol": "lattice", "graph": "6x6", "t": 14}
    case = Case("unitary", ensemble_of(doped=2, **keys))
    (values,) = sampler_for("clifford", case).draw(1, 0, 2000, [Point(t=14, k=2)]).values
    (two,), (one,) = predicted(doped=2, **keys), predicted(doped=1, **keys)
    allowed = two["excess_error"] + 4.5 * values.std() / math.sqrt(len(values))
    assert abs(values.mean() - two["excess"]) < allowed < abs(values.mean() - one["excess"])


@pytest.mark.parametrize("quantity", ["unitary", "state"])
@pytest.mark.parametrize("n", [5, 12])
def test_the_power_of_the_two_copy_value_covers_exact_global_values(quantity, n):
    case, depths = Case(quantity, ensemble_of(n=n)), [n // 2, n, 2 * n]
    two_copy = copies.log_actions(case, depths)
    for t, excess in zip(
        depths, exact("excess", quantity=quantity, n=n, k=3, t=depths), strict=True
    ):
        found = copies.for_each_pair(case, 3, two_copy[t])
        assert abs(found.value - math.log(math.log1p(excess) / 3)) < found.error


def test_each_row_gets_the_best_kind_of_answer():
    rows = predicted(protocol="localized", n=[6, 16], k=[2, 5], t=[2, 60])
    kinds = {(row["n"], row["k"], row["t"]): row["status"] for row in rows}
    assert [kinds[6, 2, 60], kinds[6, 5, 60], kinds[16, 2, 60]] == ["ok", *["approximate"] * 2]
    (early,) = (row for row in rows if (row["n"], row["k"], row["t"]) == (16, 5, 2))
    assert (early["status"], early["excess"]) == ("no_exact_solver", None)
    assert early["continuum_excess"] > 0


def test_any_depth_is_in_reach():
    (gap,) = predicted(protocol="localized", n=16, quantity="gap")
    assert (
        abs(-math.log1p(-gap["value"]) - 9.608 / 16**2) < gap["value_error"] < 0.01 * gap["value"]
    )
    (log10,) = exact("log10_excess", protocol="localized", n=16, t=10**6)
    assert log10 == pytest.approx(2e6 * math.log10(1 - gap["value"]), rel=1e-4)


@pytest.mark.parametrize(
    "keys", [{"protocol": "localized", "n": 8}, {"protocol": "glued", "n": 96, "patch": 24}]
)
def test_the_late_rate_is_that_of_the_exact_excess(keys):
    ensemble = ensemble_of(**keys)
    t = round((40 if ensemble.lattice else 4) / law_decay(ensemble))
    before, after = exact("excess", t=[t, t + 1], **keys)
    rate = late_rate(ensemble, UNITARY).rate
    assert rate == pytest.approx(math.log(before / after), rel=0.06)
