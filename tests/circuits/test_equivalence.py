"""A circuit that is recognised as a simpler one has the same means as when it is taken as given."""

import math

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.equivalence import twirled
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.named_dopants import named_dopant, zz
from dmg_dist.circuits.operations import DopantGate, FixedGate, HaarGate, Rotation, Stage
from dmg_dist.circuits.protocols import Localized, OwnCircuit
from dmg_dist.circuits.structure import acts_in_rounds
from dmg_dist.job.case import Case
from dmg_dist.job.equivalent import equivalent
from dmg_dist.job.point import Point
from dmg_dist.theory import small
from dmg_dist.theory.dispatch.prediction import exact_references
from tests.own_circuits import random_gate


def own(n, *layers, dopant=None, cycle_start=0):
    return Ensemble(n, OwnCircuit(Stage((), layers, cycle_start)), dopant or zz(), "SO")


def excess_as_given(case, point):
    return small.solve(case, [point])[0][0].excess.to_float()


def likely_equivalent(rng, n):
    """Draw a circuit that is often, but not always, a simpler one."""

    def operation():
        pair, chance = rng.permutation(n)[:2].tolist(), rng.choice([1, 1, 1, 0.4])
        plane = sorted(rng.permutation(2 * n)[:2].tolist())
        return rng.choice(
            [
                HaarGate(range(n)),
                HaarGate(sorted(pair)),
                HaarGate(sorted(pair), chance=chance),
                DopantGate(pair, chance=chance),
                FixedGate(pair, named_dopant(rng.choice(["cz", "fsim(0.4,0)"]))),
                Rotation.about(plane, 0, rng.choice([math.pi, 1.0])),
            ]
        )

    layers = [tuple(operation() for _ in range(4)) for _ in range(rng.integers(1, 3))]
    dopant = [zz(), zz(0.3), random_gate(rng, 2)][rng.integers(3)]
    return own(n, *layers, dopant=dopant, cycle_start=int(rng.integers(len(layers))))


@pytest.mark.parametrize(
    ("n", "quantity", "point"),
    [
        (3, "unitary", Point(k=2)),
        (4, "state", Point(k=2)),
        (4, "purity", Point(cut=2)),
        (4, "participation", Point(k=2)),
    ],
)
def test_random_circuits_keep_their_means(n, quantity, point):
    rng, layouts = np.random.default_rng(n), []
    while len(layouts) < 10:
        case, at = Case(quantity, likely_equivalent(rng, n)), point._replace(t=len(layouts) % 5 + 1)
        if same := equivalent(case, at):
            (found,) = exact_references(same[0], [same[1]], seconds=60, memory=2**31)
            assert found.excess.to_float() == pytest.approx(excess_as_given(case, at), abs=1e-9)
            layouts.append(same[0].ensemble.is_global)
    assert set(layouts) == {True, False}


def test_a_weak_dopant_among_the_first_gates_keeps_its_sign():
    """The protocol's opening monomial flips it at random, which changes the frame potential."""
    protocol = Ensemble(3, Localized(0), zz(0.3), "SO")
    spelt_out, point = own(3, protocol.stages[0].layer, dopant=zz(0.3)), Point(k=2, t=1)
    assert twirled(spelt_out) is None
    as_given, opened = (excess_as_given(Case("unitary", e), point) for e in (spelt_out, protocol))
    assert as_given > 1.1 * opened


@pytest.mark.parametrize("bond", [2, 3])
def test_the_localized_protocol_is_recognised(bond):
    protocol = Ensemble(8, Localized(bond))
    same = twirled(own(8, protocol.stages[0].layer)).ensemble
    assert (same.features, same.lattice) == (Feature.LATTICE, protocol.lattice)


def test_a_staircase_is_no_brickwork():
    assert acts_in_rounds(((0, 1), (2, 3), (1, 2)))
    assert not acts_in_rounds(((0, 1), (1, 2), (2, 3)))
