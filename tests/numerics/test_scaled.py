"""Scaled numbers against exact fractions, far beyond the range of a double."""

import math
from fractions import Fraction

import numpy as np
import pytest

from dmg_dist.numerics.scaled import Scaled, ScaledArray, to_floats, to_log10s


def fraction(number):
    return Fraction(number.mantissa) * Fraction(2) ** number.exponent


def is_close(number, expected):
    return abs(fraction(number) - expected) <= abs(expected) / 10**14


@pytest.mark.parametrize("offset", [-5000, 0, 5000])
def test_arithmetic_agrees_with_fractions(offset):
    rng = np.random.default_rng(1)
    left, right = (
        ScaledArray.of(rng.uniform(0.1, 9, 40), offset + rng.integers(-80, 80, 40)) for _ in "lr"
    )
    results = (left, right, left + right, left - right, left * right)
    for a, b, total, difference, product in zip(*(r.scalars() for r in results), strict=True):
        assert is_close(total, fraction(a) + fraction(b))
        assert is_close(difference, fraction(a) - fraction(b))
        assert is_close(product, fraction(a) * fraction(b))
        assert is_close(a.times(b), fraction(a) * fraction(b))
        assert is_close(a.plus(1), fraction(a) + 1)
    expected = sum(map(fraction, left.scalars()))
    assert is_close(left.total().scalars()[0], expected)
    assert is_close(Scaled.sum_of(left.scalars()), expected)


@pytest.mark.parametrize("mantissa", [0.0, 0.75, -0.75])
@pytest.mark.parametrize("exponent", [-9000, -1022, -1021, 0, 1024, 1025, 9000])
def test_arrays_convert_as_single_numbers_do(mantissa, exponent):
    number, arrays = Scaled(mantissa, exponent), (np.array([mantissa]), np.array([exponent]))
    double, logarithm = to_floats(*arrays).item(), to_log10s(*arrays).item()
    assert (double if math.isfinite(double) else None) == number.to_float()
    assert (None if math.isnan(logarithm) else pytest.approx(logarithm)) == number.log10()
