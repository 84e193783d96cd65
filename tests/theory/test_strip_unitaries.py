"""The unitary frame potential and the rates of strips, against exact engines and sampling."""

from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.operations import DopantGate, HaarGate, Stage
from dmg_dist.circuits.protocols import Lattice, OwnCircuit
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GAP, RELAXATION_RATE, STATE, UNITARY
from dmg_dist.records.exact import ApproximateValue, ExactValue
from dmg_dist.theory import small
from dmg_dist.theory.dispatch.stand_ins import simplest_form
from dmg_dist.theory.lattice import exact
from dmg_dist.theory.lattice.light.whole import whole_survival
from dmg_dist.theory.solver import UnsolvedMean
from dmg_dist.theory.strip import rate_solver, unitary_solver
from dmg_dist.theory.strip.unitary import Rounds
from dmg_dist.theory.strip.whole_average import strip_for_any_input
from tests.circuits.dopants import random_dopant
from tests.reference import predicted
from tests.theory.lattice.ensembles import ensemble_of

SMALL_STRIPS = [
    (8, Graph(), 2, zz()),
    (7, Graph(), 2, zz(0.3)),
    (7, Graph(), 3, zz().with_chance(0.4)),
    (6, Graph(), 2, replace(zz(0.5), symmetrised=True)),
    (6, Graph(), 1, NAMED_DOPANTS["swap"]()),
    (5, Graph(), 1, random_dopant(2)),
    (6, Graph("ring"), 2, zz()),
    (6, Graph("2x3"), 2, zz()),
]


def means(solver, ensemble, depths, quantity=UNITARY):
    case, points = Case(quantity, ensemble), [Point(k=2, t=t) for t in depths]
    assert all(solver.covers(case, point) for point in points)
    return [mean for (mean,) in solver.solve(case, points)]


def assert_within_errors(found, truths, most=0.05):
    for mean, truth in zip(found, truths, strict=True):
        excess, error = mean.excess.to_float(), mean.excess_error.to_float()
        assert abs(excess - truth.excess.to_float()) <= error <= most * excess


def rate(quantity, ensemble):
    case, point = Case(quantity, ensemble), Point(k=2)
    assert rate_solver.covers(case, point)
    return rate_solver.solve(case, [point])[0][0]


@pytest.mark.parametrize(("n", "graph", "count", "dopant"), SMALL_STRIPS)
def test_random_patterns_agree_with_the_exact_engine(n, graph, count, dopant):
    edges = np.random.default_rng([n, count]).permutation(sorted(graph.edges(n)))[:count]
    ensemble = Ensemble(n, Lattice(graph, tuple(sorted(map(tuple, edges.tolist())))), dopant)
    depths = [1, 2, 3, 6 if count > 1 else 4]
    assert_within_errors(means(unitary_solver, ensemble, depths), means(exact, ensemble, depths))


@pytest.mark.parametrize(
    "keys", [{"density": 1, "doped": 0}, {"placement": "replace", "doped": 1, "density": 0.5}]
)
def test_dopants_in_place_of_matchgates(keys):
    ensemble, depths = ensemble_of(protocol="lattice", n=5, **keys), [1, 12]
    assert_within_errors(means(unitary_solver, ensemble, depths), means(exact, ensemble, depths))


def test_a_late_excess_follows_its_slope_and_a_very_late_one_has_no_number():
    ensemble = Ensemble(8, Lattice(doped=2))
    *found, last = means(unitary_solver, ensemble, [30, 40, 10**9])
    assert_within_errors(found, means(exact, ensemble, [30, 40]), most=0.3)
    assert isinstance(last, UnsolvedMean)


@pytest.mark.parametrize(
    ("keys", "sampled", "error"),
    [
        ({"n": 16, "doped": 2, "t": 16}, 0.0494, 0.0007),
        ({"n": 16, "doped": 15, "t": 2}, 4.41, 0.04),
        ({"n": 64, "doped": 31, "t": 5}, 1.13, 0.01),
        ({"protocol": "probabilistic", "density": 4, "n": 16, "t": 8}, 0.168, 0.004),
    ],
)
def test_predictions_agree_with_clifford_sampling(keys, sampled, error):
    """A right answer lies beyond three errors of one of these samples with a chance of 1%."""
    (row,) = predicted(**{"protocol": "lattice", **keys})
    assert row["excess"] == pytest.approx(sampled, abs=3 * error)
    assert row.get("excess_error", 0) < 0.03 * sampled


def test_a_wide_graph_is_not_covered():
    case = Case(UNITARY, Ensemble(64, Lattice(Graph("8x8"), 4)))
    assert not unitary_solver.covers(case, Point(k=2, t=3))


@pytest.mark.parametrize(
    "lattice", [Lattice(doped=3), Lattice(Graph("ring"), 2), Lattice(Graph("2x4"), 2)]
)
def test_the_gap_of_a_short_strip_is_that_of_the_whole_chain(lattice):
    ensemble = Ensemble(8, lattice)
    assert rate(GAP, ensemble).value == pytest.approx(1 - whole_survival(ensemble), rel=1e-7)


@pytest.mark.parametrize("dopant", [zz(), zz(0.5)])
def test_the_relaxation_rate_is_half_the_late_slope_of_the_state_excess(dopant):
    ensemble = Ensemble(10, Lattice(doped=2), dopant)
    early, late = (mean.excess.to_float() for mean in means(exact, ensemble, [70, 72], STATE))
    found = rate(RELAXATION_RATE, ensemble)
    assert isinstance(found, ExactValue)
    assert found.value == pytest.approx(np.log(early / late) / 4, rel=2e-3)


@pytest.mark.parametrize("quantity", [GAP, RELAXATION_RATE])
def test_the_rates_of_a_matrix_product_hold_within_their_errors(quantity, monkeypatch):
    ensemble = Ensemble(10, Lattice(doped=3))
    truth = rate(quantity, ensemble).value
    monkeypatch.setattr(rate_solver, "_whole_layer", lambda strip: None)
    found = rate(quantity, ensemble)
    assert isinstance(found, ApproximateValue)
    assert abs(found.value - truth) <= found.value_error < 0.05 * truth


def test_a_domain_wall_sets_the_relaxation_rate_between_two_dopants():
    (row,) = predicted(protocol="lattice", n=14, doped=2, quantity="relaxation_rate")
    assert row["value"] == pytest.approx(0.197, abs=5e-4)


def test_two_short_chains_give_a_long_periodic_one():
    ensemble = Ensemble(200, Lattice(doped=tuple((j, j + 1) for j in range(1, 199, 2))))
    (whole,) = Rounds(strip_for_any_input(ensemble)).readings([3], block=12)
    (found,) = means(unitary_solver, ensemble, [3])
    excess, error = found.excess.to_float(), found.excess_error.to_float()
    assert abs(excess - np.exp(whole.log_excess)) <= error < 0.2 * excess


@pytest.mark.parametrize("cycle_start", [0, 1])
def test_a_circuit_whose_layers_differ_agrees_with_the_small_engine(cycle_start):
    even, odd = (HaarGate((0, 1)), HaarGate((2, 3))), (HaarGate((1, 2)),)
    layers = ((*even, *odd, DopantGate((1, 2))), (*odd, *even), (*even, *odd, DopantGate((0, 1))))
    ensemble = Ensemble(4, OwnCircuit(Stage((), layers, cycle_start)), zz().with_chance(0.7), "SO")
    depths = [1, 2, 4, 8, 11]
    same = simplest_form(Case(UNITARY, ensemble), Point(k=2, t=11))[0].ensemble
    assert_within_errors(means(unitary_solver, same, depths), means(small, same, depths))
