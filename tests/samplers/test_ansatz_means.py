"""Means over other libraries' circuits: reference values, and Qiskit's own simulation.

Each comparison allows 4.5 standard errors, so all together fail by chance once in about 5,000.
"""

import math
import re

import numpy as np
import pytest

import dmg_dist
from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.samplers.registry import choose_method, sampler_for
from tests.job.test_ansatz import A, B, qiskit, qiskit_circuit

W = qiskit.circuit.ParameterVector("w", 8)
BRICKS = qiskit_circuit(
    4,
    *(("rz", W[j], j) for j in range(4)),
    *(("rxx", W[4 + j], j, j + 1) for j in (0, 2, 1)),
    ("rzz", W[7], 1, 2),
)
UNTWIRLED = qiskit_circuit(4, ("rxx", A, 0, 1), ("ryy", B, 2, 3), ("cz", 1, 2), ("rxx", 0.7, 1, 2))
SHARED = qiskit_circuit(
    3,
    ("rxx", A, 0, 1),
    ("rz", A.sin() + B, 1),
    ("ryy", -A, 1, 2),
    ("rzz", A, 0, 2),
    ("rxx", B, 0, 2),
)


def sampled(method, count=20_000, **keys):
    """Return the mean and its standard error."""
    ((case, points),) = load_job(None, keys).cases()
    (chosen,) = choose_method(method, case, points)
    values = sampler_for(chosen, case).draw(5, 0, count, points).values[0]
    haar = math.ldexp(*case.haar_mean(points[0]))
    return haar * (1 + values.mean()), haar * values.std() / math.sqrt(len(values))


@pytest.mark.parametrize(
    ("circuit", "value"), [(BRICKS, 0.02947877571568779), (UNTWIRLED, 0.0616724102224567)]
)
def test_exact_reference_values(circuit, value):
    rows = dmg_dist.predict(circuit=circuit, t=3, quantity="state", workers=1)
    assert rows.value.item() == pytest.approx(value, rel=1e-10)


@pytest.mark.parametrize(
    ("circuit", "quantity", "k", "floquet", "value", "error"),
    [
        (BRICKS, "state", 3, False, 0.0096162, 1.8e-05),
        (BRICKS, "unitary", 2, False, 16.075, 0.057),
        (BRICKS, "state", 3, True, 0.016817, 7.1e-05),
        (BRICKS, "unitary", 2, True, 33.865, 0.23),
        (UNTWIRLED, "state", 3, False, 0.030069, 7.6e-05),
        (UNTWIRLED, "unitary", 2, False, 484.2, 1.1),
    ],
)
def test_sampled_reference_values(circuit, quantity, k, floquet, value, error):
    mean, own = sampled(
        "auto", 2**16, circuit=circuit, t=3, quantity=quantity, k=k, floquet=floquet
    )
    assert abs(mean - value) < 4.5 * math.hypot(own, error) and own < 0.05 * value


def qiskit_layers(circuit, count, high):
    """Return Qiskit's matrices of a layer, with its parameters uniform from 0 to `high`."""
    values = np.random.default_rng(1).uniform(0, high, (count, circuit.num_parameters))
    bound = map(circuit.assign_parameters, values)
    return np.array([qiskit.quantum_info.Operator(each).data for each in bound])


def qiskit_states(circuit, t, floquet, count, high):
    """Return the outputs of circuits whose layers come from one pool."""
    rng, pool = np.random.default_rng(2), qiskit_layers(circuit, count, high)
    states = np.tile(np.eye(len(pool[0]), 1), (count, 1, 1))
    for _ in range(t):
        states = pool[np.arange(count) if floquet else rng.permutation(count)] @ states
    return states[:, :, 0]


@pytest.mark.parametrize("floquet", [False, True])
def test_shared_parameters_are_drawn_once_in_each_layer(floquet):
    states = qiskit_states(SHARED, 3, floquet, 1000, 1.0)
    overlaps = np.abs(states.conj() @ states.T) ** 4
    each = (overlaps.sum(axis=1) - 1) / (len(states) - 1)
    # Each layer of the pool enters three states, and each state both sides of an overlap.
    value, error = each.mean(), 2 * each.std() * math.sqrt(3 / len(states))
    keys = {"circuit": SHARED, "t": 3, "quantity": "state", "ranges": [0, 1]}
    mean, own = sampled("auto", floquet=floquet, **keys)
    assert abs(mean - value) < 4.5 * math.hypot(own, error)
    assert abs(sampled("auto", floquet=not floquet, **keys)[0] - value) > 4.5 * error


def test_opposite_turns_by_one_parameter_cancel_in_every_draw():
    circuit = qiskit_circuit(5, ("rxx", A * B, 0, 4), ("rz", W[0], 2), ("rxx", -A * B, 0, 4))
    assert sampled("auto", 64, circuit=circuit, t=4, quantity="state") == pytest.approx(
        (1, 0), abs=1e-5
    )
    text = dmg_dist.circuit(circuit=circuit, t=4, format="qasm3", seed=1)
    state = qiskit.quantum_info.Statevector(qiskit.qasm3.loads(text))
    assert state.probabilities()[0] == pytest.approx(1)


def test_a_twirled_circuit_undoes_its_linked_angles_in_the_echo():
    circuit = BRICKS.compose(SHARED, [3, 0, 1])
    ((case, points),) = load_job(None, {"circuit": circuit, "t": 2, "quantity": "state"}).cases()
    from dmg_dist.job.equivalent import equivalent
    from dmg_dist.samplers.statevector import sampler_for as as_given

    assert equivalent(case, points[0])
    echo = sampler_for("statevector", case).draw(1, 0, 20_000, points).values[0]
    plain = as_given(case).draw(2, 0, 60_000, points).values[0]
    error = math.hypot(echo.std() / math.sqrt(len(echo)), plain.std() / math.sqrt(len(plain)))
    assert abs(echo.mean() - plain.mean()) < 4.5 * error


def test_linked_draws_do_not_depend_on_the_others_of_their_call():
    keys = {"circuit": SHARED, "t": [1, 3], "quantity": "purity"}
    ((case, points),) = load_job(None, keys).cases()
    whole = sampler_for("statevector", case).draw(3, 0, 40, points).values
    assert (
        sampler_for("statevector", case).draw(3, 37, 3, points[1:]).values == whole[1, 37:]
    ).all()


def test_the_parameter_that_forces_statevectors_is_named():
    cause = r"parameter a is shared by gate 1 \(rxx on qubits 0, 1\) and gate 2 \(rz on qubit 1\)"
    for keys in ({"method": "clifford"}, {"method": "auto", "n": 100}):
        with pytest.raises(InputError, match=cause):
            sampled(circuit=SHARED, t=2, **keys)
    assert re.search(cause, dmg_dist.predict(circuit=SHARED, t=2).note.item())


@pytest.mark.parametrize(
    ("keys", "kept"),
    [
        ({"quantity": "unitary", "particles": 1}, [1, 2, 4, 8]),
        ({"quantity": "unitary", "particles": "1+2"}, [13, 14]),
        ({"quantity": "state", "particles": 2}, [3]),
        ({"quantity": "state", "state": "0101"}, [10]),
    ],
)
def test_givens_rotations_are_sampled_within_a_sector(keys, kept):
    givens = qiskit.circuit.library.XXPlusYYGate
    bond = [("rxx", B, 1, 2), ("ryy", B, 1, 2)] * (keys.get("particles") != "1+2")
    gates = [("append", givens(A, 0.4), [0, 1]), ("cp", W[0], 0, 2), *bond, ("rz", A, 1)]
    circuit = qiskit_circuit(4, *gates, ("append", givens(W[1]), [2, 3]))
    pool = qiskit_layers(circuit, 600, 2 * math.pi)[:, :, kept].reshape(600, -1)
    overlaps = np.abs(pool.conj() @ pool.T) ** 4
    each = (overlaps.sum(axis=1) - overlaps.diagonal()) / (len(pool) - 1)
    mean, own = sampled("auto", circuit=circuit, t=1, **keys)
    error = math.hypot(own, 2 * each.std() / math.sqrt(len(pool)))
    assert abs(mean - each.mean()) < 4.5 * error < 0.4 * mean
    assert load_job(None, {"circuit": circuit, "t": 1, **keys}).cases()[0][0].ensemble.sector
