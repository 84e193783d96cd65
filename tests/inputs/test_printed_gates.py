"""Any unitary, printed or saved in any supported way, reads back as itself."""

import io
import json
import sys

import cirq
import numpy as np
import pandas as pd
import pennylane as qml
import pytest
import qiskit
import qutip
import sympy
from qiskit.quantum_info import Operator, Statevector
from scipy import sparse, stats
from scipy.io import savemat

from dmg_dist.circuits.dopant_file import parse_dopant
from dmg_dist.errors import InputError
from dmg_dist.inputs.arrays import read_array


def qubits_of(array):
    return len(array).bit_length() - 1


def unitaries(qubits, rng):
    """Dense, real, sparse and nearly trivial ones, which numpy prints in different styles."""
    size = 2**qubits
    yield stats.unitary_group.rvs(size, random_state=rng)
    yield stats.ortho_group.rvs(size, random_state=rng)
    yield np.eye(size, dtype=int)[rng.permutation(size)]
    yield np.diag(1j ** rng.integers(4, size=size))[rng.permutation(size)]
    yield np.diag(np.exp(1j * rng.normal(size=size) * 10.0 ** -rng.integers(9, size=size)))


def in_qiskit(gate):
    return Operator(gate).reverse_qargs()


def in_qutip(gate):
    return qutip.Qobj(gate, dims=[[2] * qubits_of(gate)] * 2)


def with_labels(gate):
    labels = [f"|{index:0{qubits_of(gate)}b}>" for index in range(len(gate))]
    return pd.DataFrame(gate, labels, labels).rename_axis("state")


def lines(gate, entry, separator):
    return "\n".join(separator.join(entry(complex(z)) for z in row) for row in gate)


def saved_text(gate, **options):
    np.savetxt(text := io.StringIO(), gate, **options)
    return text.getvalue()


PRINTERS = {
    "print": str,
    "repr": repr,
    "single precision": lambda gate: repr(gate.astype(np.complex64)),
    "narrow": lambda gate: np.array2string(gate, max_line_width=30, sign=" "),
    "lists": lambda gate: f"U = {gate.tolist()}",
    "list of rows": lambda gate: repr(list(gate)),
    "list of scalars": lambda gate: repr([list(row) for row in gate]),
    "json": lambda gate: json.dumps(np.dstack([gate.real, gate.imag]).tolist()),
    "savetxt": lambda gate: saved_text(gate, delimiter=",", header="gate [[1]]"),
    "qiskit": lambda gate: str(in_qiskit(gate)),
    "qutip": lambda gate: str(in_qutip(gate)),
    "csv": lambda gate: pd.DataFrame(gate).to_csv(),
    "csv without index": lambda gate: pd.DataFrame(gate).to_csv(index=False),
    "csv without header": lambda gate: pd.DataFrame(gate).to_csv(header=False, sep="\t"),
    "csv with labels": lambda gate: with_labels(gate).to_csv(sep=";", decimal=","),
    "data frame": lambda gate: pd.DataFrame(gate).to_string(),
    "c++": lambda gate: lines(gate, lambda z: f"({z.real:g},{z.imag:g})", " "),
    "c++ with commas": lambda gate: lines(gate, lambda z: f"({z.real:g}, {z.imag:g})", ","),
    "matlab": lambda gate: f"U = [{lines(gate, lambda z: f'{z.real:.7f}{z.imag:+.7f}i', ' ')}];",
}
OBJECTS = {
    "operator": in_qiskit,
    "qobj": in_qutip,
    "sparse": sparse.csr_array,
    "sympy": sympy.Matrix,
    "read_csv": lambda gate: pd.read_csv(io.StringIO(pd.DataFrame(gate).to_csv())),
}
SAVERS = {
    "a.npy": np.save,
    "b.npz": lambda path, gate: np.savez_compressed(path, U=gate, angle=0.3, note="text"),
    "c.npz": lambda path, gate: sparse.save_npz(path, sparse.csr_array(gate)),
    "d.mat": lambda path, gate: savemat(path, {"U": gate, "angle": 0.3}),
    "e.mat": lambda path, gate: savemat(path, {"U": sparse.csc_array(1.0 * gate)}),
}


def read_text(text, folder):
    (folder / "gate.txt").write_text(text)
    return read_array("gate.txt", key="dopant", folder=folder)


@pytest.mark.parametrize("style", PRINTERS)
def test_printed_unitaries_read_back(style, tmp_path):
    rng = np.random.default_rng(list(style.encode()))
    for qubits in (1, 1, 2, 2, 2, 3, 4):
        for gate in unitaries(qubits, rng):
            found = read_text(PRINTERS[style](gate), tmp_path)
            np.testing.assert_allclose(found, gate, atol=1e-6, err_msg=PRINTERS[style](gate))


def test_objects_and_binary_files_read_back(tmp_path):
    for gate in unitaries(3, np.random.default_rng(1)):
        for name, save in SAVERS.items():
            save(tmp_path / name, gate)
        for value in (*(tmp_path / name for name in SAVERS), *(f(gate) for f in OBJECTS.values())):
            np.testing.assert_allclose(read_array(value, key="dopant"), gate, atol=1e-14)


@pytest.mark.parametrize("qubits", [2, 4, 5])
def test_printed_vectors_read_back(qubits, tmp_path):
    for gate in unitaries(qubits, np.random.default_rng(qubits)):
        vector = gate[0]
        printed = [str(vector), repr(vector), saved_text(vector), pd.Series(vector).to_csv()]
        printed += [str(Statevector(vector).reverse_qargs()), str(qutip.Qobj(vector))]
        for text in printed:
            np.testing.assert_allclose(read_text(text, tmp_path).ravel(), vector, atol=1e-7)


def test_output_that_was_cut_short_is_refused_as_such(tmp_path):
    gate = np.eye(64, dtype=complex)
    for text in (str(gate), repr(gate), str(in_qiskit(gate)), str(pd.DataFrame(gate))):
        with pytest.raises(InputError, match=r"cut short.*threshold=sys.maxsize"):
            read_text(text, tmp_path)
    with np.printoptions(threshold=sys.maxsize):
        np.testing.assert_array_equal(read_text(repr(gate), tmp_path), gate)
    with pytest.raises(InputError, match="brackets that do not match"):
        read_text(str(np.eye(4))[:-9], tmp_path)


def test_a_file_of_several_arrays_names_them(tmp_path):
    np.savez(tmp_path / "two.npz", U=np.eye(4), V=np.eye(4))
    savemat(tmp_path / "two.mat", {"U": np.eye(4), "V": np.eye(4)})
    for name in ("two.npz", "two.mat"):
        with pytest.raises(InputError, match="the arrays U, V"):
            read_array(tmp_path / name, key="dopant")
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:200])
        with pytest.raises(InputError, match=f"dopant: .*{name}"):
            read_array(tmp_path / name, key="dopant")


def test_one_dopant_from_every_library(tmp_path):
    """A phase between qubits 0 and 1 of three, which a reversed order would move."""
    expected = np.kron(np.diag([1, 1, 1, np.exp(0.7j)]), np.diag([1, 1j]))
    circuit, line = qiskit.QuantumCircuit(3), cirq.LineQubit.range(3)
    circuit.cp(0.7, 0, 1)
    circuit.s(2)
    (tmp_path / "gate.qasm").write_text(qiskit.qasm3.dumps(circuit))
    forms = [
        *(circuit, circuit.to_gate(), Operator(circuit), qiskit.qasm2.dumps(circuit), "gate.qasm"),
        cirq.Circuit(cirq.cphase(0.7)(*line[:2]), cirq.S(line[2])),
        qml.ControlledPhaseShift(0.7, [0, 1]) @ qml.S(2),
        *(in_qutip(expected), sparse.coo_matrix(expected)),
    ]
    for form in forms:
        found = parse_dopant(form, "dopant", tmp_path)
        np.testing.assert_allclose(found.matrix, expected, atol=1e-14)


@pytest.mark.parametrize(
    ("name", "gate"),
    [
        ("cphase(0.7)", qiskit.circuit.library.CPhaseGate(0.7)),
        ("FSim(pi/2, -0.3)", cirq.FSimGate(np.pi / 2, -0.3)),
        ("fsim:0.3,pi/6", cirq.FSimGate(0.3, np.pi / 6)),
        ("double-excitation(0.4)", qml.DoubleExcitation(0.4, range(4))),
    ],
)
def test_named_gates_have_the_signs_of_their_libraries(name, gate, tmp_path):
    named, foreign = (parse_dopant(value, "dopant", tmp_path) for value in (name, gate))
    assert named.fingerprint == foreign.fingerprint
    assert parse_dopant(named.name, "dopant", tmp_path) == named
