"""The summary of a user's circuit, and its symmetries against dense matrices."""

import functools
import itertools

import numpy as np
import pytest
from click.testing import CliRunner

import dmg_dist
from dmg_dist.circuits.symmetries import pauli_name, symmetries_of
from dmg_dist.cli.offline import describe
from dmg_dist.cli.predict import predict
from dmg_dist.cli.submit import submit
from tests import own_circuits
from tests.job.test_ansatz import QASM3, RXX, A, B, library, qiskit_circuit

PAULIS = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


@pytest.mark.parametrize("seed", range(12))
def test_the_conserved_strings_are_those_that_dense_circuits_keep(seed):
    ensemble = own_circuits.random_circuit(seed, kinds=("rotation", "fixed", "haar"), operations=2)
    unitaries = own_circuits.draw_unitaries(ensemble, 1, np.random.default_rng(seed), 30)
    kept = set()
    for weight in range(7):
        for monomial in itertools.combinations(range(6), weight):
            string = own_circuits.product(3, monomial)
            images = unitaries @ string @ unitaries.conj().transpose(0, 2, 1)
            if np.allclose(np.abs(np.einsum("ij,dij->d", string.conj(), images)), 8, atol=1e-9):
                kept.add(monomial)
    strings = symmetries_of(ensemble).strings
    assert kept >= set(strings) and len(kept) == 2 ** (1 + len(strings))
    for monomial in strings:
        letters = {int(each[1:]): PAULIS[each[0]] for each in pauli_name(monomial).split()}
        named = functools.reduce(np.kron, [letters.get(j, np.eye(2)) for j in range(3)])
        assert abs(np.vdot(named, own_circuits.product(3, monomial))) == pytest.approx(8)


@pytest.mark.parametrize(
    ("gates", "conserves"),
    [
        ([("rxx", A, 0, 1), ("ryy", A, 0, 1)], True),
        (
            [
                ("rxx", A, 0, 1),
                ("rxx", B, 2, 3),
                ("rzz", B, 0, 1),
                ("ryy", A, 0, 1),
                ("ryy", B, 2, 3),
            ],
            True,
        ),
        ([("rxx", 0.3, 0, 3), ("ryy", 0.3, 0, 3), ("iswap", 0, 2)], True),
        ([("append", library.XXPlusYYGate(A, B), [2, 0]), ("cp", A, 1, 2)], True),
        ([("rxx", A, 0, 1), ("ryy", -A, 0, 1)], False),
        ([("rxx", A, 0, 1), ("ryy", B, 0, 1)], False),
        ([("rxx", A, 0, 1), ("rz", B, 0), ("ryy", A, 0, 1)], False),
        ([("rxx", A, 0, 1), ("rxx", A, 1, 2), ("ryy", A, 0, 1), ("ryy", A, 1, 2)], False),
    ],
)
def test_paired_rotations_conserve_the_number(gates, conserves):
    summary = dmg_dist.describe(circuit=qiskit_circuit(4, *gates))
    assert ("particle number" in summary.conserved) == conserves
    assert any("particle number" in note for note in summary.notes) == conserves


def test_the_summary_sorts_the_gates_and_names_a_symmetry():
    gates = [("rxx", A, 0, 1), ("rxx", B, 1, 3), ("ryy", 0.7, 1, 2), ("cz", 2, 3), ("barrier",)]
    summary = dmg_dist.describe(circuit=qiskit_circuit(4, *gates))
    assert (summary.qubits, summary.parameters) == (4, 2)
    assert (summary.matchgates, summary.dopants) == ({"rxx": 1, "ryy": 1}, {"rxx": 1, "cz": 1})
    assert "gate 3 (ryy on qubits 1, 2)" in summary.methods
    assert "X0" in summary.conserved and "can never reach" in summary.notes[0]


def test_the_command_and_both_dry_runs_print_the_summary(tmp_path):
    (path := tmp_path / "a.qasm").write_text(QASM3 + RXX + "xx(a) q[0], q[1]; cz q[1], q[2];")
    for command, flags in (
        (describe, []),
        (predict, ["-t2", "--dry-run"]),
        (submit, ["-t2", "--dry-run"]),
    ):
        result = CliRunner().invoke(
            command, ["--circuit", str(path), "--ranges", "a=[0,1]", *flags]
        )
        text = " ".join(result.output.split())
        assert "matchgates 1 xx dopants 1 cz" in text and "take gate 1 (xx on qubits 0, 1)" in text
    with pytest.raises(dmg_dist.InputError, match="circuit: missing"):
        dmg_dist.describe(n=4)
