"""Clebsch-Gordan and recoupling coefficients in doubles, against sums of exact fractions."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from dmg_dist.theory.global_.recoupling.angular_momentum import (
    clebsch_gordan,
    spectator_factor,
)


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
