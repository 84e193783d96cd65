"""Observables of a classical shadow: real sums of Majorana monomials and Pauli strings.

An observable is held as text in one standard spelling, such as "2*Z0Z1 - 0.5*g0g3". That text is
its label in rows and stores.
"""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from dmg_dist.errors import InputError
from dmg_dist.inputs import libraries
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.values import NUMBER, refuse, tidy

_WORD = r"(?:g\d{1,8}[ *]{0,3})+|(?:[ixyz]\d{1,8}[ *@]{0,3})+|[ixyz]+"
_TERM = re.compile(
    rf" ?(?P<signs>(?:[+-] ?){{0,2}})(?:(?P<number>{NUMBER}) ?\*? ?)?(?P<word>{_WORD})? ?"
)
_EXAMPLES = 'written like "g0g1g4g5", "X0X1" or "2*Z0Z1 - 0.5*g0g3"'
# Libraries hold real coefficients as complex numbers, with this much rounding.
_IMAGINARY_ROUNDING = 1e-12


class Term(NamedTuple):
    """One term of an observable.

    Attributes:
        coefficient: Its real factor.
        word: A monomial such as "g0g3", a Pauli string such as "Z0Z1", or "" for the identity.
    """

    coefficient: float
    word: str


def is_operator(value: object) -> bool:
    """Say whether a value is one observable, though it may also be iterable."""
    return (
        isinstance(value, Mapping)
        or is_a(value, "qiskit", "Pauli", "SparsePauliOp")
        or is_a(value, "cirq", "PauliString", "PauliSum")
        or is_a(value, "pennylane", "Operator")
        or is_a(value, "stim", "PauliString")
    )


def standard_spelling(value: object, key: str) -> str:
    """Read text, a mapping of words to coefficients, or another library's sum of Pauli strings."""
    totals: dict[str, complex] = {}
    for factor, text in _parts(value, key) if is_operator(value) else [(1, str(value))]:
        if not isinstance(factor, numbers.Complex):
            refuse(key, factor, "a number. Give each coefficient a value")
        for coefficient, word in terms_of(text or "1", key):
            totals[word] = totals.get(word, 0) + complex(factor) * coefficient
    if not any(word and total for word, total in totals.items()):
        refuse(key, value, f"an observable other than a constant, {_EXAMPLES}")
    spelled = ""
    for word, total in totals.items():
        if not math.isfinite(abs(total)) or abs(total.imag) > _IMAGINARY_ROUNDING * abs(total):
            raise InputError(f"{key}: {word or 1} has the coefficient {total:g}. Give real ones.")
        size = repr(abs(total.real)).removesuffix(".0")
        term = size if not word else word if size == "1" else f"{size}*{word}"
        spelled += f" {'-' if total.real < 0 else '+'} {term}" if total else ""
    return spelled[3:] if spelled[1] == "+" else f"-{spelled[3:]}"


def terms_of(text: str, key: str = "observable") -> list[Term]:
    """Split the text of an observable into its terms."""
    code = re.sub(r"(?<=[gixyz])(?:_(\d+)|\((\d+)\))", r"\1\2", " ".join(tidy(text).split()))
    terms: list[Term] = []
    position = 0
    while position < len(code) or not terms:
        term = _TERM.match(code, position)
        if not term or not (term["number"] or term["word"]) or (terms and not term["signs"]):
            refuse(key, text, f"a monomial, a Pauli string or a real sum of them, {_EXAMPLES}")
        coefficient = (-1) ** term["signs"].count("-") * float(term["number"] or 1)
        terms.append(Term(coefficient, _standard_word(term["word"] or "", key)))
        position = term.end()
    return terms


def factors_of(word: str) -> list[tuple[str, int]]:
    """Return the letter and index of each factor of a word: [("Z", 0), ("X", 3)] for "Z0X3"."""
    return [(letter, int(index)) for letter, index in re.findall(r"([a-zA-Z])(\d+)", word)]


def _standard_word(word: str, key: str) -> str:
    # A Pauli string without indices, such as "XXIZ", has qubit 0 first.
    factors = factors_of(word) or [(letter, qubit) for qubit, letter in enumerate(word)]
    indices = [index for _, index in factors]
    if word.startswith("g"):
        if indices != sorted(set(indices)):
            refuse(key, word.strip(), "in ascending order without repeats, which fixes its sign")
        return "".join(f"g{index}" for index in indices)
    if len(set(indices)) < len(indices):
        refuse(key, word.strip().upper(), "a Pauli string, which names each qubit once")
    factors.sort(key=lambda factor: factor[1])
    return "".join(f"{letter.upper()}{index}" for letter, index in factors if letter != "i")


def _parts(value: Any, key: str) -> Iterable[tuple[object, str]]:
    """Return the coefficients and words of an operator, each in its own library's qubit order."""
    if is_a(value, "stim"):
        return [(value.sign, "".join("IXYZ"[letter] for letter in value))]
    if is_a(value, "qiskit"):
        strings = libraries.loaded("qiskit.quantum_info").SparsePauliOp(value).to_list()
        return [(factor, label[::-1]) for label, factor in strings]
    if is_a(value, "cirq"):
        if not all(is_a(qubit, "cirq", "LineQubit") for qubit in value.qubits):
            raise InputError(f"{key}: only LineQubits have numbers. Use LineQubit(j) for qubit j.")
        strings = libraries.loaded("cirq").PauliSum.wrap(value)
        return [(s.coefficient, "".join(f"{p}{q.x}" for q, p in s.items())) for s in strings]
    if is_a(value, "pennylane"):
        if value.pauli_rep is None or not all(isinstance(wire, int) for wire in value.wires):
            refuse(key, value, "a sum of Pauli strings on numbered wires")
        words = value.pauli_rep.items()
        return [(complex(c), "".join(f"{p}{q}" for q, p in word.items())) for word, c in words]
    return [(factor, str(word)) for word, factor in value.items()]
