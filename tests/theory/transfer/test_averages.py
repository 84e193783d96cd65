"""Transfer matrices and two-copy averages, against dense matrices."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.operations import DopantOrHaarGate, HaarGate, Rotation
from dmg_dist.theory.transfer import averages, strings
from tests import own_circuits


def dense_monomials(n):
    subsets = [np.flatnonzero(bits) for bits in itertools.product((0, 1), repeat=2 * n)]
    return np.array(
        [(-1j) ** (len(s) * (len(s) - 1) // 2) * own_circuits.product(n, s) for s in subsets]
    )


def dense_transfer(gate, basis):
    return np.einsum("qij,pji->qp", basis, gate @ basis @ gate.conj().T) / len(gate)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_transfer_matrix_on_monomials_and_on_paulis(n):
    gate = own_circuits.random_gate(np.random.default_rng(n), n).matrix
    letters = np.array([np.eye(2), [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], np.diag([1, -1])])
    paulis = np.array([functools.reduce(np.kron, s) for s in itertools.product(letters, repeat=n)])
    singles = 2 ** np.arange(2 * n)
    for listed, basis in [
        (strings.monomials(n), dense_monomials(n)),
        (strings.monomials(n).take(singles), dense_monomials(n)[singles]),
        (strings.paulis(n), paulis),
    ]:
        assert np.allclose(strings.transfer_matrix(gate, listed), dense_transfer(gate, basis))


@pytest.mark.parametrize("monomial", [(0, 2), (1, 2), (0, 1, 2, 3)])
@pytest.mark.parametrize(("low", "high"), [(0.3, 0.3), (-0.2, 0.9), (0, np.pi), (-0.4, 0.4)])
def test_a_rotation_is_the_integral_over_its_angle(monomial, low, high):
    rotation, basis = Rotation.about(monomial, low, high, chance=0.7), dense_monomials(2)
    axis, expected = basis[sum(8 >> m for m in monomial)], 0.3 * np.eye(256)
    for node, weight in zip(*np.polynomial.legendre.leggauss(24), strict=True):
        angle = (low + high + node * (high - low)) / 2
        transfer = dense_transfer(np.cos(angle) * np.eye(4) + 1j * np.sin(angle) * axis, basis).real
        expected += 0.35 * weight * np.kron(transfer, transfer)
    dopant = own_circuits.random_gate(np.random.default_rng(0), 2)
    found = averages.average_of(rotation, dopant).of_pairs(np.eye(256).reshape(16, 16, 256))
    assert np.allclose(found.reshape(256, 256), expected)
    assert np.allclose(averages.monomial_chain(rotation, dopant), expected[::17, ::17])
    leaks = not np.allclose(np.delete(expected[:, ::17], np.s_[::17], axis=0), 0)
    assert averages.makes_cross_terms(rotation, dopant) == leaks


def test_a_haar_gate_projects_on_what_all_matchgates_fix():
    rng, basis = np.random.default_rng(0), dense_monomials(2)
    average = averages.average_of(HaarGate(range(2)), own_circuits.random_gate(rng, 2))
    projector = average.of_pairs(np.eye(256).reshape(16, 16, 256)).reshape(256, 256)
    transfers = [
        dense_transfer(g, basis).real for g in own_circuits.haar_matchgates((0, 1), 2, rng, 6)
    ]
    mean = np.mean([np.kron(each, each) for each in transfers], axis=0)
    assert np.allclose(projector, np.linalg.matrix_power(mean, 512))


def test_the_chains_of_a_gate_with_every_kind_of_chance():
    gate = own_circuits.random_gate(np.random.default_rng(1), 2)
    dopant = replace(gate, symmetrised=True, chance=0.8)
    operation = DopantOrHaarGate(range(2), 0.25, chance=0.5)
    squares = dense_transfer(gate.matrix, dense_monomials(2)).real ** 2
    alike = np.equal.outer(*[np.bitwise_count(np.arange(16))] * 2)
    expected = 0.525 * np.eye(16) + 0.05 * (squares + squares.T) + 0.375 * alike / alike.sum(axis=0)
    assert np.allclose(averages.monomial_chain(operation, dopant), expected)
    # The weights (1, 0) are the monomials 4 and 8, and (1, 2) are 7 and 11.
    found = averages.mode_weight_chain(operation, dopant)[5, 3]
    assert found == pytest.approx(expected[np.ix_([7, 11], [4, 8])].sum() / 2)
