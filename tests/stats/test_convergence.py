"""Fits to synthetic curves. Bounds on pulls are 4 deviations wide: false alarms below 1e-4 each."""

import dataclasses
import json
import math
import re

import numpy as np
import pytest
from scipy import optimize

from benchmarks.fit_calibration import theory_withheld
from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.stats.convergence import Curve, FitStatus, fit_convergence
from dmg_dist.stats.estimates import estimates_of
from dmg_dist.stats.records import Status
from tests.stats.laws import Labeller, reference, summary_of

pytestmark = pytest.mark.filterwarnings("error")
SIZES = np.diff(np.geomspace(100, 4000, 30).astype(int), prepend=0)


@pytest.fixture
def no_theory():
    """These curves are no circuit's, so theory must not be asked about them."""
    with theory_withheld():
        yield


def curve_of(n, depths, excess, *, seed=0, noise=0.3, sizes=SIZES, quantity="unitary"):
    """Most of a draw's noise is shared by all depths, as along a trajectory."""
    rng, sampler = np.random.default_rng(seed), Labeller(quantity, n)
    shared, own = rng.normal(size=sum(sizes)), rng.normal(size=(len(depths), sum(sizes)))
    draws = excess[:, None] + noise * np.sqrt(abs(excess))[:, None] * (shared + 0.3 * own)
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


def test_errors_allow_for_depths_that_share_their_noise(no_theory):
    pulls = []
    for seed in range(100):
        small, _, scaling = fits(relaxing(32, seed=seed), relaxing(64, seed=1000 + seed))
        truths = ((small, "rate", 4 / 32), (small, "depth", 8 * math.log(101)), (scaling, "z", 1))
        pulls.append([(row[name] - true) / row[f"{name}_stderr"] for row, name, true in truths])
    assert abs(np.mean(pulls, axis=0)).max() < 0.4
    # The rate and the depth also allow for a bend that these curves lack, so their pulls are small.
    rate, depth, z = np.std(pulls, axis=0)
    assert 0.25 < rate < 1.3
    assert 0.55 < depth < 1.3
    assert 0.7 < z < 1.3


def test_a_stray_depth_that_decides_the_window_widens_the_error():
    depths = np.arange(8, 48, 4)
    excess = 1 / np.expm1(depths / 8)
    excess[-3] *= 1.12
    row = fits(curve_of(32, depths, excess, noise=0.1))[0]
    assert row["t_first"] >= depths[-3] or row["status"] == "poor_fit"
    assert abs(row["rate"] - 1 / 8) < 2.5 * row["rate_stderr"]


@pytest.mark.parametrize("z", [1, 1.5, 2])
def test_the_collapse_finds_the_exponent(z, no_theory):
    scaling = fits(*(relaxing(n, z, seed=n, noise=0.03) for n in (16, 32, 64)))[-1]
    assert (scaling["fit"], scaling["sizes"], scaling["status"]) == ("scaling", "16,32,64", "ok")
    assert scaling["z"] == pytest.approx(z, abs=0.01)
    assert scaling["collapse_spread"] < 3 * scaling["collapse_noise"] < 0.01


def test_curves_that_follow_no_power_collapse_badly():
    scaling = fits(*(relaxing(n, z, seed=n) for n, z in ((16, 1), (32, 1.2), (64, 1))))[-1]
    assert scaling["collapse_spread"] > 10 * scaling["collapse_noise"]
    assert scaling["status"] == "no_collapse"


def on_scale(n, scale):
    depths = np.unique(np.rint(np.linspace(0.1, 1.5, 12) * scale))
    return curve_of(n, depths, 1 / np.expm1(4 * depths / scale), seed=n, noise=0.03)


@pytest.mark.parametrize("sizes", [(16, 64), (32, 40, 48, 64)])
def test_sizes_that_cannot_show_a_drift_are_too_few_and_the_advice_works(sizes):
    scaling = fits(*(on_scale(n, n) for n in sizes))[-1]
    assert scaling["status"] == "too_few_sizes"
    advised = map(int, re.findall(r"\d+", scaling["note"].split("n =")[1]))
    assert fits(*(on_scale(n, n) for n in advised))[-1]["status"] == "ok"


def test_a_correction_in_the_size_drifts_or_is_covered():
    small, large = (
        fits(*(on_scale(n, 4 * n * math.exp(-4 / n)) for n in sizes))[-1]
        for sizes in ((16, 32, 64), (64, 128, 256))
    )
    assert small["status"] == "drifting"
    assert small["z"] + small["z_drift"] == pytest.approx(1, abs=0.02)
    assert large["status"] == "ok"
    assert 0.02 < large["z"] - 1 < 1.5 * large["z_stderr"] < 0.08


@pytest.mark.parametrize(
    "keys", [{"protocol": "probabilistic"}, {"protocol": "lattice", "graph": "square"}]
)
def test_circuits_whose_depth_has_a_logarithm_never_collapse(keys, no_theory):
    job = load_job({**keys, "n": [16, 36, 64], "t": 1})
    cases = [case for case, _ in job.sweeps[0].cases()]
    curves = [dataclasses.replace(relaxing(c.ensemble.n, noise=0.03), case=c) for c in cases]
    scaling = fits(*curves)[-1]
    assert (scaling["sizes"], scaling["status"]) == ("16,36,64", "no_collapse")
    assert "n ln n" in scaling["note"]


def test_a_rate_that_still_slows_drifts(no_theory):
    depths = np.arange(10, 40, 2)
    excess = 0.1 * (np.exp(-0.05 * depths) + 8 * np.exp(-0.12 * depths))
    row = fits(curve_of(32, depths, excess, noise=0.1))[0]
    assert row["status"] == "drifting"
    assert row["rate_drift"] < 0
    assert abs(row["rate"] - 0.05) < 3 * row["rate_stderr"]


def test_a_clean_exponential_that_is_not_the_last_one_drifts():
    assert fits(on_scale(64, 63))[0]["status"] == "ok"
    fast = on_scale(64, 48)
    assert fits(fast)[0]["status"] == "drifting"
    unknown = [dataclasses.replace(each, exact_excess=None) for each in fast.estimates]
    assert fits(dataclasses.replace(fast, estimates=unknown))[0]["status"] == "drifting"


def test_a_depth_between_distant_points_has_the_error_of_its_interpolation(no_theory):
    depths = np.array([2, 40, 50, 60, 70])
    excess = np.exp(-0.08 * depths) * (1 + 5 * np.exp(-0.3 * depths))
    row = fits(curve_of(32, depths, excess, noise=0.001), epsilon=0.3)[0]
    truth = optimize.brentq(lambda t: np.exp(-0.08 * t) * (1 + 5 * np.exp(-0.3 * t)) - 0.3, 2, 40)
    assert abs(row["depth"] - truth) < 2 * row["depth_stderr"] < 15


@pytest.mark.parametrize("early", [0, 3], ids=["from below", "after a change of sign"])
def test_a_negative_excess_is_fitted_by_its_size(early, no_theory):
    depths = np.arange(0, 60, 3)
    excess = early * np.exp(-0.6 * depths) - 0.9 * np.exp(-0.08 * depths)
    row = fits(curve_of(32, depths, excess, noise=0.03, quantity="antiflatness"))[0]
    assert row["status"] == "ok"
    assert abs(row["rate"] - 0.08) < 3 * row["rate_stderr"] < 0.008
    assert abs(row["depth"] - math.log(90) / 0.08) < 3 * row["depth_stderr"] < 3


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


def test_untrusted_rows_make_an_untrusted_fit(no_theory):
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
