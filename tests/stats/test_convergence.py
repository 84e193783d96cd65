"""Fits to synthetic curves. Bounds on pulls are 4 deviations wide: false alarms below 1e-4 each."""

import dataclasses
import json
import math

import numpy as np
import pytest

from dmg_dist.errors import InputError
from dmg_dist.job.case import Point
from dmg_dist.records.record import flatten
from dmg_dist.stats.convergence import Curve, FitStatus, fit_convergence
from dmg_dist.stats.estimates import estimates_of
from dmg_dist.stats.records import Status
from tests.stats.laws import Labeller, reference, summary_of

pytestmark = pytest.mark.filterwarnings("error")
SIZES = np.diff(np.geomspace(100, 4000, 30).astype(int), prepend=0)


def curve_of(n, depths, excess, *, seed=0, noise=0.3, sizes=SIZES, quantity="unitary"):
    """Most of a draw's noise is shared by all depths, as along a trajectory."""
    rng, sampler = np.random.default_rng(seed), Labeller(quantity, n)
    shared, own = rng.normal(size=sum(sizes)), rng.normal(size=(len(depths), sum(sizes)))
    draws = excess[:, None] + noise * np.sqrt(excess)[:, None] * (shared + 0.3 * own)
    points = [Point(t=int(t), k=2) for t in depths]
    exact = [reference(value) for value in excess]
    rows = estimates_of(
        sampler,
        points,
        summary_of(draws),
        exact,
        method="synthetic",
        rel_error=None,
        seconds_per_draw=0,
    )
    counts = np.outer(sizes, np.ones(len(points)))
    means = np.add.reduceat(draws.T, np.cumsum(sizes) - sizes) / counts
    return Curve(sampler.case, "synthetic", rows, counts, means)


def relaxing(n, z=1.0, **options):
    """The continuum law q / (1 - q) with q = exp(-4 t / n^z)."""
    depths = np.unique(np.rint(np.linspace(0.1, 1.5, 12) * n**z))
    return curve_of(n, depths, 1 / np.expm1(4 * depths / n**z), **options)


def fits(*curves, **options):
    found = fit_convergence(curves, **{"epsilon": 0.01, "resamples": 100, **options})
    rows = [flatten(fit) for fit in found]
    assert json.loads(json.dumps(rows, allow_nan=False)) == rows
    assert {row["status"] for row in rows} <= set(FitStatus)
    return rows


def test_errors_allow_for_depths_that_share_their_noise():
    pulls = []
    for seed in range(100):
        small, _, scaling = fits(relaxing(32, seed=seed), relaxing(64, seed=1000 + seed))
        truths = ((small, "rate", 4 / 32), (small, "depth", 8 * math.log(101)), (scaling, "z", 1))
        pulls.append([(row[name] - true) / row[f"{name}_stderr"] for row, name, true in truths])
    assert abs(np.mean(pulls, axis=0)).max() < 0.4
    assert abs(np.std(pulls, axis=0) - 1).max() < 0.3


def test_a_stray_depth_that_decides_the_window_widens_the_error():
    depths = np.arange(8, 48, 4)
    excess = 1 / np.expm1(depths / 8)
    excess[-3] *= 1.12
    row = fits(curve_of(32, depths, excess, noise=0.1))[0]
    assert row["t_first"] >= depths[-3] or row["status"] == "poor_fit"
    assert abs(row["rate"] - 1 / 8) < 2.5 * row["rate_stderr"]


@pytest.mark.parametrize("z", [1, 1.5, 2])
def test_the_collapse_finds_the_exponent(z):
    scaling = fits(*(relaxing(n, z, seed=n, noise=0.03) for n in (16, 32, 64)))[-1]
    assert (scaling["fit"], scaling["sizes"], scaling["status"]) == ("scaling", "16,32,64", "ok")
    assert scaling["z"] == pytest.approx(z, abs=0.01)
    assert scaling["collapse_spread"] < 3 * scaling["collapse_noise"] < 0.01


def test_curves_that_follow_no_power_collapse_badly():
    scaling = fits(*(relaxing(n, z, seed=n) for n, z in ((16, 1), (32, 1.2), (64, 1))))[-1]
    assert scaling["collapse_spread"] > 10 * scaling["collapse_noise"]


@pytest.mark.parametrize(("quantity", "gaps", "power"), [("unitary", 2, 1), ("state", 4, 0.5)])
def test_the_predicted_rate_is_that_of_the_continuum_law(quantity, gaps, power):
    depths = np.arange(100, 1000, 50)
    excess = (1 - np.exp(-gaps * 2 * depths / 1000)) ** -power - 1
    row = fits(curve_of(1000, depths, excess, noise=0.01, quantity=quantity))[0]
    assert row["gap"] == pytest.approx(2 / 1000, rel=0.01)
    assert row["exact_rate"] == pytest.approx(gaps * 2 / 1000, rel=1e-9)
    assert row["rate"] == pytest.approx(row["predicted_rate"], rel=0.01)


@pytest.mark.parametrize(("epsilon", "beyond"), [(1.5, False), (0.05, False), (1e-6, True)])
def test_the_depth_says_whether_it_lies_beyond_the_data(epsilon, beyond):
    row = fits(relaxing(100, noise=0.01), epsilon=epsilon)[0]
    assert row["depth"] == pytest.approx(25 * math.log(1 + 1 / epsilon), rel=0.07)
    assert row["extrapolated"] is beyond


def test_an_excess_that_levels_off_gets_no_depth():
    depths = np.arange(1, 30)
    row = fits(curve_of(8, depths, 0.23 + np.exp(-1.0 * depths)))[0]
    assert (row["status"], row["depth"]) == ("poor_fit", None)


def test_too_little_data_says_why():
    shallow = curve_of(32, np.array([1, 2]), np.array([9.0, 4.0]))
    decay, scaling = fits(shallow)
    assert (decay["status"], decay["rate"]) == ("too_little_data", None)
    assert "3 resolved depths" in decay["note"]
    assert (scaling["status"], scaling["z"]) == ("too_little_data", None)
    assert "5 batches" in fits(relaxing(32, sizes=np.array([500, 500])))[0]["note"]
    unrun = dataclasses.replace(shallow, counts=np.zeros((0, 2)), means=np.zeros((0, 2)))
    assert fits(unrun)[0]["status"] == "too_little_data"
    assert "no range" in fits(shallow, relaxing(64))[-1]["note"]
    assert fits(relaxing(32, quantity="shadow"))[0]["status"] == "no_decay"
    assert fits() == []


def test_untrusted_rows_make_an_untrusted_fit():
    curves = [relaxing(n) for n in (16, 32)]
    heavy = [dataclasses.replace(each, status=Status.HEAVY_TAIL) for each in curves[0].estimates]
    curves[0] = dataclasses.replace(curves[0], estimates=heavy)
    assert [row["status"] for row in fits(*curves)] == ["untrusted", "ok", "untrusted"]


def test_many_batches_and_points_that_stopped_early_are_resampled():
    curve = relaxing(32, sizes=np.full(20000, 2))
    whole = fits(curve)[0]
    curve.counts[18000:, :3], curve.means[18000:, :3] = 0, np.nan
    assert fits(curve)[0]["rate_stderr"] == pytest.approx(whole["rate_stderr"], rel=0.3)


def test_a_fit_depends_on_its_seed_and_not_on_other_curves():
    curve = relaxing(32)
    assert fits(curve)[0] == fits(relaxing(16), curve)[1] != fits(curve, seed=1)[0]


@pytest.mark.parametrize("bad", [{"epsilon": 0}, {"epsilon": math.nan}, {"resamples": 1}])
def test_bad_options_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        fits(relaxing(16), **bad)
