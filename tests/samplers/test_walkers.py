"""Walkers against reference values, single walkers and dense commutators.

Each comparison allows 4.5 standard errors, so that about 150 of them raise a false alarm for one
seed in a thousand.
"""

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import Glued, Lattice
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import sampler_for
from tests.samplers.contract import assert_draws_are_pure


def chain(n, chance):
    return Ensemble(n, Lattice(Graph("chain"), "all"), zz().with_chance(chance))


def estimate(case, points, draws=400, method="walkers"):
    sampler = sampler_for(method, case)
    assert [sampler.refusal(point) for point in points] == [None] * len(points)
    values = sampler.draw(1, 0, draws, points).values
    return values.mean(axis=1), values.std(axis=1) / np.sqrt(draws)


RING = Ensemble(6, Lattice(Graph("ring"), ((1, 2),)))


@pytest.mark.parametrize(
    ("quantity", "ensemble", "point", "value", "error"),
    [
        ("otoc", chain(6, 0.3), Point(3, observable="Z3", site=0), 0.3300499890260628, 0),
        ("otoc", chain(6, 0.3), Point(3, observable="Z3", site=5), 0.488269632373115, 0),
        ("operator_weight", chain(6, 0.3), Point(3, observable="Z3"), 4.552993056296294, 0),
        ("variance", chain(6, 0.3), Point(3, observable="Z3"), 0.0611265433805822, 0),
        ("truncation_error", chain(6, 0.3), Point(3, observable="Z3", cutoff=2), 0.0306066526, 0),
        ("otoc", RING, Point(4, observable="Z2", site=0), 0.47578174118369915, 0),
        ("operator_weight", RING, Point(4, observable="Z2"), 4.219253686556924, 0),
        ("variance", RING, Point(4, observable="Z2"), 0.0423684722513294, 0),
        ("truncation_error", RING, Point(4, observable="Z2", cutoff=2), 0.029684843969626916, 0),
        ("otoc", chain(128, 0.1), Point(40, observable="Z64", site=80), 0.41382, 0.00156),
        ("operator_weight", chain(128, 0.1), Point(40, observable="Z64"), 43.2355, 0.031),
        ("variance", chain(64, 0.1), Point(24, observable="Z32"), 4.108e-05, 4e-08),
    ],
)
def test_reference_values(quantity, ensemble, point, value, error):
    (mean,), (stderr,) = estimate(Case(quantity, ensemble), [point], 4000)
    assert abs(mean - value) < 4.5 * np.hypot(stderr, error) < 0.6 * value


def test_another_chance_misses_the_reference():
    case = Case("operator_weight", chain(6, 0.31))
    (mean,), (stderr,) = estimate(case, [Point(3, observable="Z3")], 4000)
    assert abs(mean - 4.552993056296294) > 9 * stderr


@pytest.mark.parametrize(
    ("quantity", "ensemble", "axis"),
    [
        ("otoc", chain(12, 0.3), "site"),
        ("truncation_error", Ensemble(5), "cutoff"),
        ("gradient_variance", chain(5, 0.5), "parameter"),
        ("truncation_error", Ensemble(8, Glued(2)), "cutoff"),
    ],
)
def test_a_draw_depends_on_its_number_and_point_alone(quantity, ensemble, axis):
    points = [
        Point(t, observable=observable, **{axis: place})
        for t, observable, place in [(1, "Z2", 2), (2, "Z2", 4), (9, "Z2", 2), (2, "Z0 + 2*Z3", 2)]
    ]
    assert_draws_are_pure(lambda: sampler_for("walkers", Case(quantity, ensemble)), points)
