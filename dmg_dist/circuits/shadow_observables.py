"""A shadow's observables as sums of Majorana monomials (Sec. VIII A).

A monomial is held as the ascending indices of its Majoranas, and stands for their product times
(-i)^(weight/2). That makes it Hermitian, and makes (2j, 2j + 1) the operator Z on qubit j.
"""

import functools
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.circuits.matchgates import Bits, monomial_bits
from dmg_dist.errors import InputError
from dmg_dist.inputs.observable import factors_of, terms_of

if TYPE_CHECKING:
    import stim

Monomial = tuple[int, ...]
# The real coefficient of each monomial. The empty monomial is the identity.
MonomialSum = dict[Monomial, float]


def monomial_sum(observable: str, n: int) -> MonomialSum:
    """Expand an observable in its standard spelling, or raise InputError if it is not measured."""
    if re.fullmatch(r"(?:g\d+)+", observable):
        return {_checked_monomial(observable, n): 1.0}
    total: MonomialSum = {}
    for coefficient, word in terms_of(observable):
        sign, monomial = (1, _checked_monomial(word, n)) if "g" in word else _of_paulis(word, n)
        total[monomial] = total.get(monomial, 0.0) + sign * coefficient
    return total


def monomial_name(monomial: Monomial) -> str:
    """Return a name such as "g0g1g4g5"."""
    return "".join([f"g{index}" for index in monomial])


def factor_table(monomials: Sequence[Monomial], n: int) -> Bits:
    """Return which Majoranas are the factors of each monomial, as bits[monomial, Majorana]."""
    table = np.zeros((len(monomials), 2 * n), dtype=bool)
    rows = np.repeat(np.arange(len(monomials)), [len(monomial) for monomial in monomials])
    table[rows, [index for monomial in monomials for index in monomial]] = True
    return table


def majorana_product(monomial: Monomial, n: int) -> "stim.PauliString":
    """Return the plain product of these Majoranas, without the factor that makes it Hermitian."""
    import stim

    product = stim.PauliString(n)
    for index in monomial:
        product *= stim.PauliString("Z" * (index // 2) + "XY"[index % 2])
    return product


@functools.lru_cache(maxsize=4096)
def pauli_of(monomial: Monomial, n: int) -> "stim.PauliString":
    """Return an even monomial as a Pauli string with its sign."""
    return majorana_product(monomial, n) * (1, -1j, -1, 1j)[len(monomial) // 2 % 4]


def monomial_in(pauli: "stim.PauliString") -> Monomial:
    """Return the monomial that equals a Pauli string up to a phase."""
    return tuple(np.flatnonzero(monomial_bits(*pauli.to_numpy())).tolist())


def _checked_monomial(name: str, n: int) -> Monomial:
    monomial = tuple(map(int, name.split("g")[1:]))
    if monomial[-1] >= 2 * n:
        raise InputError(f"observable: {n} qubits have g0 to g{2 * n - 1}, not g{monomial[-1]}.")
    if len(monomial) % 2:
        raise InputError(
            f"observable: {name} has odd weight, so parity-preserving circuits never measure it. "
            "Give an even number of Majoranas."
        )
    return monomial


def _of_paulis(word: str, n: int) -> tuple[int, Monomial]:
    """Return the sign and the monomial whose product is a Pauli string such as "X0Z1Y2"."""
    import stim

    pauli = stim.PauliString(n)
    for letter, qubit in factors_of(word):
        if qubit >= n:
            raise InputError(f"observable: {word} acts on qubit {qubit}. Use qubits 0 to {n - 1}.")
        pauli[qubit] = letter
    monomial = monomial_in(pauli)
    if len(monomial) % 2:
        raise InputError(
            f"observable: {word} flips the parity, so parity-preserving circuits never measure it. "
            "Give a string with an even number of Xs and Ys."
        )
    return int(pauli_of(monomial, n).sign.real), monomial
