"""Fits to predictions, at a fixed share of dopants, and to a sampled purity."""

import math

import numpy as np
import pytest

import dmg_dist
from dmg_dist.records.columns import completed
from dmg_dist.stats.convergence import PredictedCurve, fit_convergence


def synthetic(n, scale, *, error=0.0, pull=0.0):
    """The excess 1 / (exp(4 t / scale) - 1), off by `pull` times its stated relative error."""
    depths = np.unique(np.rint(np.linspace(0.1, 1.5, 12) * scale)).astype(int).tolist()
    labels = {"quantity": "unitary", "protocol": "lattice", "doped": "25%", "n": n, "k": 2}
    truths = {t: 1 / math.expm1(4 * t / scale) for t in depths}
    rows = (
        {**labels, "t": t, "excess": true * (1 + pull * error), "excess_error": true * error}
        for t, true in truths.items()
    )
    return PredictedCurve(None, completed(rows))


@pytest.mark.parametrize("z", [0.5, 1, 2])
@pytest.mark.parametrize("correction", [0, 1, -2])
def test_the_error_covers_a_known_exponent(z, correction):
    curves = [synthetic(n, 10 * n**z * (1 + correction / n)) for n in (16, 32, 64, 128)]
    fit = fit_convergence(curves, resamples=50)[-1]
    assert fit.sizes == "16,32,64,128"
    assert abs(fit.z - z) < 1.5 * fit.z_stderr < (0.15 if correction else 0.01)


def test_the_stated_error_of_an_approximation_reaches_the_depth_and_z():
    """The bounds on 30 pulls are 4 deviations wide: false alarms below 1e-4 each."""
    rng, pulls = np.random.default_rng(0), []
    for _ in range(30):
        curves = [synthetic(n, n, error=0.05, pull=rng.normal()) for n in (32, 64)]
        decay, _, scaling = fit_convergence(curves, resamples=60)
        depth = (decay.depth - 8 * math.log(101)) / decay.depth_stderr
        pulls.append([depth, (scaling.z - 1) / scaling.z_stderr])
    spreads = np.sqrt(np.mean(np.square(pulls), axis=0))
    assert (spreads > 0.4).all() and (spreads < 1.55).all()


def test_a_fixed_chance_keeps_the_global_exponent():
    fits = dmg_dist.fit(dmg_dist.predict(n=[16, 32, 64], chance=[0.25, 0.75], tau="0.5:6:0.5"))
    scalings = fits.where(fits.fit == "scaling", drop=True)
    assert scalings.chance.values.tolist() == [0.25, 0.75]
    assert (abs(scalings.z - 1) < 2 * scalings.z_stderr).all() and scalings.z_stderr.max() < 0.05


@pytest.mark.parametrize("quantity", ["purity", "participation"])
def test_a_sampled_depth_agrees_with_the_exact_one(quantity, client, tmp_path):
    """Four errors: a false alarm has a chance below 1e-4."""
    keys = {"quantity": quantity, "n": 12, "t": "0:14"}
    table = dmg_dist.submit(keys, samples=1e5, seed=1, store=tmp_path / "s", client=client)
    logs = np.log(dmg_dist.predict(keys).excess.values)
    exact = np.interp(-math.log(0.05), -logs, np.arange(15))
    fit = dmg_dist.fit(tmp_path / "s", epsilon=0.05).isel(row=0)
    assert abs(fit.depth - exact) < 4 * fit.depth_stderr < 0.1 * exact
    with pytest.raises(dmg_dist.InputError, match="Give the store"):
        dmg_dist.fit(table)


def test_the_sizes_of_one_share_of_edges_are_fitted_together():
    table = dmg_dist.predict(protocol="lattice", n=[4, 6], doped=["50%", "all"], t="1:12")
    scalings = (fits := dmg_dist.fit(table)).where(fits.fit == "scaling", drop=True)
    assert scalings.doped.values.tolist() == ["50%", "all"]
    assert set(scalings["sizes"].values) == {"4,6"} and np.isfinite(scalings.z_stderr).all()
    assert all("ln n" in note for note in scalings.note.values)
