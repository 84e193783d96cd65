"""Small circuits of group U against dense determinants, and the matrix product against those."""

import numpy as np
import pytest

from dmg_dist.job import load_job
from dmg_dist.theory.conserved import global_, product, small
from tests.theory.conserved.dense import DenseSector, answer, random_gate


def solved(solver, **keys):
    ((case, points),) = load_job(None, keys).cases()
    assert all(solver.covers(case, point) for point in points)
    return [own[0] for own in solver.solve(case, points)]


def excesses(solver, **keys):
    return [mean.excess.to_float() for mean in solved(solver, **keys)]


def twirl(sector, groups):
    """Return the projector on what commutes with two copies of the hops within these groups."""
    one, both = np.eye(sector.size), np.eye(sector.size**2)
    total = 0
    for hop in (hop for modes in groups for hop in sector.hops(modes).values()):
        pair = np.kron(hop, one) + np.kron(one, hop)
        commutator = np.kron(pair, both) - np.kron(both, pair.T)
        total = total + commutator.T @ commutator
    values, vectors = np.linalg.eigh(total)
    return vectors[:, values < 1e-6] @ vectors[:, values < 1e-6].T


def test_an_own_circuit_matches_dense_determinants():
    sector, gate = DenseSector(4, 2), random_gate(3, seed=1)
    circuit = [
        {"gate": "haar", "modes": [0, 2]},
        {"gate": "dopant", "modes": [3, 0, 1], "chance": 0.7},
        {"rotation": "Z1Z2", "angle": 0.3},
    ]
    dense, zz = (
        sector.gate(gate, [3, 0, 1]),
        sector.gate(np.diag(np.exp([0.3j, -0.3j, -0.3j, 0.3j])), [1, 2]),
    )
    both = [np.kron(np.kron(each, each), np.kron(each, each).conj()) for each in (dense, zz)]
    layer = both[1] @ (0.7 * both[0] + 0.3 * np.eye(6**4)) @ twirl(sector, [[0, 2]])
    vector = np.array([1, 2j, 0, -1, 1 + 1j, 1]) / 3
    state = np.zeros(16, dtype=complex)
    state[sector.states] = vector
    start = np.kron(np.kron(vector, vector), np.kron(vector, vector).conj())
    keys = {"n": 4, "group": "U", "circuit": circuit, "dopant": gate, "t": 2}
    for (quantity, cut), value in sector.state_means(layer @ (layer @ start)).items():
        if quantity != "antiflatness":
            row = answer(quantity=quantity, cut=cut, state=state, **keys)
            assert row["value"] == pytest.approx(value, rel=1e-10), (quantity, cut)
    assert answer(**keys)["value"] == pytest.approx(np.linalg.norm(layer @ layer) ** 2, rel=1e-10)


@pytest.mark.parametrize("quantity", ["unitary", "state", "purity", "participation"])
def test_a_global_circuit_agrees_with_its_chain(quantity):
    keys = {
        "n": 5,
        "particles": 2,
        "dopant": random_gate(3, seed=2),
        "quantity": quantity,
        "t": [0, 1, 4],
    }
    assert excesses(small, **keys) == pytest.approx(excesses(global_, **keys), rel=1e-9)


@pytest.mark.parametrize(
    ("keys", "known", "error"),
    [
        ({"quantity": "unitary"}, 0.45393, 0.00307),
        ({"quantity": "state", "state": "010101"}, 0.04646, 0.00126),
    ],
)
def test_sampled_reference_values(keys, known, error):
    """The references are sampled once and for all. Four of their errors are allowed."""
    row = answer(protocol="lattice", n=6, doped=[[2, 3]], group="U", t=4, **keys)
    assert row["excess"] == pytest.approx(known, abs=4 * error)


def test_two_species_reach_haar_only_through_the_dopant():
    keys = {"n": 4, "particles": "1+1", "quantity": "unitary"}
    assert answer(t=0, **keys)["value"] == pytest.approx(4)
    assert 0 <= answer(t=80, theta=0.5, **keys)["excess"] < 1e-6


@pytest.mark.parametrize("quantity", ["state", "purity", "participation"])
@pytest.mark.parametrize(
    "keys", [{"doped": "all", "dopant": "fsim(1,2)"}, {"theta": 0.5, "density": 3}]
)
def test_the_matrix_product_agrees_with_the_exact_solver(quantity, keys):
    keys = {"protocol": "lattice", "state": "0101001", "group": "U", "t": [1, 4], **keys}
    if "dopant" in keys:
        keys["state"] = "010101"
    found = solved(product, quantity=quantity, **keys)
    for mean, exact in zip(found, excesses(small, quantity=quantity, **keys), strict=True):
        assert (
            abs(mean.excess.to_float() - exact) <= mean.excess_error.to_float() < 0.011 * abs(exact)
        )


def test_the_matrix_product_refuses_a_ring():
    row = answer(protocol="lattice", graph="ring", n=20, group="U", quantity="state", t=2)
    assert row["value"] is None


def test_the_variance_of_an_occupation_in_a_random_slater_determinant():
    """The occupation of a mode has the distribution Beta(eta, n - eta)."""
    row = answer(n=5, particles=2, quantity="variance", observable="3*Z1", t=0)
    assert row["value"] == pytest.approx(9 * 4 * 2 * 3 / (25 * 6))


@pytest.mark.parametrize("observable", ["Z1", "2*Z2Z4"])
def test_the_variance_of_a_matrix_product(observable):
    keys = {"protocol": "localized", "state": "110100", "group": "U", "t": [0, 1, 5]}
    found, exact = (
        solved(s, quantity="variance", observable=observable, **keys) for s in (product, small)
    )
    assert exact[-1].value > 0.01
    assert [e.value for e in found] == pytest.approx([e.value for e in exact], rel=0.005, abs=1e-12)
