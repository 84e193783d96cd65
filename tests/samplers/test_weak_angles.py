"""Clifford circuits in place of weak dopants, against exact values and statevectors."""

from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import Lattice, Localized, Probabilistic
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import choose_method, sampler_for
from tests.circuits.dopants import random_dopant
from tests.samplers.contract import Z_LIMIT, assert_draws_are_pure, assert_mean_is, draws_of
from tests.theory.lattice.test_exact import solved

WEAK = zz(np.pi / 8)
TIED = Ensemble(8, Lattice(doped="all"), WEAK)
ENSEMBLES = {
    "last": Ensemble(4, Localized(), WEAK),
    "chance": Ensemble(4, Lattice(doped=((0, 1), (1, 2))), WEAK.with_chance(0.6)),
    "generic": Ensemble(4, Lattice(Graph("2x2"), ((0, 1), (1, 3))), random_dopant(2), "SO"),
    "replace": Ensemble(4, Lattice(Graph("ring"), ((1, 2),), 0, "replace"), WEAK),
    "symmetrised": Ensemble(4, Probabilistic(4), replace(WEAK, symmetrised=True)),
}


@pytest.mark.parametrize("quantity", ["unitary", "state", "purity"])
@pytest.mark.parametrize("name", ENSEMBLES)
def test_two_copies_have_their_exact_means(name, quantity):
    ensemble, cut = ENSEMBLES[name], 2 if quantity == "purity" else None
    points = [Point(t, cut=cut) if cut else Point(t, 2) for t in (2, 3)]
    sampler = sampler_for("clifford", Case(quantity, ensemble))
    assert not any(map(sampler.refusal, points))
    assert_mean_is(sampler, points, solved(quantity, ensemble, [2, 3], "excess", cut), 3000)


@pytest.mark.parametrize(
    ("ensemble", "point"), [(Ensemble(6, Localized(), WEAK), Point(3, 3)), (TIED, Point(2, 2))]
)
def test_it_agrees_with_statevectors(ensemble, point):
    case = Case("state", ensemble)
    bits, amplitudes = (
        draws_of(sampler_for(method, case), [point], count)[0]
        for method, count in (("clifford", 3000), ("statevector", 10_000))
    )
    error = np.sqrt(bits.var() / len(bits) + amplitudes.var() / len(amplitudes))
    assert abs(bits.mean() - amplitudes.mean()) < Z_LIMIT * error < 0.2 * bits.mean()


def test_draws_are_pure():
    case = Case("unitary", ENSEMBLES["chance"])
    assert_draws_are_pure(lambda: sampler_for("clifford", case), [Point(t, 2) for t in (0, 1, 4)])


@pytest.mark.parametrize(
    ("method", "ensemble", "k", "cause"),
    [
        ("clifford", Ensemble(4, Lattice(doped="all"), WEAK), 2, "2 of its angles tied"),
        ("clifford", Ensemble(6, Lattice(doped="all"), WEAK), 2, "3 of its angles tied"),
        ("clifford", TIED, 3, "4 of its angles tied"),
        ("clifford", replace(ENSEMBLES["replace"], dopant=random_dopant(2)), 2, "no ZZ rotation"),
        ("clifford", Ensemble(8, Probabilistic(4), WEAK), 2, "not a Clifford gate"),
        ("stim", ENSEMBLES["last"], 2, "not a Clifford gate"),
    ],
)
def test_what_no_clifford_gate_replaces_is_refused(method, ensemble, k, cause):
    assert cause in sampler_for(method, Case("unitary", ensemble)).refusal(Point(2, k))


@pytest.mark.parametrize(("n", "method"), [(8, "statevector"), (64, "clifford")])
def test_auto_keeps_statevectors_while_they_are_affordable(n, method):
    case = Case("state", Ensemble(n, Localized(), WEAK))
    assert choose_method("auto", case, [Point(5, 2)]) == [method]
