"""Traces, overlaps, stabilizers and measured bits, read off the tableau of a Clifford circuit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from dmg_dist.circuits.matchgates import monomial_bits
from dmg_dist.circuits.paulis import packed
from dmg_dist.job.quantities.state_property import BitRows
from dmg_dist.numerics.arrays import Integers

if TYPE_CHECKING:
    import stim

Tableau: TypeAlias = "stim.Tableau"


def simulator_of(prepared: Tableau) -> "stim.TableauSimulator":
    """Return a simulator in the state that the tableau prepares from |0...0>."""
    import stim

    # It never draws a random number, and a fixed seed spares it asking the system for one.
    simulator = stim.TableauSimulator(seed=0)
    simulator.set_inverse_tableau(prepared.inverse())
    return simulator


def log2_chance(simulator: "stim.TableauSimulator", outcome: Sequence[bool]) -> int | None:
    """Postselect on an outcome. Return log2 of its probability, or None if that is 0."""
    random_bits = 0
    for qubit, bit in enumerate(outcome):
        sign = simulator.peek_z(qubit)
        if sign == 0:
            simulator.postselect_z(qubit, desired_value=bool(bit))
            random_bits += 1
        elif (sign < 0) != bit:
            return None
    return -random_bits


def measured(prepared: Tableau, rng: np.random.Generator) -> list[bool]:
    """Measure every qubit, with our own random numbers: stim's vary by version and CPU."""
    simulator, outcome = simulator_of(prepared), []
    for qubit, coin in enumerate((rng.random(len(prepared)) < 0.5).tolist()):
        sign = simulator.peek_z(qubit)
        outcome.append(sign < 0 if sign else coin)
        if not sign:
            simulator.postselect_z(qubit, desired_value=coin)
    return outcome


def log2_squared_trace(unitary: Tableau) -> int | None:
    """Return log2 |Tr W|^2, or None for a zero trace.

    By Eq. (I1), |Tr W|^2 is 4^n times the probability that W leaves n Bell pairs as they were.
    """
    import stim

    n = len(unitary)
    pairs = [qubit for left in range(n) for qubit in (left, n + left)]
    simulator = stim.TableauSimulator(seed=0)
    simulator.h(*range(n))
    simulator.cx(*pairs)
    simulator.do_tableau(unitary, list(range(n)))
    simulator.cx(*pairs)
    simulator.h(*range(n))
    power = log2_chance(simulator, [False] * (2 * n))
    return None if power is None else 2 * n + power


def log2_return_chance(unitary: Tableau) -> int | None:
    """Return log2 |<0|W|0>|^2, or None if the overlap is zero."""
    return log2_chance(simulator_of(unitary), [False] * len(unitary))


class TableauState:
    """The state that a tableau prepares, as `state_property.StabilizerStates` of one draw."""

    def __init__(self, prepared: Tableau) -> None:
        self.n = len(prepared)
        self.rows = packed(monomial_bits(*prepared.to_numpy()[2:4]).T)[None]

    def ranks(self, matrices: BitRows) -> Integers:
        pivots: dict[int, int] = {}
        for row in matrices[0]:
            word = int.from_bytes(row.tobytes())
            while word and word.bit_length() in pivots:
                word ^= pivots[word.bit_length()]
            if word:
                pivots[word.bit_length()] = word
        return np.array([len(pivots)])

    def distinct_rows(self) -> Integers:
        return np.array([len({row.tobytes() for row in self.rows[0]})])


def diagonal_entry(pauli: "stim.PauliString", outcome: Sequence[bool]) -> int:
    """Return <b|P|b> for the Pauli string P and the measured bits b."""
    xs, zs = pauli.to_numpy()
    return 0 if xs.any() else int(pauli.sign.real) * (-1) ** int(np.sum(zs & outcome))
