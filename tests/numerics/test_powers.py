"""Rescaled matrix powers against integer arithmetic."""

import math

import numpy as np
import pytest

from dmg_dist.numerics.powers import MatrixPowers, normalised, rescaled, squares


@pytest.mark.parametrize(("rescale", "base"), [(rescaled, 2), (normalised, math.e)])
def test_powers_far_beyond_a_double(rescale, base):
    matrix = np.random.default_rng(2).integers(1, 9, (3, 3))
    powers = MatrixPowers(squares(*rescale(matrix.astype(float)), rescale))
    for t in (5, 1000, 0, 1, 777):
        product, scale = np.eye(3), 0
        for factor, own in powers.factors(t):
            product, scale = product @ factor, scale + own
        expected = np.linalg.matrix_power(matrix.astype(object), t)
        logs = np.log(product.diagonal()) + scale * math.log(base)
        assert logs == pytest.approx([math.log(entry) for entry in expected.diagonal()], abs=1e-10)
