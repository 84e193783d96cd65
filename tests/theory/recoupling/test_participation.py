"""The participation of three and four copies, which has t steps where a state potential has 2t."""

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.theory.global_ import recoupling, three_copy
from tests.samplers.contract import Z_LIMIT, z_scores


def excesses(solver, quantity, ensemble, k, depths):
    answers = solver.solve(Case(quantity, ensemble), [Point(t, k) for t in depths])
    return np.array([answer.excess.to_float() for (answer,) in answers])


@pytest.mark.parametrize(("solver", "k", "n"), [(recoupling, 4, 9), (three_copy, 3, 70)])
def test_an_even_depth_is_the_state_potential_at_half_that_depth(solver, k, n):
    ensemble, depths = Ensemble(n, dopant=zz(0.5)), np.array([1, 6, 300])
    found = excesses(solver, "participation", ensemble, k, (2 * depths).tolist())
    assert found == pytest.approx(excesses(solver, "state", ensemble, k, depths.tolist()), rel=1e-9)


def test_both_three_copy_solvers_agree_at_odd_depths():
    ensemble, depths = Ensemble(11), [1, 3, 41]
    one, other = (
        excesses(s, "participation", ensemble, 3, depths) for s in (recoupling, three_copy)
    )
    assert one == pytest.approx(other, rel=1e-9)


@pytest.mark.parametrize(("solver", "k", "dopant"), [(recoupling, 4, "cz"), (three_copy, 3, "ccz")])
def test_statevector_agrees_at_odd_depths_and_rejects_the_next_depth(solver, k, dopant):
    """Two comparisons, each with a false-alarm rate of 7e-6."""
    ensemble, points = Ensemble(7, dopant=NAMED_DOPANTS[dopant]()), [Point(1, k), Point(3, k)]
    sampler = sampler_for("statevector", Case("participation", ensemble))
    right, wrong = (excesses(solver, "participation", ensemble, k, ts) for ts in ([1, 3], [2, 4]))
    assert np.abs(z_scores(sampler, points, right, 20000)).max() < Z_LIMIT
    assert np.abs(z_scores(sampler, points, wrong, 20000)).min() > Z_LIMIT
