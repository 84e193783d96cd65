"""Exports for a device hold the same unitary as the default ones, in fewer gates."""

import cirq
import numpy as np
import pytest
import stim
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2, qasm3, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

import dmg_dist
from dmg_dist.circuits.drawing import clifford_tableau
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.export import circuit_text, header_of
from dmg_dist.circuits.protocols import Global
from dmg_dist.inputs.clifford import clifford_matrix
from dmg_dist.job.load import ensemble_of
from tests.circuits.dopants import random_dopant
from tests.circuits.test_export import (
    CLIFFORD,
    NON_CLIFFORD,
    assert_equal_up_to_phase,
    dense_circuit,
    read_qasm,
)

MORE = [Ensemble(6), ensemble_of(protocol="lattice", graph="2x2"), ensemble_of(n=5, chance=0.5)]


@pytest.mark.parametrize("ensemble", [*CLIFFORD, *MORE])
def test_clifford_circuits_keep_their_tableau(ensemble):
    for seed in range(6):
        text = circuit_text(ensemble, seed % 4, seed=seed, format="stim", device=True)
        expected = clifford_tableau(ensemble, seed % 4, np.random.default_rng(seed))
        assert stim.Circuit(text).to_tableau() == expected
    if ensemble.n < 6:
        text = circuit_text(ensemble, 1, seed=5, format="qasm", matchgates="clifford", device=True)
        assert_equal_up_to_phase(read_qasm(text), clifford_matrix(expected))


@pytest.mark.parametrize("ensemble", [*CLIFFORD[:-1], *NON_CLIFFORD, *MORE])
def test_haar_circuits_keep_their_unitary(ensemble):
    text = circuit_text(ensemble, 2, seed=1, format="qasm", device=True)
    assert_equal_up_to_phase(read_qasm(text), dense_circuit(ensemble, 2, 1))
    loaded, size = qasm2.loads(text), header_of(text)
    assert (size["gates"], size["depth"]) == (loaded.size(), loaded.depth())
    assert size["two_qubit_gates"] == loaded.count_ops()["cx"]


def on_a_line(text):
    """Return the number of CZs and of their layers, after Qiskit's transpilation."""
    loaded = qasm2.loads(text)
    line, basis = CouplingMap.from_line(loaded.num_qubits), ["cz", "rz", "sx", "x"]
    keys = {"optimization_level": 1, "initial_layout": list(range(loaded.num_qubits))}
    done = transpile(loaded, coupling_map=line, basis_gates=basis, seed_transpiler=1, **keys)
    return done.count_ops()["cz"], done.depth(lambda gate: len(gate.qubits) == 2)


def test_the_sizes_are_those_that_qiskit_finds():
    text = dmg_dist.circuit(n=12, t=0, seed=1, format="qasm", device=True, measure=True)
    size = header_of(text)
    assert on_a_line(text) == (size["two_qubit_gates"], size["two_qubit_depth"]) == (132, 24)
    shadow = dmg_dist.shadows.draw(n=12, t=0, count=10, seed=1, device=True)
    gates, layers = np.mean([on_a_line(shadow.text(i, "qasm")) for i in range(10)], axis=0)
    assert gates <= 34 and layers <= 14


@pytest.mark.parametrize(("dopant", "own"), [(Ensemble(2).dopant, 1), (random_dopant(2), 3)])
def test_a_dopant_costs_two_ladders(dopant, own):
    text = circuit_text(Ensemble(12, Global(), dopant), 3, seed=1, format="qasm", device=True)
    assert header_of(text)["two_qubit_gates"] == 132 + 3 * (2 * (11 + 10) + own)


@pytest.mark.parametrize("device", [False, True])
@pytest.mark.parametrize("matchgates", ["haar", "clifford"])
def test_qiskit_and_cirq_load_openqasm_3(device, matchgates):
    keys = {"n": 3, "t": 1, "theta": 0.3, "seed": 2, "matchgates": matchgates}
    expected = read_qasm(dmg_dist.circuit(format="qasm", **keys))
    text = dmg_dist.circuit(format="qasm3", device=device, measure=True, **keys)
    loaded = qasm3.loads(text)
    assert loaded.count_ops()["measure"] == 3
    loaded.remove_final_measurements()
    assert_equal_up_to_phase(Operator(loaded).reverse_qargs().data, expected)
    unmeasured = cirq.drop_terminal_measurements(circuit_from_qasm(text))
    assert_equal_up_to_phase(unmeasured.unitary(), expected)


@pytest.mark.parametrize("device", [False, True])
def test_braket_loads_its_format(device):
    braket = pytest.importorskip("braket.circuits")
    keys = {"n": 4, "t": 1, "theta": 0.3, "seed": 2}
    loaded = braket.Circuit.from_ir(dmg_dist.circuit(format="braket", device=device, **keys))
    assert_equal_up_to_phase(loaded.to_unitary(), dense_circuit(ensemble_of(n=4, theta=0.3), 1, 2))
