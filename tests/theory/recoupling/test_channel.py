"""The step as a channel, and the Lanczos run against applying it one depth at a time."""

import math

import numpy as np
import pytest

from dmg_dist.theory.global_.recoupling.channel import DopingChannel
from dmg_dist.theory.global_.recoupling.decay import VacuumDecay
from dmg_dist.theory.global_.recoupling.fixed_vectors import fixed_dimension
from dmg_dist.theory.global_.recoupling.irreps import kept_irreps


def random_difference(channel, rng):
    vector = rng.normal(size=len(channel.haar))
    channel.confine(vector)
    return vector


@pytest.mark.parametrize(("n", "unknowns"), [(8, 19), (16, 378), (32, 14517), (48, 146093)])
def test_unknowns_before_mirrors_and_tails_are_dropped(n, unknowns):
    irreps = kept_irreps(n, 4, math.inf)
    assert sum(len({j, j[::-1]}) * fixed_dimension(j) ** 2 for j in irreps) == unknowns


@pytest.mark.parametrize(("n", "k"), [(2, 4), (3, 4), (7, 4), (21, 4), (2, 3), (9, 3), (40, 3)])
def test_step_is_a_symmetric_channel_that_fixes_the_haar_state(n, k):
    rng = np.random.default_rng(n)
    channel = DopingChannel(n, k, rng.uniform(0.1, math.pi / 4))
    assert channel.haar @ channel.haar == pytest.approx(1, abs=1e-14)
    # Block by block in relative terms, so that the rarest irreps count too.
    changes = channel.blocks(channel.decrement(channel.haar))
    for change, block in zip(changes, channel.blocks(channel.haar), strict=True):
        assert np.abs(change).max() < 1e-12 * block[0, 0]

    x, y = random_difference(channel, rng), random_difference(channel, rng)
    assert x @ channel.decrement(y) == pytest.approx(y @ channel.decrement(x), abs=1e-11)

    state = channel.vacuum()
    for _ in range(6):
        state -= channel.decrement(state)
        assert channel.haar @ state == pytest.approx(1, abs=1e-13)
        # The trace norm equals the trace only for a positive operator.
        assert channel.trace_norms(state[None]) == pytest.approx([1], abs=1e-13)


@pytest.mark.parametrize(("n", "k"), [(80, 4), (600, 3)])
def test_haar_state_stays_fixed_at_large_spins(n, k):
    channel = DopingChannel(n, k, 0.6)
    assert channel.haar @ channel.haar == pytest.approx(1, abs=1e-14)
    changes = channel.blocks(channel.decrement(channel.haar))
    edge = max(math.hypot(*spins) for spins in channel.irreps)
    for spins, change, block in zip(
        channel.irreps, changes, channel.blocks(channel.haar), strict=True
    ):
        if math.hypot(*spins) < edge - 4:
            assert np.abs(change).max() < 1e-11 * block[0, 0]


@pytest.mark.parametrize(("n", "k", "theta"), [(6, 4, 0.7), (44, 4, math.pi / 4), (90, 3, 0.5)])
def test_lanczos_on_the_kept_irreps_equals_stepping_through_all(n, k, theta):
    channel, whole = DopingChannel(n, k, theta), DopingChannel(n, k, theta, math.inf)
    assert n < 20 or len(whole.haar) > 1.2 * len(channel.haar)
    depths = range(1, 101)
    norms = VacuumDecay(channel, 1.0, depths[-1], keep_vectors=False)
    distances = VacuumDecay(channel, 1.0, depths[-1], keep_vectors=True).log_trace_distances(depths)
    vector = whole.vacuum() - whole.haar
    for t, distance in zip(depths, distances, strict=True):
        vector -= whole.decrement(vector)
        whole.confine(vector)
        assert norms.log_excess(t) == pytest.approx(math.log(vector @ vector), abs=1e-11)
        if t % 9 == 1:
            expected = math.log(whole.trace_norms(vector[None])[0] / 2)
            assert distance == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("theta", [0.2, 0.6, math.pi / 4])
@pytest.mark.parametrize(("n", "k"), [(4, 4), (5, 4), (6, 4), (8, 4), (11, 4), (4, 3), (24, 3)])
def test_the_vacuum_excites_the_slowest_mode_of_the_sector(n, k, theta):
    channel, images = DopingChannel(n, k, theta), []
    for vector in np.eye(len(channel.haar)):
        channel.confine(vector)
        images.append(vector - channel.decrement(vector))
    slowest = np.abs(np.linalg.eigvalsh(np.array(images))).max()
    rate = VacuumDecay(channel, 1.0, math.inf, keep_vectors=False).slowest_rate
    assert rate == pytest.approx(-math.log(slowest), rel=1e-11)
