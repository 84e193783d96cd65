"""Checks of the dense oracle itself."""

import numpy as np
import pytest

from tests import own_circuits


@pytest.mark.parametrize("seed", range(4))
def test_a_floquet_circuit_is_a_power_of_a_unitary(seed):
    ensemble = own_circuits.random_circuit(seed, floquet=True)
    one, two = (
        own_circuits.draw_unitaries(ensemble, t, np.random.default_rng(1), 3) for t in (1, 2)
    )
    assert np.allclose(one @ one, two)
    assert np.allclose(one @ one.conj().mT, np.eye(8))


def test_a_gate_on_neighbours_is_a_tensor_factor():
    gate = own_circuits.random_gate(np.random.default_rng(0), 2).matrix
    assert np.allclose(own_circuits.placed(gate, (1, 2), 3), np.kron(np.eye(2), gate))


@pytest.mark.parametrize("n", [1, 2, 3])
def test_haar_matchgates_have_the_first_potential_of_two_irreps(n):
    """Five standard errors: the false-alarm rate is about 1e-6."""
    gates = own_circuits.haar_matchgates(range(n), n, np.random.default_rng(0), 4000)
    values = np.abs(np.trace(gates, axis1=1, axis2=2)) ** 2
    assert values.mean() == pytest.approx(2, abs=5 * values.std() / np.sqrt(len(values)))
