"""The dense oracle against its own definitions and against exact values."""

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from tests import dense


def test_a_matchgate_rotates_the_majoranas_as_asked():
    rotations = dense.haar_rotations(6, 3, np.random.default_rng(0))
    for rotation, gate in zip(rotations, dense.matchgates_of(rotations), strict=True):
        images = gate @ dense.gammas(3) @ dense.dagger(gate)
        np.testing.assert_allclose(images, np.tensordot(rotation.T, dense.gammas(3), 1), atol=1e-10)


@pytest.mark.parametrize(("group", "factor"), [("O", 1), ("SO", 2)])
def test_undoped_two_frame_potential_counts_the_weights(group, factor):
    """F_2 = 2n + 1 for O. Four standard errors: a false alarm in about 10^4 seeds."""
    draws = dense.unitary_potential(Ensemble(2, group=group), 0, 2, 8000, np.random.default_rng(1))
    assert abs(draws.mean() - 5 * factor) < 4 * draws.std() / np.sqrt(len(draws)) < 2.5
