"""The stabilizer states that a classical shadow measures or compares with (Sec. VIII A).

A state is held as its preparation: the tableau of a Clifford circuit that makes it from |0...0>.
"""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.circuits.matchgates import Bits, monomial_bits
from dmg_dist.errors import InputError

if TYPE_CHECKING:
    import stim

# The inverse channel of Eq. (120) multiplies by about 2^(n-1), whose square must fit in a double.
MAX_SHADOW_QUBITS = 500


def default_state(n: int) -> str:
    """Return a stim circuit for the GHZ state, which is not Gaussian from n = 4 on.

    For odd n the last qubit stays in |0>, so that the state has a definite parity.
    """
    return "\n".join(["H 0"] * (n > 1) + [f"CX 0 {qubit}" for qubit in range(1, n - n % 2)])


@functools.lru_cache(maxsize=16)
def preparation(text: str | None, n: int, key: str) -> stim.Tableau:
    """Return the tableau on n qubits of a stim circuit, or of the default state for None.

    `key` is the job key that an error names.
    """
    import stim

    from dmg_dist.inputs.stim_text import unitary_tableau

    circuit = default_state(n) if text is None else text
    tableau = unitary_tableau(circuit, place=f"{key}: the circuit", max_qubits=n)
    return tableau + stim.Tableau(n - len(tableau))


@functools.lru_cache(maxsize=16)
def fidelity_target(state: str | None, target: str | None, n: int) -> stim.Tableau:
    """Return the preparation of a fidelity's target: the measured state, unless one is given."""
    key = "state" if target is None else "target"
    tableau = preparation(state if target is None else target, n, key)
    if not expectation(tableau, parity(n)):
        raise InputError(
            f"{key}: it mixes even and odd parity, and parity-preserving circuits cannot see that "
            "coherence. Give a target of one parity, or ask for monomials."
        )
    return tableau


def parity(n: int) -> stim.PauliString:
    """Return the parity operator Z...Z on n qubits."""
    import stim

    return stim.PauliString("Z" * n)


def majoranas_in(paulis: list[stim.PauliString]) -> Bits:
    """Return which Majoranas are the factors of each Pauli string, as bits[string, Majorana]."""
    xs, zs = np.array([pauli.to_numpy() for pauli in paulis]).swapaxes(0, 1)
    return monomial_bits(xs, zs)


def expectation(prepared: stim.Tableau, pauli: stim.PauliString) -> int:
    """Return +1, -1 or 0: the mean of a Pauli string in the state that a tableau prepares."""
    pulled_back = prepared.inverse()(pauli)
    return 0 if pulled_back.to_numpy()[0].any() else int(pulled_back.sign.real)


def shared_stabilizers(left: stim.Tableau, right: stim.Tableau) -> list[stim.PauliString]:
    """Return generators of those stabilizers of `left` that `right` has too, up to a sign."""
    shared = [left.z_output(qubit) for qubit in range(len(left))]
    for qubit in range(len(right)):
        other = right.z_output(qubit)
        clashing = [pauli for pauli in shared if not pauli.commutes(other)]
        shared = [pauli for pauli in shared if pauli.commutes(other)]
        shared += [pauli * clashing[0] for pauli in clashing[1:]]
    return shared


def fidelity(left: stim.Tableau, right: stim.Tableau) -> float:
    """Return |<left|right>|^2 for the states that two tableaus prepare."""
    shared = shared_stabilizers(left, right)
    return 2.0 ** (len(shared) - len(left)) * all(expectation(right, p) > 0 for p in shared)
