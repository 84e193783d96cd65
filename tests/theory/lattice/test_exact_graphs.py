"""The small-n solver on graphs other than the chain."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import graph_of
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.matchgates import monomial_bits
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.protocols import Lattice, Localized
from dmg_dist.theory.lattice import exact
from tests.circuits.dopants import random_dopant
from tests.reference import predicted
from tests.theory.lattice import oracle
from tests.theory.lattice.test_exact import solved

RING, SWAP = Graph("ring"), NAMED_DOPANTS["swap"]()
DOPANTS = [zz(), zz(0.3), SWAP, random_dopant(2), replace(random_dopant(2), lazy=True)]
# The excesses at t = 1, 3 and 6, from an independent chain on all Majorana monomials.
REFERENCE = [
    (5, Lattice(RING, ((0, 1),)), "unitary", [2.66769547325, 0.189916435543, 0.0196958505387]),
    (5, Lattice(RING, ((0, 1),)), "state", [0.107519814053, 0.00314265770697, 4.01362480209e-05]),
    (6, Lattice(Graph("2x3")), "unitary", [3.74539716221, 0.23094749861, 0.0125873083797]),
    (6, Lattice(Graph("2x3")), "state", [0.157359777473, 0.0100928924202, 0.000120000688116]),
]


def random_ensemble(n, seed):
    """Return a random tree with some more edges, in any order, doped in any way."""
    rng = np.random.default_rng([n, seed])
    modes = rng.permutation(n).tolist()
    edges = {tuple(sorted((modes[i], modes[rng.integers(i)]))) for i in range(1, n)}
    edges |= {pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.3}
    edges = [tuple(edge) for edge in rng.permutation(sorted(edges)).tolist()]
    doped = tuple(edge for edge in edges if rng.random() < 0.5)
    placement, group = ("after", "replace")[rng.integers(2)], ("O", "SO")[rng.integers(2)]
    lattice = Lattice(graph_of(edges), doped, 3.0 * (rng.random() < 0.25), placement)
    return Ensemble(n, lattice, DOPANTS[seed % len(DOPANTS)], group)


@pytest.mark.parametrize(("n", "lattice", "quantity", "excesses"), REFERENCE)
def test_reference_values(n, lattice, quantity, excesses):
    found = solved(quantity, Ensemble(n, lattice), [1, 3, 6], "excess")
    assert found == pytest.approx(excesses, rel=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_unitaries_equal_the_full_two_copy_average(seed):
    ensemble = replace(random_ensemble(3, seed), group="O")
    expected = oracle.unitary_potentials(ensemble, [1, 3])
    assert solved("unitary", ensemble, [1, 3]) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("seed", range(15))
def test_states_equal_the_full_two_copy_average(seed):
    ensemble = random_ensemble(4, seed)
    expected = [oracle.state_potential(ensemble, t) for t in (1, 3)]
    assert solved("state", ensemble, [1, 3]) == pytest.approx(expected, rel=1e-10)
    expected = [oracle.purity(ensemble, t, 2) for t in (1, 3)]
    assert solved("purity", ensemble, [1, 3], cut=2) == pytest.approx(expected, rel=1e-10)


def test_shadow_channel_equals_the_full_two_copy_average():
    ensemble = Ensemble(4, Lattice(graph_of([(0, 2), (1, 3), (0, 3)]), ((0, 3),)))
    strings = np.array([[3, 0, 0, 0], [1, 3, 2, 0], [0, 1, 0, 1], [3, 0, 3, 0]])
    monomials = monomial_bits(np.isin(strings, (1, 2)), strings >= 2)
    operators = np.array([np.diag(np.eye(256)[index]) for index in strings @ [64, 16, 4, 1]])
    images = np.diagonal(oracle.evolved(ensemble, 2, operators), axis1=1, axis2=2)
    (chances,) = exact.channel_eigenvalues(ensemble, [2], monomials)
    assert chances == pytest.approx(images @ oracle.paulis(4)[:, 0, 0].real)


@pytest.mark.parametrize(("dopant", "limit"), [(zz(), 8), (SWAP, 6)])
def test_a_dopant_that_replaces_its_bond_never_reaches_haar(dopant, limit):
    ensemble = Ensemble(6, Localized(placement="replace"), dopant)
    assert solved("unitary", ensemble, [2000]) == pytest.approx([limit])


@pytest.mark.parametrize(
    "keys",
    [
        {"quantity": "unitary"},
        {"quantity": "state"},
        {"quantity": "state", "state": "ghz"},
        {"quantity": "purity", "state": "ghz"},
        {"quantity": "participation"},
    ],
)
def test_every_exact_mean_says_that_its_circuit_never_reaches_haar(keys):
    (row,) = predicted(protocol="localized", placement="replace", n=6, t=3, **keys)
    assert row["status"] == "ok" and "never reaches Haar" in row["note"]
