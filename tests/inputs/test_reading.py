"""States, gates and operators in other programs' forms, and the key `read_as`."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap

from dmg_dist.circuits.dopant_file import parse_dopant
from dmg_dist.errors import InputError
from dmg_dist.inputs.reading import reading
from dmg_dist.job.load import load_job
from dmg_dist.job.observable_key import parse_observables
from dmg_dist.job.state_keys import parse_state

STATE = np.array([0.6, 0, 0, -0.48j, 0, 0.64, 0, 0])
PARTS = pd.DataFrame({"re": STATE.real, "im": STATE.imag})


def state(value, folder=None, read_as=None):
    if folder:
        (folder / "state.csv").write_text(value)
    with reading(read_as) as read:
        given = parse_state("state.csv" if folder else value, "state", folder)
    return given.amplitudes(given.size), " ".join(read.notes_on({"state": given}))


@pytest.mark.parametrize(
    "text",
    [
        PARTS.to_csv(),
        PARTS[["im", "re"]].to_csv(index=False),
        PARTS.to_csv(index=False, header=False),
        PARTS.to_csv(header=False),
        PARTS.to_csv(index=False, sep=";", decimal=",", quoting=1),
        PARTS[["im", "re"]].to_csv(index=False, header=["Im(psi)", "Re(psi)"]),
        PARTS.assign(probability=abs(STATE) ** 2).to_csv(),
    ],
)
def test_real_and_imaginary_columns(tmp_path, text):
    for found, note in (state(text, tmp_path), state(PARTS[["im", "re"]])):
        np.testing.assert_allclose(found, STATE)
        assert "real and imaginary columns" in note


def test_brackets_of_a_spreadsheet_are_a_sign(tmp_path):
    text = '"0.6"\n"0"\n"0"\n"(0.8)"'
    assert state(text, tmp_path)[0][3] == -0.8
    assert state(text, tmp_path, "plain_brackets")[0][3] == 0.8
    assert state("[np.float64(0.6), 0, 0, np.float64(0.8)]", tmp_path)[0][3] == 0.8


@pytest.mark.parametrize("text", ["", " \n", "# a state\n"])
def test_an_empty_file_is_not_the_vacuum(tmp_path, text):
    with pytest.raises(InputError, match="neither amplitudes nor gates"):
        state(text, tmp_path)


def test_occupations():
    found, note = state([0, 1, 0, 0])
    assert (len(found), 'read_as = "occupations"' in note) == (4, True)
    assert state([0, 1, 0, 0], read_as="occupations")[0][0b0100] == 1
    assert state([0, 1, 0, 0], read_as="occupations, qubit0_last")[0][0b0010] == 1
    assert state([1, 1, 0])[0][0b110] == 1
    with pytest.raises(InputError, match='read_as = "occupations"'):
        state([1, 1, 0, 0])


def test_the_order_of_qubits_can_be_chosen_for_each_key():
    from_qiskit = state(Statevector(STATE), read_as="qubit0_last")[0]
    np.testing.assert_allclose(state(STATE, read_as="state:qubit0_last")[0], from_qiskit)
    np.testing.assert_allclose(state(STATE, read_as="qubit0_last state:qubit0_first")[0], STATE)
    assert "qubit0_last" in state(STATE, read_as="dopant:qubit0_last")[1]


@pytest.mark.parametrize(
    "keys",
    [{"read_as": "heder"}, {"read_as": "header,no_header"}, {"sweep": {"read_as": "header"}}],
)
def test_a_bad_read_as_is_refused(keys):
    with pytest.raises(InputError, match=r"^read_as: "):
        load_job({"n": 4, "t": 1, **keys})


@pytest.mark.parametrize(("size", "layout"), [(3, [2, 0, 1]), (30, [4, 1, 6])])
def test_a_layout_is_undone(size, layout):
    circuit = QuantumCircuit(3)
    for angle, ends in enumerate([(0, 1), (0, 2), (1, 2), (0, 1)], start=1):
        circuit.rxx(0.3 * angle, *ends)
        circuit.cp(0.5 * angle, *ends)
    line = CouplingMap.from_line(size)
    routed = transpile(circuit, coupling_map=line, initial_layout=layout, seed_transpiler=1)
    assert abs(np.vdot(state(routed)[0], state(circuit)[0])) == pytest.approx(1)
    gates = [parse_dopant(gate, "dopant", None).matrix for gate in (routed, Operator(circuit))]
    assert abs(np.vdot(*gates)) == pytest.approx(8)
    with reading("physical_qubits"):
        assert parse_state(routed, "state", None).size == size


def test_gates_of_matlab_and_mathematica(tmp_path):
    gate = np.diag([1, 1, 1, 0.6 - 0.8j])
    scipy.io.savemat(tmp_path / "old.mat", {"U": gate}, format="4")
    (tmp_path / "signs.txt").write_text("1,0,0,0\n0,1,0,0\n0,0,1,0\n0,0,0,0.6+-0.8i")
    for name in ("old.mat", "signs.txt"):
        np.testing.assert_allclose(parse_dopant(name, "dopant", tmp_path).matrix, gate)
    (tmp_path / "exact.txt").write_text("{{1, 0}, {0, (1 + I)/Sqrt[2]}}")
    with pytest.raises(InputError, match="formulas are not evaluated"):
        parse_dopant("exact.txt", "dopant", tmp_path)


def test_the_labels_of_qiskit():
    operator = SparsePauliOp(["IIZ", "XYI"], [0.5, 2])
    with reading() as read:
        assert parse_observables(operator.to_list(), "observable") == ("0.5*Z2 + 2*X0Y1",)
    assert "qubit0_last" in read.found[0][2]
    with reading("qubit0_last"):
        for form in (operator, dict(operator.to_list()), SparseObservable(operator)):
            assert parse_observables(form, "observable") == ("0.5*Z0 + 2*Y1X2",)


def terms(value):
    (text,) = parse_observables(value, "observable")
    return set(text.replace(" - ", " + -").split(" + "))


def test_openfermion():
    from openfermion import FermionOperator, MajoranaOperator, QubitOperator

    assert terms(QubitOperator("X0 Y2", 2)) == {"2*X0Y2"}
    assert terms(MajoranaOperator((0, 1), -1j)) == {"Z0"}
    hopping = FermionOperator("0^ 2") + FermionOperator("2^ 0")
    assert terms(hopping) == {"0.5*X0Z1X2", "0.5*Y0Z1Y2"}
    with pytest.raises(InputError, match="Hermitian"):
        terms(FermionOperator("0^ 2"))


def test_ffsim():
    import ffsim

    vector = ffsim.slater_determinant(3, ([1], [0, 2]))
    assert abs(state(ffsim.StateVector(vector, 3, (1, 2)))[0][0b010101]) == 1
    assert terms(ffsim.number_operator(1, ffsim.Spin.ALPHA)) == {"0.5", "-0.5*Z1"}
    energy = ffsim.MolecularHamiltonian(np.diag([2.0, 0, 0]), np.zeros((3, 3, 3, 3)))
    assert terms(energy) == {"2", "-Z0", "-Z3"}
    with pytest.raises(InputError, match="how many orbitals"):
        terms(ffsim.number_operator(1, ffsim.Spin.BETA))
