import cirq
import numpy as np
import pennylane as qml
import pytest
import stim
from qiskit.quantum_info import Pauli, SparsePauliOp

from dmg_dist.circuits.shadow_observables import monomial_sum
from dmg_dist.errors import InputError
from dmg_dist.job.observable_key import parse_observables
from tests import dense

LINE = cirq.LineQubit.range(3)


def parsed(value):
    return parse_observables(value, "observable")


@pytest.mark.parametrize(
    "value",
    [
        "2*Z0 - 0.5*X0Y2",
        "+2 z_0 + -5e-1 * Y(2) @ X(0)",
        "ZII + Z0 \u2212 .5 XIY",
        {"Z0": 2, "XIY": -0.5},
        SparsePauliOp(["IIZ", "YIX"], [2, -0.5]),
        2 * cirq.Z(LINE[0]) - 0.5 * cirq.X(LINE[0]) * cirq.Y(LINE[2]),
        2 * qml.Z(0) - 0.5 * qml.X(0) @ qml.Y(2),
    ],
    ids=lambda value: type(value).__name__,
)
def test_one_sum_has_one_spelling(value):
    assert parsed(value) == ("2*Z0 - 0.5*X0Y2",)


def test_lists_names_and_single_strings():
    assert parsed("Fidelity, G0 g1*g4g5; von neumann,renyi-2") == (
        *("fidelity", "g0g1g4g5", "von_neumann", "renyi2"),
    )
    assert parsed([Pauli("-IZ"), stim.PauliString("-Z_"), np.str_("zz")]) == ("-Z0", "Z0Z1")


def test_random_sums_expand_to_their_matrices():
    rng, gammas = np.random.default_rng(1), dense.gammas(4)
    for _ in range(10):
        strings = ["".join(rng.choice(list("IXYZ"), 4)) for _ in range(12)]
        even = [s for s in strings if (s.count("X") + s.count("Y")) % 2 == 0]
        terms = {s: rng.normal() * 10.0 ** rng.integers(-9, 2) for s in [*even, "IIII"]}
        (text,) = parsed(terms)
        assert parsed(text) == (text,)
        matrix = sum(
            c
            * (-1j) ** (len(m) // 2)
            * np.linalg.multi_dot([np.eye(16)] * 2 + [gammas[a] for a in m])
            for m, c in monomial_sum(text, 4).items()
        )
        expected = sum(c * Pauli(s).to_matrix() for s, c in terms.items())
        np.testing.assert_allclose(matrix, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("g1g0", "ascending order"),
        ("Z0X0", "each qubit once"),
        ("Z0 g2g3", "a monomial, a Pauli string or a real sum"),
        ("Z0 +", "a monomial, a Pauli string or a real sum"),
        ("1j*Z0", "a real sum"),
        ("0,5*Z0", "other than a constant"),
        ("1e999*Z0", "Give real ones"),
        (SparsePauliOp(["XY"], [1j]), "Give real ones"),
        ("fidelty", "Did you mean fidelity"),
        (cirq.Z(cirq.NamedQubit("a")), "LineQubit"),
        ([], "empty"),
    ],
)
def test_what_is_no_observable_is_refused(value, cause):
    with pytest.raises(InputError, match=f"^observable: .*{cause}"):
        parsed(value)
