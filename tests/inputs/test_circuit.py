"""Circuits of the real Qiskit, Cirq, PennyLane and stim arrive in our qubit order."""

import subprocess
import sys

import cirq
import numpy as np
import pennylane as qml
import pytest
import qiskit
import stim
import sympy
from qiskit import qasm2, qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, random_clifford

from dmg_dist.errors import InputError
from dmg_dist.inputs.circuit import read_circuit

LINE = cirq.LineQubit.range(12)
# H on qubit 0, CX from 0 to 2, then S on 2. No permutation of the qubits leaves this state alone.
LOPSIDED = np.array([1, 0, 0, 0, 0, 1j, 0, 0]) / np.sqrt(2)
QASM2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\n'
QASM3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'
BODY = "h q[0];\nbarrier q;\ncx q[0], q[2]; // entangle\ns q[2];\n"


def assert_equal_up_to_phase(found, expected):
    overlap = np.vdot(expected, found) / np.vdot(expected, expected)
    np.testing.assert_allclose(found, expected * overlap / abs(overlap), atol=1e-9)


def qiskit_circuit(*steps):
    circuit = qiskit.QuantumCircuit(3, 1)
    for name, *arguments in steps:
        getattr(circuit, name)(*arguments)
    return circuit


@qml.qnode(qml.device("default.qubit"))
def lopsided_node():
    qml.Hadamard(0), qml.CNOT([0, 2]), qml.S(2)
    return qml.state()


@pytest.mark.parametrize(
    "circuit",
    [
        qiskit_circuit(("reset", 1), ("h", 0), ("barrier",), ("cx", 0, 2), ("s", 2)),
        cirq.Circuit(cirq.H(LINE[0]), cirq.CNOT(LINE[0], LINE[2]), cirq.S(LINE[2])),
        [qml.Hadamard(0), qml.CNOT([0, 2]), qml.S(2)],
        lopsided_node,
        stim.Circuit("H 0\nCX 0 2\nS 2"),
        stim.Circuit("H 0\nCX 0 2\nS 2").to_tableau(),
        QASM2 + BODY,
        QASM3 + BODY,
        QASM3 + "h q[0]; ctrl @ x q[0], q[2]; for int i in [1:3] { inv @ s q[2]; }",
    ],
    ids=lambda circuit: type(circuit).__name__,
)
def test_one_state_from_every_library(circuit):
    gates = read_circuit(circuit, key="state")
    assert_equal_up_to_phase(gates.amplitudes(), LOPSIDED)
    assert_equal_up_to_phase(gates.amplitudes(4), np.kron(LOPSIDED, [1, 0]))
    again = read_circuit(stim.Circuit(gates.stim_text()), key="state")
    assert_equal_up_to_phase(again.unitary(), gates.unitary())


def test_prepared_amplitudes_keep_their_qubits():
    circuit = qiskit.QuantumCircuit(3)
    circuit.initialize(LOPSIDED, [2, 1, 0])
    for prepared in (circuit, qml.StatePrep(LOPSIDED, wires=range(3))):
        assert_equal_up_to_phase(read_circuit(prepared, key="state").amplitudes(), LOPSIDED)
        with pytest.raises(InputError, match="not a unitary gate"):
            read_circuit(prepared, key="dopant", as_gate=True)


@pytest.mark.parametrize("seed", range(3))
def test_random_circuits_match_their_own_library(seed, tmp_path):
    circuit = random_circuit(4, 3, max_operands=3, seed=seed)
    expected = Operator(circuit).reverse_qargs().data
    np.testing.assert_allclose(read_circuit(circuit, key="state").unitary(), expected, atol=1e-12)
    for name, module in (("two.qasm", qasm2), ("three.txt", qasm3)):
        (tmp_path / name).write_text(module.dumps(circuit), encoding="utf-16")
        found = read_circuit(name, key="state", folder=tmp_path)
        assert_equal_up_to_phase(found.unitary(), expected)
    clifford = random_clifford(3, seed=seed)
    expected = Operator(clifford).reverse_qargs().data
    assert_equal_up_to_phase(read_circuit(clifford, key="state").unitary(), expected)
    circuit = cirq.testing.random_circuit(4, 6, 0.9, random_state=seed)
    found = read_circuit(circuit, key="state")
    np.testing.assert_allclose(found.unitary(), circuit.unitary(), atol=1e-12)


def test_a_gate_has_only_the_qubits_that_it_uses():
    for gate in (cirq.CNOT(LINE[5], LINE[3]), qml.CNOT([5, 3])):
        found = read_circuit(gate, key="dopant", as_gate=True)
        np.testing.assert_array_equal(found.unitary(), np.eye(4)[[0, 3, 2, 1]])
        assert read_circuit(gate, key="state").qubits == 6


def test_a_gate_that_is_not_clifford_has_no_stim_text():
    assert read_circuit(cirq.ZZ**0.499, key="state").stim_text() is None


def test_a_files_own_gate_wins_over_one_of_the_same_name():
    found = read_circuit(QASM2 + "gate swap a, b { x a; }\nswap q[2], q[0];", key="state")
    assert found.amplitudes()[1] == 1


@pytest.mark.parametrize(
    ("circuit", "cause"),
    [
        (qiskit_circuit(("measure", 1, 0)), "measurement of qubit 1"),
        (qiskit_circuit(("rz", qiskit.circuit.Parameter("beta"), 0)), "unbound parameter beta"),
        (qiskit_circuit(("h", 0), ("reset", 0)), "reset, which is not a unitary"),
        (cirq.Circuit(cirq.measure(LINE[1])), r"measurement of q\(1\)"),
        (cirq.CZ ** sympy.Symbol("beta"), "unbound parameter beta"),
        (cirq.depolarize(0.1), "depolarize.*not a unitary"),
        (cirq.IdentityGate(qid_shape=(3,)), "qudits"),
        (qml.tape.QuantumScript([qml.X(0)], [qml.expval(qml.Z(0))]), "measurement"),
        (qml.measure(0), "measurement"),
        (qml.QNode(lambda beta: qml.state(), qml.device("default.qubit")), "parameter beta"),
        (qml.X(0) + qml.Z(0), "not a unitary"),
        (stim.Circuit("M 0"), "measurement"),
        (QASM2 + "creg c[3]; measure q -> c;", "measurement of qubit 0"),
        (QASM3 + "input float beta; rz(beta) q[0];", "unbound parameter beta"),
        (QASM2 + "hadamard q[0];", "4,.*hadamard"),
        (QASM3 + "h q[0]\nh q[1];", "L?5"),
        (QASM2 + "qreg r[4000000000];", "more than 100,000"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_not_unitary_is_named(circuit, cause):
    with pytest.raises(InputError, match=f"^state: .*{cause}"):
        read_circuit(circuit, key="state")


CIRQ_CONDITIONED = cirq.X(LINE[0]).with_classical_controls("m")
PENNYLANE_CONDITIONED = qml.ops.Conditional(qml.measure(1), qml.X(0))


@pytest.mark.parametrize("as_gate", [False, True])
@pytest.mark.parametrize(
    "circuit",
    [
        CIRQ_CONDITIONED,
        cirq.CircuitOperation(cirq.FrozenCircuit(CIRQ_CONDITIONED)),
        [qml.Hadamard(0), PENNYLANE_CONDITIONED],
        qml.adjoint(PENNYLANE_CONDITIONED),
        qml.ctrl(PENNYLANE_CONDITIONED, 2),
        qml.prod(qml.X(1), qml.adjoint(PENNYLANE_CONDITIONED)),
    ],
    ids=lambda circuit: type(circuit).__name__,
)
def test_a_conditioned_gate_of_cirq_or_pennylane_is_refused(circuit, as_gate):
    with pytest.raises(InputError, match="conditioned on a classical bit"):
        read_circuit(circuit, key="state", as_gate=as_gate)


def test_what_is_no_circuit_is_left_to_other_readers():
    for value in ("ghz", "absent.npy", np.eye(2), [[1, 0], [0, 1]], []):
        assert read_circuit(value, key="state") is None


def test_a_missing_parser_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit", None)
    with pytest.raises(InputError, match=r"dmg-dist\[qasm\]"):
        read_circuit(QASM2, key="state")


def test_no_other_library_is_imported():
    program = (
        "import sys; from dmg_dist.inputs import arrays, circuit\n"
        "circuit.read_circuit([[1]], key='k'); arrays.read_array([[1]], key='k')\n"
        "assert not {'qiskit', 'cirq', 'pennylane', 'qutip'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
