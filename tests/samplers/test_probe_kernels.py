"""The probe's stencil and polynomial against the colour chain's dense matrix."""

import math

import numpy as np
import pytest

from dmg_dist.samplers.probe import stencil
from dmg_dist.samplers.probe.expansion import RegionExpansion
from dmg_dist.samplers.probe.matrices import ParityClass, new_vector
from dmg_dist.theory.global_.three_copy import Region, rate_range
from tests.theory.colour_chain import chain_eigenvalues, chain_matrix, sites_of


@pytest.mark.parametrize("parity", [(0, 0, 0), (1, 1, 1), (1, 0, 0), (0, 1, 1)])
@pytest.mark.parametrize("region", [Region(3), Region(12), Region(12, 7)], ids=str)
def test_the_stencil_is_the_colour_chain(region, parity):
    parity_class, inner = ParityClass.of(region, parity), slice(stencil.MARGIN, -stencil.MARGIN)
    sites = np.array(sites_of(region.n))
    own = (sites[:, 1:] % 2 == parity).all(axis=1) & (sites[:, 1:].sum(axis=1) <= region.reach)
    current, result, overlaps = new_vector(parity_class), new_vector(parity_class), np.zeros(16)
    current[inner] = np.random.default_rng(0).standard_normal(current[inner].shape)
    draws = 6 * math.comb(2 * region.n, 4)
    stencil.chebyshev_step(
        current, result, parity_class.tables, parity_class.starts, 1.0 * draws, 1 / draws, overlaps
    )
    expected = chain_matrix(region.n)[own][:, own] @ current[inner]
    np.testing.assert_allclose(result[inner], expected, atol=1e-12)
    np.testing.assert_allclose(overlaps[:8], (expected * current[inner]).sum(axis=0))


@pytest.mark.parametrize(("n", "strength"), [(3, 1), (4, 1), (11, 0.3)])
def test_the_polynomial_is_accurate_relative_to_the_excess(n, strength):
    rates = 1 - chain_eigenvalues(n)[24:]
    slowest, fastest = rate_range(Region(n))
    assert (rates.min(), rates.max() <= fastest) == (pytest.approx(slowest), True)
    places = (fastest + slowest - 2 * rates) / (fastest - slowest)
    for t in (0, 1, 10, 150):
        expansion = RegionExpansion(n, strength, t)
        trace = np.polynomial.chebyshev.chebval(places, expansion.coefficients).sum()
        expected = ((1 - strength * rates) ** (2 * t)).sum()
        assert trace * math.exp(expansion.log_scale) == pytest.approx(expected, rel=1e-5)
