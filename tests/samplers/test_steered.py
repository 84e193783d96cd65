"""Steering changes the spread of the draws and not their mean. A z-test errs with chance 7e-6."""

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS
from dmg_dist.circuits.protocols import Lattice, Localized
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.clifford.grouped_sampler import GroupedSampler
from dmg_dist.samplers.clifford.steered_sampler import SteeredSampler
from tests.samplers.contract import Z_LIMIT, draws_of, z_scores
from tests.theory.lattice.test_exact import solved


@pytest.mark.parametrize(
    "ensemble",
    [
        Ensemble(8, Localized()),
        Ensemble(7, Localized(2, "replace"), NAMED_DOPANTS["swap"](), "SO"),
        Ensemble(6, Lattice(Graph("2x3"), 0)),
    ],
)
def test_two_copies_agree_with_the_exact_solver(ensemble):
    sampler, depths = SteeredSampler(Case("unitary", ensemble)), [1, 2, 4]
    excesses = solved("unitary", ensemble, depths, "excess")
    scores = z_scores(sampler, [Point(t, 2) for t in depths], excesses, 2000)
    assert np.abs(scores).max() < Z_LIMIT


def test_three_copies_without_dopants_reach_the_gaussian_value():
    # F_3 of Haar matchgates is (N + 1)(N + 2)(N + 3) / 6 for N = 2n, and Haar has 24.
    sampler = SteeredSampler(Case("unitary", Ensemble(4, Lattice(Graph("ring"), 0))))
    assert abs(z_scores(sampler, [Point(40, 3)], [9 * 10 * 11 / 6 / 24 - 1], 2000)[0]) < Z_LIMIT


@pytest.mark.parametrize(("n", "t", "count"), [(16, 13, 3000), (70, 250, 150)])
def test_three_copies_keep_their_mean_and_lose_spread(n, t, count):
    case = Case("unitary", Ensemble(n, Localized()))
    plain, steered = (
        draws_of(kind(case), [Point(t, 3)], count)[0] for kind in (GroupedSampler, SteeredSampler)
    )
    assert abs(plain.mean() - steered.mean()) < Z_LIMIT * np.sqrt(
        (plain.var() + steered.var()) / count
    )
    assert steered.var() < plain.var() / 2


def test_a_draw_is_the_same_in_any_call():
    sampler, point = SteeredSampler(Case("unitary", Ensemble(12, Localized()))), Point(5, 3)
    together = sampler.draw(7, 0, 6, [Point(0, 2), Point(2, 2), point, Point(5, 1)]).values
    assert (together[2, 4:] == sampler.draw(7, 4, 2, [point]).values[0]).all()
    assert together[0] == pytest.approx(4**12 / 4 - 1)
    assert not together[3].any()
