import json
import math
from dataclasses import replace

import numpy as np
import pytest
import stim
from qiskit import qasm2
from qiskit.quantum_info import Operator
from scipy.linalg import expm

from dmg_dist.circuits.drawing import clifford_tableau, draw_circuit
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.export import circuit_text
from dmg_dist.circuits.given_gates import MatrixGate
from dmg_dist.circuits.matchgates import haar_angles
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.protocols import Global, Glued, Localized, Probabilistic
from dmg_dist.errors import InputError
from dmg_dist.inputs.clifford import clifford_matrix
from tests import dense
from tests.circuits.dopants import WIDE_CLIFFORD, random_dopant

CLIFFORD = [
    Ensemble(4),
    Ensemble(2),
    Ensemble(3, Global(), NAMED_DOPANTS["cz"](), "SO"),
    Ensemble(4, Global(), replace(WIDE_CLIFFORD, symmetrised=True)),
    Ensemble(5, Localized(1), NAMED_DOPANTS["swap"]()),
    Ensemble(4, Probabilistic(4), replace(zz(), lazy=True, symmetrised=True)),
    Ensemble(8, Glued(2)),
]
NON_CLIFFORD = [
    Ensemble(3, Global(), zz(0.3)),
    Ensemble(3, Global(), NAMED_DOPANTS["ccz"]()),
    Ensemble(5, Localized(1), replace(random_dopant(3), symmetrised=True)),
    Ensemble(4, Localized(0), random_dopant(4)),
    Ensemble(4, Probabilistic(4), random_dopant(2)),
    Ensemble(4, Glued(2), zz(math.pi / 4 + 1e-6)),
]


def read_qasm(text):
    return Operator(qasm2.loads(text, strict=True)).reverse_qargs().data


def assert_equal_up_to_phase(left, right):
    overlap = np.vdot(left, right)
    np.testing.assert_allclose(left * overlap / abs(overlap), right, atol=1e-10)


def dense_circuit(ensemble, t, seed):
    """Multiply out the drawn gates, with each turn exponentiated from Majorana matrices."""
    monomial, gates = draw_circuit(ensemble, t, np.random.default_rng(seed), haar_angles)
    unitary = np.eye(2**ensemble.n, dtype=complex)
    for gamma in dense.gammas(ensemble.n)[monomial]:
        unitary = gamma @ unitary
    for qubits, action in gates:
        if isinstance(action, MatrixGate):
            matrices = [action.gate.matrix.conj().T if action.is_inverse else action.gate.matrix]
        else:
            g = dense.gammas(len(qubits))
            matrices = [expm(-action[r, j] / 2 * g[j] @ g[j + 1]) for r, j in np.argwhere(action)]
        for matrix in matrices:
            unitary = dense.apply(matrix[None], qubits.start, unitary[None])[0]
    return unitary


@pytest.mark.parametrize("ensemble", CLIFFORD)
@pytest.mark.parametrize("t", [0, 3])
def test_stim_and_qiskit_read_the_drawn_clifford_circuit(ensemble, t):
    tableau = clifford_tableau(ensemble, t, np.random.default_rng(5))
    assert stim.Circuit(circuit_text(ensemble, t, seed=5, format="stim")).to_tableau() == tableau
    if ensemble.n <= 5:
        text = circuit_text(ensemble, t, seed=5, format="qasm", matchgates="clifford")
        assert_equal_up_to_phase(read_qasm(text), clifford_matrix(tableau))


@pytest.mark.parametrize("ensemble", CLIFFORD[:-1] + NON_CLIFFORD)
def test_qiskit_reads_the_drawn_haar_circuit(ensemble):
    text = circuit_text(ensemble, 2, seed=3, format="qasm")
    assert_equal_up_to_phase(read_qasm(text), dense_circuit(ensemble, 2, 3))


@pytest.mark.parametrize("ensemble", CLIFFORD + NON_CLIFFORD)
def test_every_gate_is_on_neighbouring_qubits(ensemble):
    circuit = qasm2.loads(circuit_text(ensemble, 2, seed=1, format="qasm"))
    circuit = circuit.decompose(["dopant", "dopant_inverse"])
    groups = [[circuit.find_bit(q).index for q in gate.qubits] for gate in circuit.data]
    if ensemble in CLIFFORD:
        for gate in stim.Circuit(circuit_text(ensemble, 2, seed=1, format="stim")):
            groups += [[target.value for target in group] for group in gate.target_groups()]
    assert {max(group) - min(group) for group in groups} == {0, 1}


def test_the_seed_fixes_the_circuit_and_the_header_records_it():
    texts = [circuit_text(Ensemble(6), 2, seed=seed, format="stim") for seed in (1, 1, 2)]
    assert texts[0] == texts[1]
    assert stim.Circuit(texts[0]) != stim.Circuit(texts[2])
    header = json.loads(texts[2].splitlines()[0].removeprefix("#"))
    assert (header["seed"], header["n"], header["t"]) == (2, 6, 2)


def test_a_name_stays_inside_its_comment():
    plain = Ensemble(3)
    odd = Ensemble(3, dopant=replace(zz(), name="a\nH 0\rh q[0];\u2028*/ é"))
    for format, read in (("stim", stim.Circuit), ("qasm", qasm2.loads)):
        texts = [circuit_text(ensemble, 1, seed=0, format=format) for ensemble in (plain, odd)]
        assert read(texts[0]) == read(texts[1])
        assert len(texts[0].splitlines()) == len(texts[1].splitlines())


@pytest.mark.parametrize(
    ("ensemble", "keys", "cause"),
    [
        (Ensemble(4, dopant=zz(0.3)), {}, "dopant: .*not a Clifford"),
        (Ensemble(4, dopant=NAMED_DOPANTS["ccz"]()), {}, "dopant: .*Use format qasm"),
        (Ensemble(4), {"matchgates": "haar"}, "matchgates: stim holds Clifford"),
        (Ensemble(4), {"matchgates": "other"}, "matchgates: 'other' is unknown"),
        (Ensemble(4), {"format": "quil"}, "format: 'quil' is unknown"),
        (Ensemble(4), {"seed": -1}, "seed: "),
        (Ensemble(4), {"t": 1.5}, "t: "),
        (Ensemble(1), {}, "n: zz acts on 2 qubits"),
        (Ensemble(4), {"t": 10**9}, "too large"),
        (Ensemble(10**4), {"t": 0}, "too large"),
        (Ensemble(10**7, Localized()), {}, "too large"),
    ],
)
def test_impossible_requests_are_refused_with_the_cause(ensemble, keys, cause):
    with pytest.raises(InputError, match=cause):
        circuit_text(ensemble, **{"t": 1, "seed": 0, "format": "stim", **keys})
