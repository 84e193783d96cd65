"""Named dopants, and a gate's properties, which are judged to the precision of its input."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim
from scipy import linalg, stats

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.dopant_file import parse_dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.errors import InputError
from dmg_dist.inputs.clifford import clifford_matrix
from dmg_dist.job.case import Case
from dmg_dist.job.filters import row_filter
from dmg_dist.theory.global_.three_copy.any_dopant import generator_of
from dmg_dist.theory.global_.two_copy import flows
from tests import dense
from tests.reference import predicted


def dopant(value):
    return parse_dopant(value, "dopant", Path())


def significant(gate, digits):
    cut = np.vectorize(lambda part: float(f"{part:.{digits}g}"))
    return cut(gate.real) + 1j * cut(gate.imag)


ROUNDINGS = {
    "six decimals": lambda gate: gate.round(6),
    "six digits": lambda gate: significant(gate, 6),
    "eight decimals": lambda gate: gate.round(8),
    "eleven digits": lambda gate: significant(gate, 11),
    "single precision": lambda gate: gate.astype(np.complex64),
}
ROUNDED = pytest.mark.parametrize("rounded", ROUNDINGS.values(), ids=ROUNDINGS)


def matchgate(qubits, rng):
    return dense.haar_matchgates(qubits, 1, rng)[0]


def parity_preserving(qubits, rng):
    order = np.argsort(np.argsort(np.bitwise_count(np.arange(2**qubits)) % 2, kind="stable"))
    blocks = stats.unitary_group.rvs(2 ** (qubits - 1), size=2, random_state=rng)
    return linalg.block_diag(*blocks)[np.ix_(order, order)]


def dressed(gate, rng):
    qubits = len(gate).bit_length() - 1
    return matchgate(qubits, rng) @ gate @ matchgate(qubits, rng)


@ROUNDED
def test_a_rounded_matchgate_is_gaussian(rounded):
    rng = np.random.default_rng(1)
    gates = [matchgate(qubits, rng) for qubits in (2, 2, 2, 3, 4, 5)]
    gates += [np.kron(*(np.diag(np.exp(1j * rng.normal(size=2))) for _ in "ab")) for _ in range(30)]
    for gate in map(dopant, map(rounded, gates)):
        assert gate.is_gaussian and gate.zz_angle in (0, None)
        assert Dopant.from_json(gate.to_json()).is_gaussian
    (row,) = predicted(quantity="design_time", n=8, dopant=rounded(gates[0]))
    assert row["status"] == "never_converges"


@pytest.mark.parametrize(("digits", "angle"), [(6, 2e-5), (8, 2e-7), (11, 2e-10), (17, 2e-11)])
def test_what_the_digits_resolve_is_kept(digits, angle):
    weak = dopant(dressed(zz(angle).matrix, np.random.default_rng(2)).round(digits))
    assert not weak.is_gaussian and weak.zz_angle == pytest.approx(angle, rel=0.05)
    assert flows.swap_strength(weak) == pytest.approx(4 * angle**2, rel=0.1, abs=0)
    assert dopant((np.exp(0.3j) * zz(np.pi / 4 + angle).matrix).round(digits)).tableau is None


@ROUNDED
def test_a_rounded_clifford_gate_is_clifford(rounded):
    tableau = stim.Circuit("SQRT_XX 0 1\nCZ 1 2\nSQRT_YY 1 2").to_tableau()
    assert dopant(rounded(np.exp(0.3j) * clifford_matrix(tableau))).tableau == tableau
    swap = dressed(np.eye(4)[[0, 2, 1, 3]], np.random.default_rng(3))
    assert dopant(rounded(swap)).zz_angle == np.pi / 4


@ROUNDED
def test_rounding_changes_no_property_of_the_chain(rounded):
    rng = np.random.default_rng(4)
    narrow = dressed(np.kron(zz(0.4).matrix, np.eye(8)), rng)
    generic = parity_preserving(5, rng)
    mirror = dressed(generic @ np.diag(rng.choice([-1, 1], 32)) @ generic.conj().T, rng)
    for gate, reversible, bandwidth in ((narrow, True, 1), (mirror, True, 2), (generic, False, 2)):
        exact, rough = dopant(gate), dopant(rounded(gate))
        assert flows.is_reversible(exact) == flows.is_reversible(rough) == reversible
        assert flows.bandwidth(exact) == flows.bandwidth(rough) == bandwidth
        for flow in (flows.bridge_flow, flows.weight_flow):
            np.testing.assert_allclose(flow(rough), flow(exact), atol=1e-3)


def test_rounding_leaves_three_copies_reversible():
    rng = np.random.default_rng(5)
    basis = parity_preserving(3, rng)
    mirror = dressed(basis @ np.diag([1, 1, 1, -1, 1, 1, 1, -1]) @ basis.conj().T, rng)
    gates = (mirror, mirror.round(6), basis.round(6))
    assert [generator_of(dopant(gate)).hermitian for gate in gates] == [True, True, False]


def test_angles_are_judged_by_their_digits():
    assert all(zz(theta).is_gaussian for theta in (1.570796, 1.5708, 3.14159, np.pi / 2))
    assert not any(zz(theta).is_gaussian for theta in (1e-7, 1.57, 1.5707963 + 1.234e-8))
    assert zz(0.785398).tableau == zz(0.7854).tableau == zz().tableau
    assert zz(1e-6).tableau is None and zz(0.785).tableau is None
    assert dopant("cphase(6.283185)").is_gaussian and dopant("fsim(1.570796,3.141593)").tableau
    program = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; rzz({}) q[0], q[1];'
    assert dopant(program.format(3.141593)).is_gaussian
    assert not dopant(program.format(3.1416 + 1e-4)).is_gaussian


def test_precision_is_no_part_of_a_case():
    rough = dopant(zz(0.4).matrix.round(6))
    cases = [Case("state", Ensemble(4, dopant=d)) for d in (rough, replace(rough, precision=0))]
    assert rough.precision and cases[0].fingerprint == cases[1].fingerprint
    assert "precision" not in zz(0.785398).to_json() | dopant(np.eye(4)).to_json()


def test_angles_show_in_rows_and_tell_cases_apart():
    names = ["fsim(pi/2,0.3)", "fsim(pi/2,0.3000001)", "cphase(-3pi/4)", "double_excitation(pi/2)"]
    cases = [Case("state", Ensemble(6, dopant=dopant(name))) for name in names]
    assert [case.labels()["dopant"] for case in cases] == names
    assert len({case.fingerprint for case in cases}) == 4
    assert [Case.from_json(case.to_json()) for case in cases] == cases
    for wanted, kept in (
        ("fsim", [1, 1, 0, 0]),
        ("fsim(pi/2, 0.30), double_excitation", [1, 0, 0, 1]),
        ("fsim:pi/2,0.3,cphase:-0.75pi", [1, 0, 1, 0]),
    ):
        assert [row_filter({"dopant": wanted})(case.labels()) for case in cases] == kept


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("cphase", r'Write "cphase\(pi/2\)"'),
        ("fsim(0.3)", r'Write "fsim\(pi/2,pi/6\)"'),
        ("cz(0.3)", "takes no angle"),
        ("cphase(x)", "an angle in radians"),
        ("fsym(0.1,0.2)", "Did you mean fsim"),
        (stim.Circuit("CZ 0 6"), "7 qubits; at most 6"),
        (stim.Circuit(), "holds no gate"),
        (stim.Tableau.from_named_gate("CX"), "breaks parity"),
        ([[1, 0], [0]], "rows of equal length"),
        (stim.Tableau, "Tableau has unbound parameters"),
        (object(), "neither a circuit nor an array"),
    ],
)
def test_what_is_no_dopant_is_refused(value, cause):
    with pytest.raises(InputError, match=f"^dopant: .*{cause}"):
        dopant(value)
