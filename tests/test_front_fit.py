"""The fit of a front finds a known velocity and width, and says when there is none."""

import numpy as np
import pytest
from scipy.stats import norm

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.job.case import Case
from dmg_dist.records.record import flatten
from dmg_dist.stats.convergence import PredictedCurve, fit_convergence
from dmg_dist.views.plot import draw_velocities

CASE = Case("otoc", Ensemble(200, Lattice(Graph("chain"), "all")))


def fit_of(position, depths=range(10, 200, 5)):
    rows = [
        {"t": t, "site": site, "observable": "Z100", "value": value / 2}
        for t in depths
        for site, value in enumerate(norm.sf(abs(np.arange(200) - 100), position(t), t**0.5 / 2))
    ]
    (fit,) = fit_convergence([PredictedCurve(CASE, rows)])
    return fit


def test_a_known_front_is_fitted_until_it_meets_the_ends():
    fit = fit_of(lambda t: 3 + 0.7 * t)
    assert (fit.status, fit.t_last) == ("ok", 120)
    assert fit.velocity == pytest.approx(0.7, rel=0.003)
    assert fit.width == pytest.approx(120**0.5 / 2, rel=0.03)
    (axes,) = draw_velocities([flatten(fit) | {"chance": 0.2}], None).axes
    assert axes.lines[0].get_xydata().tolist() == [[0.2, fit.velocity]]


def test_diffusion_and_short_runs_give_no_trusted_velocity():
    assert fit_of(lambda t: 4 * t**0.5).status == "drifting"
    assert fit_of(lambda t: t, range(10, 14)).velocity is None
