"""The matrix product state against dense vectors."""

import functools

import numpy as np
import pytest

from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.strip.blocks import Truncation, joint_charges
from dmg_dist.theory.strip.product import Gate, MatrixProduct

SITES = 6


def random_product(rng, charges, total):
    """Return a random product state's part with a total charge, in both forms."""
    factors = list(rng.normal(size=(SITES, len(charges))))
    is_kept = np.array(joint_charges(charges, SITES)) == total
    return MatrixProduct(factors, charges, total), functools.reduce(np.kron, factors) * is_kept


@pytest.mark.parametrize("cutoff", [1e-15, 1e-24])
@pytest.mark.parametrize(
    ("charges", "total"), [((0, 0, 0), 0), ((0, 1, 0), 1), ((0, 1, 2), 0), ((0, 1, 3, 2), 3)]
)
def test_gates_sums_and_overlaps_are_those_of_dense_vectors(charges, total, cutoff):
    rng, states = np.random.default_rng(1), len(charges)
    (vector, dense), (other, other_dense) = (random_product(rng, charges, total) for _ in range(2))
    gates = []
    for sites in [(0, 1), (4, 5), (2,), (1, 3), (2, 3, 4), (0, 2, 3), (3, 4), (1, 2), (2, 5)]:
        own = np.array(joint_charges(charges, len(sites)))
        gates.append(Gate(sites, rng.normal(size=(len(own), len(own))) * (own[:, None] == own)))
        moved = np.moveaxis(dense.reshape([states] * SITES), sites, range(len(sites)))
        moved = (gates[-1].matrix @ moved.reshape(len(own), -1)).reshape(moved.shape)
        dense = np.moveaxis(moved, range(len(sites)), sites).ravel()
    vector.apply_all(gates, Truncation(cutoff))
    vector.add([(Scaled(-0.75, 3), other)], Truncation(cutoff))
    dense = dense - 6 * other_dense
    assert vector.squared_norm().to_float() == pytest.approx(dense @ dense, rel=1e-9)
    assert vector.overlap(other).to_float() == pytest.approx(dense @ other_dense, rel=1e-5)


def test_a_truncation_keeps_the_heaviest_states_and_counts_the_rest():
    matrix = np.zeros((9, 9))
    matrix[[0, 4, 8], 0] = 3, 2, 1
    vector = MatrixProduct([np.eye(3)[0]] * 2, (0, 0, 0))
    vector.apply(Gate((0, 1), matrix), Truncation(1e-12, bond=2))
    assert vector.bond == 2
    assert vector.squared_norm().to_float() == pytest.approx(13)
    assert vector.discarded == pytest.approx(1 / 14)


def test_norms_may_leave_the_range_of_a_double():
    vector = MatrixProduct([np.array([2.0, 0, 0])] * 1500, (0, 1, 2))
    for found in (vector.squared_norm(), vector.overlap(vector)):
        assert found.log10() == pytest.approx(3000 * np.log10(2))
