"""Recoupling in doubles against Racah's sums in exact fractions, and against dense rotations."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import expm, null_space

from dmg_dist.theory.recoupling import cubic
from dmg_dist.theory.recoupling.recoupling import clebsch_gordan, spectator_factor, tensor_elements


def factorials(*values):
    return math.prod(math.factorial(round(value)) for value in values)


def exact_clebsch_gordan(a, x, b, y, c):
    if abs(x) > a or abs(y) > b or abs(x + y) > c or not abs(a - b) <= c <= a + b:
        return 0.0
    terms = [
        (z, a + b - c - z, a - x - z, b + y - z, c - b + x + z, c - a - y + z)
        for z in range(round(a + b - c) + 1)
    ]
    total = sum(Fraction((-1) ** term[0], factorials(*term)) for term in terms if min(term) >= 0)
    top = factorials(c + a - b, c - a + b, a + b - c, c + x + y, c - x - y)
    top *= factorials(a - x, a + x, b - y, b + y) * round(2 * c + 1)
    return math.sqrt(total**2 * top / factorials(a + b + c + 1)) * (1 if total > 0 else -1)


@pytest.mark.parametrize("spin", [0.5, 2, 7, 40.5, 400])
@pytest.mark.parametrize("rank", [0, 2, 4])
def test_clebsch_gordan_matches_exact_fractions(spin, rank):
    rng = np.random.default_rng(1)
    totals = np.arange(abs(spin - rank), spin + rank + 0.5).tolist()
    for total, q in itertools.product(totals, range(-rank, rank + 1)):
        allowed = np.arange(max(-spin, -total - q), min(spin, total - q) + 0.5)
        m = np.array([allowed[0], rng.choice(allowed), allowed[-1]])
        expected = [exact_clebsch_gordan(spin, x, rank, q, total) for x in m.tolist()]
        assert clebsch_gordan(spin, m, rank, q, total) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("spin", [3, 60, 500])
@pytest.mark.parametrize(
    ("rank", "before", "after"), [(0, 1, 1), (2, 0, 2), (2, 1.5, 0.5), (2, 1, 1), (4, 2, 2)]
)
def test_spectator_factor_is_a_sum_over_projections(spin, rank, before, after):
    cg, m = exact_clebsch_gordan, 1
    parts = np.arange(-before, before + 0.5).tolist()
    for shift, part in itertools.product(range(-min(rank, 2), rank + 1), parts):
        total, spectator = spin + shift, spin + part
        element = sum(
            cg(spectator, m - s, before, s, spin)
            * cg(before, s, rank, 0, after)
            * cg(spectator, m - s, after, s, total)
            for s in parts
        )
        factor = spectator_factor(spectator, rank, (before, after), (spin, total))
        assert factor * cg(spin, m, rank, 0, total) == pytest.approx(element, abs=1e-14)


def quarter_turns(spin):
    m = np.arange(-spin, spin + 1)
    raising = np.diag(np.sqrt((spin - m[:-1]) * (spin + m[:-1] + 1)), -1)
    axes = ((raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m))
    return [expm(-0.5j * np.pi * axis) for axis in axes]


def dense_fixed_vectors(spins):
    """Return the rows that FixedVectors stands for, on the whole product of two spins."""
    first, second = map(cubic.cubic_basis, spins)
    rows = np.array(
        [
            np.kron(first.even[p], second.even[q]) + np.kron(first.odd[p], second.odd[q])
            for p, q in zip(*cubic.FixedVectors((12, 12)).pairs(spins), strict=True)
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
    assert len(rows) == cubic.fixed_dimension(spins) == fixed.shape[1]
    np.testing.assert_allclose(rows.T @ rows, fixed @ fixed.conj().T, atol=1e-12)


@pytest.mark.parametrize("ranks", cubic.RANKS)
@pytest.mark.parametrize(("target", "source"), [((10, 6), (8, 6)), ((6, 9), (7, 8)), ((6, 6),) * 2])
def test_factored_tensors_equal_dense_ones(target, ranks, source):
    first, second = (
        [tensor_elements(np.eye(2 * a + 1), v, np.eye(2 * b + 1)) for v in cubic.TENSORS[rank]]
        for a, rank, b in zip(target, ranks, source, strict=True)
    )
    dense = sum(map(np.kron, first, second)) / math.sqrt(len(first))
    expected = dense_fixed_vectors(target) @ dense @ dense_fixed_vectors(source).T
    factored = cubic.FixedVectors((12, 12)).tensor(target, ranks, source)
    np.testing.assert_allclose(factored, expected, atol=1e-13)
