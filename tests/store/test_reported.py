import json

import pytest

from dmg_dist.job.case import Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import Reference
from dmg_dist.store.reported import ReportedPoint, ReportedPoints, StoredExact


@pytest.mark.parametrize("exponent", [-5000, 0, 5000])
def test_an_exact_value_of_any_size_is_the_same_after_storing(exponent):
    exact = StoredExact.of(Reference(Scaled(0.7, exponent), Scaled(0.3, exponent)))
    points = {Point(t=1, k=2): ReportedPoint(10, 0.05, exact), Point(t=2, k=2): ReportedPoint()}
    reported = ReportedPoints(points, "0.1.0")
    assert ReportedPoints.from_json(json.loads(json.dumps(reported.to_json()))) == reported
    in_units = [number.times(Scaled(1, -exponent)).to_float() for number in exact.reference()[:2]]
    assert in_units == pytest.approx([0.7, 0.3], rel=1e-11)


def test_a_shadow_mean_as_the_first_release_stored_it():
    exact = {"value": -0.5, "true_value": -1.0, "bias": 0.5, "variance": None}
    entry = {"point": {"t": 2}, "draws": 300, "rel_error": None, "exact": exact}
    reported = ReportedPoints.from_json({"entries": [entry], "exact_by": "0.1.0"})
    assert reported.points[Point(t=2)].exact.reference() == Reference(Scaled(-0.5), None)
