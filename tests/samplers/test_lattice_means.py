"""Every sampler against the exact solver, on graphs whose gates carry Jordan-Wigner strings."""

from dataclasses import replace
from functools import cache

import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import graph_of
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import sampler_for
from tests.circuits.dopants import random_dopant
from tests.samplers.contract import Z_LIMIT, z_scores
from tests.theory.lattice.test_exact import solved

CROSSED = graph_of([(0, 3), (1, 4), (0, 2), (1, 3), (2, 4)])
ENSEMBLES = {
    "crossed": Ensemble(5, Lattice(CROSSED, ((0, 3), (2, 4)))),
    "grid": Ensemble(6, Lattice(Graph("2x3"), 1, 3, "replace"), NAMED_DOPANTS["swap"](), "SO"),
    "generic": Ensemble(5, Lattice(CROSSED, ((0, 3), (1, 3)), 0, "replace"), random_dopant(2)),
    "long-ring": Ensemble(11, Lattice(Graph("ring"), ((0, 10),)), zz(0.5)),
}
DRAWS = {"clifford": 3000, "statevector": 3000, "stim": 400}


def point_of(quantity):
    return Point(t=2, cut=2) if quantity == "purity" else Point(t=2, k=2)


@cache
def exact_excesses(quantity, ensemble):
    return solved(quantity, ensemble, [2], "excess", point_of(quantity).cut)


def scores(method, quantity, sampled, expected):
    sampler = sampler_for(method, Case(quantity, sampled))
    excesses = exact_excesses(quantity, expected)
    return z_scores(sampler, [point_of(quantity)], excesses, DRAWS[method])


@pytest.mark.parametrize(
    ("method", "name", "quantity"),
    [
        (method, name, quantity)
        for method in DRAWS
        for name, ensemble in ENSEMBLES.items()
        for quantity in ("unitary", "state", "purity")
        if (method == "statevector" or ensemble.dopant.tableau)
        and (name, quantity) != ("long-ring", "unitary")
    ],
)
def test_samplers_agree_with_the_exact_solver(method, name, quantity):
    assert abs(scores(method, quantity, ENSEMBLES[name], ENSEMBLES[name])[0]) < Z_LIMIT


@pytest.mark.parametrize("method", DRAWS)
def test_another_graph_fails_the_same_check(method):
    chain = replace(ENSEMBLES["crossed"], protocol=Lattice(doped=0))
    assert abs(scores(method, "purity", chain, ENSEMBLES["crossed"])[0]) > Z_LIMIT
