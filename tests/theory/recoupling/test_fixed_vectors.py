"""The fixed vectors, and the tensors between them, against dense rotations."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.linalg import expm, null_space

from dmg_dist.theory.global_.recoupling import fixed_vectors
from dmg_dist.theory.global_.recoupling.angular_momentum import tensor_elements


def quarter_turns(spin):
    m = np.arange(-spin, spin + 1)
    raising = np.diag(np.sqrt((spin - m[:-1]) * (spin + m[:-1] + 1)), -1)
    axes = ((raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m))
    return [expm(-0.5j * np.pi * axis) for axis in axes]


@cache
def dense_fixed_vectors(spins):
    """Return the rows that FixedVectors stands for, on the whole product of two spins."""
    first, second = map(fixed_vectors.cubic_basis, spins)
    rows = np.array(
        [
            np.kron(first.even[p], second.even[q]) + np.kron(first.odd[p], second.odd[q])
            for p, q in zip(*fixed_vectors.FixedVectors((12, 12)).pairs(spins), strict=True)
        ]
    )
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


@pytest.mark.parametrize("spins", [(0, 0), (2, 2), (3, 3), (9, 0), (4, 6), (8, 7)])
def test_fixed_vectors_span_what_the_six_quarter_turns_fix(spins):
    pairs = list(zip(*map(quarter_turns, spins), strict=True))
    turns = [np.kron(a, other) for a, b in pairs for other in (b, b.conj().T)]
    moved = sum(2 * np.eye(len(turn)) - turn - turn.conj().T for turn in turns)
    fixed = null_space(moved, rcond=1e-9)
    rows = dense_fixed_vectors(spins)
    assert len(rows) == fixed_vectors.fixed_dimension(spins) == fixed.shape[1]
    np.testing.assert_allclose(rows.T @ rows, fixed @ fixed.conj().T, atol=1e-12)


@pytest.mark.parametrize("ranks", fixed_vectors.RANKS)
@pytest.mark.parametrize(("target", "source"), [((10, 6), (8, 6)), ((6, 9), (7, 8)), ((6, 6),) * 2])
def test_factored_tensors_equal_dense_ones(target, ranks, source):
    first, second = (
        [
            tensor_elements(np.eye(2 * a + 1), v, np.eye(2 * b + 1))
            for v in fixed_vectors.TENSORS[rank]
        ]
        for a, rank, b in zip(target, ranks, source, strict=True)
    )
    dense = sum(map(np.kron, first, second)) / math.sqrt(len(first))
    expected = dense_fixed_vectors(target) @ dense @ dense_fixed_vectors(source).T
    factored = fixed_vectors.FixedVectors((12, 12)).tensor(target, ranks, source)
    np.testing.assert_allclose(factored, expected, atol=1e-13)
