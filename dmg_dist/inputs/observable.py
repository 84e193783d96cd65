"""Observables of a classical shadow: real sums of Majorana monomials and Pauli strings.

An observable is held as text in one standard spelling, such as "2*Z0Z1 - 0.5*g0g3". That text is
its label in rows and stores.
"""

import cmath
import math
import numbers
import re
from typing import NamedTuple

from dmg_dist.errors import InputError
from dmg_dist.inputs.operators import is_operator, parts_of
from dmg_dist.inputs.reading import asked, tell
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


def standard_spelling(value: object, key: str) -> str:
    """Read text, a mapping of words to coefficients, or another library's sum of Pauli strings."""
    totals: dict[str, complex] = {}
    for factor, text in parts_of(value, key) if is_operator(value) else [(1, str(value))]:
        if not isinstance(factor, numbers.Complex):
            refuse(key, factor, "a number. Give each coefficient a value")
        for coefficient, word in terms_of(text or "1", key):
            totals[word] = totals.get(word, 0) + complex(factor) * coefficient
    if not any(word and total for word, total in totals.items()):
        refuse(key, value, f"an observable other than a constant, {_EXAMPLES}")
    spelled, scale = "", max(math.hypot(total.real, total.imag) for total in totals.values())
    for word, total in totals.items():
        if not cmath.isfinite(total) or abs(total.imag) > _IMAGINARY_ROUNDING * scale:
            raise InputError(
                f"{key}: {word or 1} has the coefficient {total:g}. Give real ones: an observable "
                "is Hermitian, so add its conjugate."
            )
        size = repr(abs(total.real)).removesuffix(".0")
        term = size if not word else word if size == "1" else f"{size}*{word}"
        spelled += f" {'-' if total.real < 0 else '+'} {term}" if total.real else ""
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


def _unindexed_factors(word: str, key: str) -> list[tuple[str, int]]:
    """A Pauli string such as "XXIZ" has qubit 0 first, though Qiskit writes it last."""
    is_last = asked(key, "qubit0_last")
    if word != word[::-1] and not asked(key, "qubit0_first"):
        order, other = ("last", "") if is_last else ("first", "qubit0_last")
        tell(f"Pauli strings with qubit 0 {order}", other)
    return [(letter, qubit) for qubit, letter in enumerate(word[::-1] if is_last else word)]


def _standard_word(word: str, key: str) -> str:
    factors = factors_of(word) or _unindexed_factors(word, key)
    indices = [index for _, index in factors]
    if word.startswith("g"):
        if indices != sorted(set(indices)):
            refuse(key, word.strip(), "in ascending order without repeats, which fixes its sign")
        return "".join(f"g{index}" for index in indices)
    if len(set(indices)) < len(indices):
        refuse(key, word.strip().upper(), "a Pauli string, which names each qubit once")
    factors.sort(key=lambda factor: factor[1])
    return "".join(f"{letter.upper()}{index}" for letter, index in factors if letter != "i")
