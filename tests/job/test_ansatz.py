"""Other libraries' circuits as the key `circuit`, against those libraries' own matrices."""

import json
import math

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.formulas import evaluate
from dmg_dist.circuits.operations import FixedGate, LinkedRotation, Rotation, parameters_of
from dmg_dist.errors import InputError
from dmg_dist.job.load import ensemble_of
from tests import own_circuits

qiskit = pytest.importorskip("qiskit")
library = pytest.importorskip("qiskit.circuit.library")
sympy = pytest.importorskip("sympy")

N = 4
A, B = map(qiskit.circuit.Parameter, "ab")
QASM3 = 'OPENQASM 3; include "stdgates.inc"; input float a; qubit[3] q; bit[1] c;\n'
RXX = "gate xx(t) p, r { h p; h r; cx p, r; rz(t) r; cx p, r; h p; h r; }\n"


def qiskit_circuit(n, *gates):
    circuit = qiskit.QuantumCircuit(n)
    for name, *arguments in gates:
        getattr(circuit, name)(*arguments)
    return circuit


def layer_of(circuit, **keys):
    return ensemble_of(circuit=circuit, **keys).stages[0].layer


def our_matrix(circuit, values, n=N):
    """Multiply the operations out, with each parameter near its value but still free."""
    ensemble = ensemble_of(circuit=circuit, n=n, ranges={k: [v, v + 1] for k, v in values.items()})
    ensemble = Ensemble.from_json(json.loads(json.dumps(ensemble.to_json())))
    layer, total = ensemble.stages[0].layer, np.eye(2**n)
    lows = {each: each[2] for each in parameters_of(layer)}
    # A plain rotation does not say which end of its range belongs to the lower value.
    fixed = ensemble_of(circuit=circuit, n=n, ranges=values).stages[0].layer
    for operation, bound in zip(layer, fixed, strict=True):
        if isinstance(operation, FixedGate):
            total = own_circuits.placed(operation.gate.matrix, operation.modes, n) @ total
            continue
        angle = bound.low
        if isinstance(operation, LinkedRotation):
            assert evaluate(operation.formula, lows) == pytest.approx(angle)
        else:
            assert min(abs(operation.low - angle), abs(operation.high - angle)) < 1e-9
        string = (-1j) ** (len(operation.monomial) // 2) * own_circuits.product(
            n, operation.monomial
        )
        total = (math.cos(angle) * np.eye(2**n) + 1j * math.sin(angle) * string) @ total
    return total


def assert_same(ours, theirs):
    assert abs(np.vdot(ours, theirs)) / len(ours) == pytest.approx(1, abs=1e-11)


def shuffled(rng, makers):
    """Yield each maker with distinct qubits in a random order."""
    for index in rng.permutation(len(makers)):
        yield makers[index], rng.permutation(N).tolist()


@pytest.mark.parametrize("seed", range(2))
def test_qiskit_gates_of_every_kind_give_qiskits_matrix(seed):
    from qiskit.quantum_info import Operator, SparsePauliOp

    rng, own = np.random.default_rng(seed), qiskit.circuit.ParameterVector("w", 2)
    hidden = qiskit_circuit(2, ("cx", 0, 1), ("ry", A * B, 0), ("t", 1), ("cx", 0, 1)).compose(
        qiskit_circuit(2, ("h", 1), ("cx", 0, 1), ("h", 1))
    )
    nested = qiskit_circuit(3, ("append", hidden.to_gate(), [2, 0]), ("swap", 0, 1), ("rz", B, 1))
    gates = [
        library.RZGate(own[0]),
        library.RXXGate(2 * own[1] + 1),
        library.RYYGate(A.sin() + B / 3),
        library.RZZGate(0.3),
        library.CPhaseGate(A),
        library.CRZGate(B - A),
        library.XXPlusYYGate(A, 0.4),
        library.XXMinusYYGate(A, B),
        library.UGate(0, A, B),
        library.SwapGate(),
        library.iSwapGate(),
        library.CZGate(),
        library.CSwapGate(),
        library.ZGate(),
        library.UnitaryGate(own_circuits.random_gate(rng, 3).matrix),
        library.PauliEvolutionGate(SparsePauliOp(["XZY", "ZII"], [0.5, 0.2]), A),
        library.RXXGate(B).control(1, annotated=True),
        nested.to_gate(),
        qiskit.circuit.Barrier(2),
    ]
    circuit = qiskit.QuantumCircuit(N)
    for gate, qubits in shuffled(rng, gates):
        circuit.append(gate, qubits[: gate.num_qubits])
    values = {each.name: rng.uniform(-3, 3) for each in circuit.parameters}
    theirs = Operator(circuit.assign_parameters(values)).reverse_qargs().data
    assert_same(our_matrix(circuit, values), theirs)


def test_cirq_gates_of_every_kind_give_cirqs_matrix():
    cirq = pytest.importorskip("cirq")
    rng, (a, b, c), line = np.random.default_rng(2), sympy.symbols("a b c"), cirq.LineQubit.range(N)
    inner = cirq.FrozenCircuit(cirq.CNOT(*line[:2]), cirq.rx(a)(line[0]), cirq.CNOT(*line[:2]))
    gates = [
        cirq.rz(c),
        cirq.XX ** (a * b),
        cirq.ZZ ** sympy.cos(a),
        cirq.ISWAP**b,
        cirq.givens(a),
        cirq.FSimGate(a, 2 * b + 1),
        cirq.FSimGate(a**2, 0.3),
        cirq.PhasedISwapPowGate(phase_exponent=a, exponent=b),
        cirq.PhasedISwapPowGate(phase_exponent=0.1, exponent=b),
        cirq.SQRT_ISWAP,
        cirq.CCZ**a,
    ]
    circuit = cirq.Circuit(cirq.CircuitOperation(inner, repetitions=2))
    for gate, qubits in shuffled(rng, gates):
        circuit.append(gate(*(line[each] for each in qubits[: gate.num_qubits()])))
    values = {name: rng.uniform(-3, 3) for name in "abc"}
    assert_same(our_matrix(circuit, values), cirq.unitary(cirq.resolve_parameters(circuit, values)))


def test_pennylane_gates_of_every_kind_give_pennylanes_matrix():
    qml = pytest.importorskip("pennylane")

    @qml.qnode(qml.device("default.qubit", wires=N))
    def ansatz(w, a):
        qml.RZ(w[0, 0], 1)
        qml.IsingXX(2 * w[0][1] + 1, [3, 0])
        qml.SingleExcitation(np.sin(a), [2, 0])
        qml.DoubleExcitation(a * w[1, 0], [1, 0, 3, 2])
        qml.Barrier([0, 1])
        qml.adjoint(qml.IsingXY(a, [1, 3]))
        qml.PauliRot(w[1, 1], "YZX", [3, 1, 0])
        qml.FermionicSWAP(0.3, [0, 3])
        qml.FermionicSingleExcitation(a, wires=[0, 1, 2])
        qml.evolve(qml.X(0) @ qml.X(2) + 0.5 * qml.Z(0), a)
        return qml.expval(qml.Z(0))

    w = np.random.default_rng(3).uniform(-3, 3, (2, 2))
    values = {f"w[{i}][{j}]": w[i, j] for i in (0, 1) for j in (0, 1)} | {"a": 0.9}
    assert_same(our_matrix(ansatz, values), qml.matrix(ansatz, wire_order=range(N))(w, 0.9))
    listed = [qml.IsingXX(sympy.Symbol("a"), [0, 1]), qml.RZ(sympy.Symbol("b"), 1)]
    assert layer_of(listed) == layer_of(qiskit_circuit(2, ("rxx", A, 0, 1), ("rz", B, 1)))


def test_files_and_functions_give_the_same_circuit(tmp_path):
    circuit = qiskit_circuit(3, ("rxx", 2 * A + 1, 0, 2), ("cz", 0, 1))
    (tmp_path / "a.qasm").write_text(QASM3 + RXX + "xx(2*a + 1) q[0], q[2]; cz q[0], q[1];")
    with (tmp_path / "a.qpy").open("wb") as file:
        qiskit.qpy.dump(circuit, file)
    sources = circuit, tmp_path / "a.qasm", tmp_path / "a.qpy"
    assert len({ensemble_of(circuit=each).protocol.fingerprint for each in sources}) == 1
    rotation, _ = layer_of(circuit)
    assert type(rotation) is Rotation and rotation.is_uniform and rotation.monomial == (1, 2, 3, 4)
    second = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2];' + RXX + "xx(0.5) q[0], q[1];"
    assert layer_of(second) == layer_of([{"rotation": "X0X1", "angle": -0.25}])

    def bricks(n, layer):
        angles = qiskit.circuit.ParameterVector(f"w{layer}", n)
        return qiskit_circuit(
            n, *(("rxx", angles[j], j, j + 1) for j in range(layer % 2, n - 1, 2))
        )

    own = ensemble_of(circuit=bricks, n=40).protocol
    assert [len(layer) for layer in own.stage.layers] == [20, 19] and own.known_depth is None


def test_a_wide_gate_is_judged_as_a_whole():
    string = qiskit.quantum_info.SparsePauliOp("X" + "Z" * 18 + "X")
    circuit = qiskit_circuit(20, ("append", library.PauliEvolutionGate(string, A), range(20)))
    (rotation,) = layer_of(circuit)
    assert rotation.monomial == (1, 38) and rotation.is_uniform


@pytest.mark.parametrize(
    ("ranges", "widths"),
    [
        (None, [math.pi, math.pi]),
        ([0, 1], [0.5, 0.5]),
        ("[-pi/2, pi/2]", [math.pi / 2] * 2),
        ("{w[1] = [0, 1], * = 0.3}", [0, 0.5]),
        ({"w": [0, 2], "w[0]": [0, 1]}, [0.5, 1]),
    ],
)
def test_ranges(ranges, widths):
    w = qiskit.circuit.ParameterVector("w", 2)
    layer = layer_of(qiskit_circuit(2, ("rz", w[0], 0), ("rxx", w[1], 0, 1)), ranges=ranges)
    assert [each.high - each.low for each in layer] == pytest.approx(widths)


def test_only_a_shared_or_bent_angle_is_linked():
    for gates, linked in [
        ([("rz", A, 0), ("rxx", 3 * B - 1, 0, 1)], False),
        ([("rz", A, 0), ("rxx", A, 0, 1)], True),
        ([("rz", A * A, 0)], True),
        ([("cp", A, 0, 1)], True),
    ]:
        ensemble = ensemble_of(circuit=qiskit_circuit(2, *gates))
        assert (Feature.LINKED_ANGLES in ensemble.features) == linked


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("rz(a) q[0]; rx(a) q[1];", {}, r"gate 2 \(rx on qubit 1\) breaks parity"),
        ("x q[2];", {}, r"gate 1 \(x on qubit 2\) breaks parity.*key state"),
        ("gate g(t) p, r { h p; cx p, r; rz(t) r; } g(a) q[0], q[1];", {}, r"\(g on.*breaks"),
        ("rz(a) q[0]; barrier q; c[0] = measure q[1];", {}, "gate 3 .* is a measurement"),
        ("reset q[0];", {}, "gate 1 .* is a reset"),
        ("if (c[0]) { z q[0]; }", {}, "gate 1 .* is conditioned"),
        ("barrier q;", {}, "no gate but the identity"),
        ("rz(a) q[0];", {"n": 2}, "has 3 qubits, but n = 2"),
        ("rz(a) q[0];", {"ranges": {"aa": [0, 1]}}, "no parameter 'aa'. Did you mean a"),
        ("rz(a) q[0];", {"ranges": {"a": [1, 0]}}, "ranges: .*low <= high"),
        ("rz(0.1) q[0];", {"ranges": {"a": 1}}, "no named free parameter"),
    ],
)
def test_errors_name_the_gate_or_the_parameter(text, keys, message):
    with pytest.raises(InputError, match=message):
        ensemble_of(circuit=QASM3 + text, **keys)


def test_an_angle_must_be_real_in_the_whole_range():
    circuit = qiskit_circuit(1, ("rz", A.arcsin(), 0))
    with pytest.raises(InputError, match=r"gate 1 .* not a finite real number"):
        ensemble_of(circuit=circuit)
    assert isinstance(layer_of(circuit, ranges=[-1, 1])[0], LinkedRotation)
