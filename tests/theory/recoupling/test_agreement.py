"""The four-copy solver beside the other methods, and as `predict` and the coordinator reach it."""

import math

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.theory.dispatch.parts import parts_of
from dmg_dist.theory.dispatch.prediction import exact_references, predict_case
from dmg_dist.theory.dispatch.refusals import check_answerable
from tests.samplers.contract import Z_LIMIT, z_scores

MEMORY = 16 * 2**30


def predict_rows(case, points):
    return [flatten(prediction) for prediction in predict_case(case, points, memory=MEMORY)]


def test_statevector_sampling_agrees_and_rejects_a_nearby_angle():
    """Three comparisons, each with a false-alarm rate of 7e-6."""
    theta, points = 0.45, [Point(t=t, k=4) for t in (3, 5, 8)]
    case = Case("state", Ensemble(10, dopant=zz(theta)))
    sampler = sampler_for("statevector", case)
    exact = [row["excess"] for row in predict_rows(case, points)]

    wrong = Case("state", Ensemble(10, dopant=zz(theta + 0.03)))
    shifted = [row["excess"] for row in predict_rows(wrong, points)]
    assert np.abs(z_scores(sampler, points, exact, 8000)).max() < Z_LIMIT
    assert np.abs(z_scores(sampler, points, shifted, 8000)).min() > Z_LIMIT


@pytest.mark.parametrize("theta", [0.3, math.pi / 4])
@pytest.mark.parametrize("n", [5, 12, 31])
def test_more_copies_relax_as_slowly_as_two(n, theta):
    case = Case("relaxation_rate", Ensemble(n, dopant=zz(theta)))
    two, *more = predict_rows(case, [Point(k=k) for k in (2, 3, 4)])
    assert [row["value"] for row in more] == pytest.approx([two["value"]] * 2, rel=1e-11)


def test_trace_distance_grows_with_the_copies_and_stays_below_its_bound():
    case = Case("trace_distance", Ensemble(20, dopant=zz(0.6)))
    points = [Point(t=t, k=k) for k in (2, 3, 4) for t in (0, 1, 7, 40, 10**4)]
    rows = predict_rows(case, points)
    logs = np.reshape([row["log10_value"] for row in rows], (3, -1))
    assert (np.diff(logs, axis=0) > 0).all()
    assert all(row["log10_value"] < row["log10_upper_bound"] for row in rows)


def test_a_size_beyond_reach_is_refused_with_its_cost_and_skipped_in_a_run():
    points, case = [Point(t=50, k=4)], Case("state", Ensemble(2000))
    with pytest.raises(InputError, match=r"n = 2000 would take about [\d.]+ (h|days) and .*iB"):
        check_answerable(parts_of(case, points, memory=MEMORY))
    assert exact_references(case, points, seconds=5, memory=MEMORY) == [None]
    (reference,) = exact_references(Case("state", Ensemble(16)), points, seconds=5, memory=2**28)
    assert 0 < reference.excess.to_float() < 1e-9
