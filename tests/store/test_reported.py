import json

import pytest

from dmg_dist.job.point import Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import Reference
from dmg_dist.store.reported import ReportedPoint, ReportedPoints, StoredExact, better_mean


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


@pytest.mark.parametrize("error", [Scaled(0.0), Scaled(0.01), Scaled(0.5, -5000)])
def test_an_approximate_mean_stays_approximate_and_yields_to_an_exact_one(error):
    point, exact = Point(t=1, k=2), StoredExact.of(Reference(Scaled(5.0), Scaled(0.25)))
    approximate = StoredExact.of(Reference(Scaled(5.2), Scaled(0.3), error))
    saved = json.dumps(ReportedPoints({point: ReportedPoint(9, None, approximate)}).to_json())
    read = ReportedPoints.from_json(json.loads(saved))
    assert read.points[point].exact.reference().excess_error.log10() == pytest.approx(error.log10())
    assert better_mean(approximate, exact) == better_mean(exact, approximate) == exact
    joined = read.joined(ReportedPoints({point: ReportedPoint(4, 0.05, exact)}))
    assert joined.points == {point: ReportedPoint(9, 0.05, exact)}
    assert set(exact.to_json()) == {"value", "log10_value", "excess", "log10_excess"}
