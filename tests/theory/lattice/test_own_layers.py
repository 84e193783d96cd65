"""Layers that only a user's own circuit has: any order, repeated edges, dopants anywhere."""

from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.operations import DopantGate, HaarGate, Stage
from dmg_dist.circuits.protocols import Localized, OwnCircuit
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.theory.dispatch.late_depths import solver as late_depths
from dmg_dist.theory.lattice.law import has_law
from tests.circuits.dopants import random_dopant
from tests.theory.lattice import oracle
from tests.theory.lattice.ensembles import ensemble_of
from tests.theory.lattice.test_exact import solved

SWAP, CCZ = NAMED_DOPANTS["swap"](), NAMED_DOPANTS["ccz"]()
DOPANTS = [zz(), zz(0.3), SWAP, random_dopant(1), random_dopant(2), random_dopant(3), CCZ]


def own(n, layer, dopant=DOPANTS[0], group="O"):
    return Ensemble(n, OwnCircuit(Stage((), (tuple(layer),)), is_twirled=True), dopant, group)


def random_layer(n, seed, group):
    """Return a lattice of a few matchgates and one or two dopants, in any order."""
    rng, dopant = np.random.default_rng([n, seed]), DOPANTS[seed % len(DOPANTS)]
    dopant = dopant.with_chance([1, 1, 0.3][rng.integers(3)])

    def modes(width):
        first = int(rng.integers(n - width + 1))
        pair = sorted(rng.choice(n, 2, replace=False).tolist())
        return pair if width == 2 else range(first, first + width)

    while True:
        layer = [HaarGate(modes(2)) for _ in range(rng.integers(1, n + 2))]
        layer += [DopantGate(modes(dopant.qubits)) for _ in range(rng.integers(1, 3))]
        ensemble = own(n, [layer[i] for i in rng.permutation(len(layer))], dopant, group)
        if ensemble.lattice:
            return ensemble


@pytest.mark.parametrize("seed", range(21))
def test_unitaries_equal_the_full_two_copy_average(seed):
    ensemble = random_layer(3, seed, "O")
    expected = oracle.unitary_potentials(ensemble, [1, 3])
    assert solved("unitary", ensemble, [1, 3]) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("seed", range(28))
def test_states_equal_the_full_two_copy_average(seed):
    ensemble = random_layer(4, seed, "SO" if seed % 2 else "O")
    expected = [oracle.state_potential(ensemble, t) for t in (1, 3)]
    assert solved("state", ensemble, [1, 3]) == pytest.approx(expected, rel=1e-10)
    expected = [oracle.purity(ensemble, t, 2) for t in (1, 3)]
    assert solved("purity", ensemble, [1, 3], cut=2) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "ensemble",
    [
        own(3, [HaarGate((0, 1)), DopantGate((1,))], random_dopant(1)),
        own(3, [HaarGate((0, 1)), DopantGate((0, 2)), HaarGate((1, 2)), DopantGate((0, 2))], SWAP),
        own(3, [HaarGate((0, 1)), DopantGate((1, 2)), HaarGate((1, 2))], zz(0.3).with_chance(0)),
    ],
    ids=["an idle mode", "swaps that avoid the matchgates", "a dopant that never acts"],
)
def test_unitaries_that_no_matchgate_fully_mixes(ensemble):
    expected = oracle.unitary_potentials(ensemble, [1, 3])
    assert solved("unitary", ensemble, [1, 3]) == pytest.approx(expected, rel=1e-10)


def test_the_light_monomials_take_only_the_layers_of_the_lattice_protocol():
    localized, point = Ensemble(16, Localized()), Point(t=400, k=2)
    layer = localized.stages[0].layer
    matchgates, dopant = [each for each in layer if not each.doping], DopantGate((7, 8))
    spelled, named = (Case("unitary", each) for each in (own(16, layer), localized))
    assert late_depths.covers(spelled, point)
    assert late_depths.solve(spelled, [point]) == late_depths.solve(named, [point])
    staircase = sorted(matchgates, key=lambda each: each.first)
    for other in ([*staircase, dopant], [dopant, *matchgates], [*layer, dopant]):
        for quantity in ("unitary", "gap", "relaxation_rate"):
            assert not late_depths.covers(Case(quantity, own(16, other)), point)


@pytest.mark.parametrize("graph", ["chain", "ring", "3x3", "3x5", "4x4", "2x7"])
def test_the_lattice_protocol_counts_as_a_brickwork(graph):
    sizes = [{}] if "x" in graph else [{"n": 9}, {"n": 10}]
    for size in sizes:
        assert ensemble_of(protocol="lattice", graph=graph, **size).lattice.is_brickwork


def test_the_gap_of_a_small_staircase_is_the_decay_of_its_exact_excess():
    ensemble = own(4, [*(HaarGate((i, i + 1)) for i in range(3)), DopantGate((1, 2))], zz(0.3))
    case = Case("gap", ensemble)
    assert late_depths.covers(case, Point(k=2)) and not late_depths.covers(case, Point(k=3))
    ((gap,),) = late_depths.solve(case, [Point(k=2)])
    early, late = solved("unitary", ensemble, [1000, 1001], "log10_excess")
    assert 1 - flatten(gap)["value"] == pytest.approx(10 ** ((late - early) / 2), rel=1e-6)


def test_other_layouts_have_no_law():
    localized = Ensemble(6, Localized())
    assert has_law(localized)
    assert not has_law(replace(localized, floquet=True))
    assert not has_law(replace(localized, dopant=zz().with_chance(0)))
    assert not has_law(own(6, [HaarGate(range(4)), HaarGate(range(2, 6)), DopantGate((0, 1))]))
