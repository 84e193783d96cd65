"""The measured bits, from plain arrays and strings or from the results of Qiskit and Cirq."""

import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np

from dmg_dist.circuits.matchgates import Bits
from dmg_dist.errors import InputError
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.values import parse_choice
from dmg_dist.numerics.arrays import Floats, Integers

FIRST, LAST = "qubit0_first", "qubit0_last"
_BIT_ORDERS = {
    **dict.fromkeys((FIRST, "cirq", "pennylane", "stim", "big", "big_endian"), FIRST),
    **dict.fromkeys((LAST, "qiskit", "little", "little_endian"), LAST),
}


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The outcomes of all circuits, one circuit after another.

    Attributes:
        bits: [outcome, qubit], with qubit 0 first.
        shares: [outcome]: its share of its circuit's shots.
        starts: [circuit + 1]: where each circuit's outcomes start.
    """

    bits: Bits
    shares: Floats
    starts: Integers

    def of(self, circuits: range) -> Self:
        """Return the outcomes of some consecutive circuits."""
        starts = self.starts[circuits.start : circuits.stop + 1]
        own = slice(starts[0], starts[-1])
        return replace(
            self, bits=self.bits[own], shares=self.shares[own], starts=starts - starts[0]
        )

    def in_other_order(self) -> Self:
        """Return the outcomes with their bits read from the other end."""
        return replace(self, bits=self.bits[:, ::-1])


class _Shots(NamedTuple):
    """One circuit's outcomes as they were written, their counts, and their order if it is known."""

    written: Any
    counts: Any = None
    order: str | None = None


def read_outcomes(bits: Any, count: int, n: int, bit_order: str | None) -> Outcomes:
    """Return the outcomes of `count` circuits on n qubits, or raise InputError."""
    stated = None
    if bit_order is not None:
        stated = _BIT_ORDERS[parse_choice(bit_order, "bit_order", _BIT_ORDERS)]
    entries = _entries(bits, count)
    if (table := _regular_table(entries)) is not None:
        digits = _digits(table, n, count)
        if len(digits) != count or digits.ndim not in (2, 3):
            _refuse(f"their shape is {digits.shape}", count, n)
        flat = digits.reshape(-1, n)[:, :: -1 if stated == LAST else 1]
        shots = len(flat) // count
        return Outcomes(flat, np.full(len(flat), 1 / shots), shots * np.arange(count + 1))
    if len(entries) != count:
        _refuse(
            f"their shape does not fit: there are entries for {len(entries)} circuits", count, n
        )
    tables, shares = [], []
    for index, entry in enumerate(entries):
        written, counts, order = _shots(entry, n, stated)
        if stated and order not in (None, stated):
            raise InputError(f"bit_order: these results are known to have {order}. Leave it out.")
        if not np.size(written) or (counts is not None and not np.sum(counts)):
            raise InputError(
                f"bits: circuit {index} has no shots. Run every circuit at least once."
            )
        digits = _digits(written, n, count).reshape(-1, n)
        weights = np.ones(len(digits)) if counts is None else np.array(counts, dtype=float)
        tables.append(digits[:, :: -1 if (order or stated) == LAST else 1])
        shares.append(weights / weights.sum())
    return Outcomes(np.vstack(tables), np.hstack(shares), np.cumsum([0, *map(len, tables)]))


def _entries(bits: Any, count: int) -> Any:
    """Return a list or array with an entry for each circuit."""
    if is_a(bits, "qiskit", "Result"):
        return [bits.get_counts(index) for index in range(len(bits.results))]
    if is_a(bits, "qiskit", "BitArray") and bits.ndim:
        return [bits[index] for index in np.ndindex(bits.shape)]
    if is_a(bits, "pandas", "DataFrame"):
        bits = bits.drop(columns="Unnamed: 0", errors="ignore").to_numpy()
    if is_a(bits, "pandas") or isinstance(bits, np.ndarray):
        array = np.asarray(bits)
        return array.tolist() if array.dtype == object and array.ndim else np.atleast_1d(array)
    if isinstance(bits, Iterable) and not isinstance(bits, str | bytes | Mapping):
        return list(bits)
    if count > 1:
        raise InputError(
            f"bits: this is one entry. Give a list with one for each of {count} circuits."
        )
    return [bits]


def _regular_table(entries: Any) -> Any:
    """Return plain entries with equally many shots as one array; None for any others."""
    if not isinstance(entries, np.ndarray) and any(
        not isinstance(entry, str | bytes | list | tuple | np.ndarray | numbers.Number)
        for entry in entries
    ):
        return None
    try:
        table = np.asarray(entries)
    except ValueError:
        return None
    return None if table.dtype == object else table


def _shots(entry: Any, n: int, stated: str | None) -> _Shots:
    """Take one circuit's entry out of the object that holds it."""
    # Cirq's `run_batch` wraps each result in a list.
    if isinstance(entry, list | tuple) and entry and all(is_a(run, "cirq") for run in entry):
        return _Shots(np.vstack([_cirq_bits(run) for run in entry]), None, FIRST)
    if is_a(entry, "cirq", "Result"):
        return _Shots(_cirq_bits(entry), None, FIRST)
    if is_a(entry, "qiskit", "PrimitiveResult") and len(entry) == 1:
        entry = entry[0]
    if is_a(entry, "qiskit", "PubResult"):
        entry = entry.data
    if is_a(entry, "qiskit", "DataBin"):
        registers = list(entry.values())
        entry = type(registers[0]).concatenate_bits(registers) if registers else []
    if is_a(entry, "qiskit", "BitArray", "Result", "Counts"):
        counts = entry if isinstance(entry, Mapping) else entry.get_counts()
        return _counted(counts, n, LAST)
    if not isinstance(entry, Mapping):
        return _Shots(entry.tolist() if is_a(entry, "pandas", "Series") else entry)
    if stated is None:
        raise InputError(
            "bit_order: a plain dictionary of counts does not say which end is qubit 0. Give "
            f'bit_order="{LAST}" for counts from Qiskit, or "{FIRST}" for Cirq and PennyLane.'
        )
    return _counted(entry, n, stated)


def _counted(counts: Mapping[Any, Any], n: int, order: str) -> _Shots:
    if not all(isinstance(c, numbers.Real) and 0 <= float(c) < np.inf for c in counts.values()):
        raise InputError("bits: counts must be finite numbers, and not negative.")
    # A whole number stands for its binary digits.
    keys = [int(key, 0) if str(key)[:2] in ("0x", "0b") else key for key in counts]
    written = [f"{key:0{n}b}" if isinstance(key, numbers.Integral) else key for key in keys]
    return _Shots(written, list(counts.values()), order)


def _cirq_bits(result: Any) -> Any:
    """Return [shot, qubit]. Keys such as "q(2),q(0)" or "c_1" tell which qubits they hold."""
    measured = result.measurements
    if not measured:
        return []
    bits = np.hstack(list(measured.values()))
    labels = [label for key in measured for label in re.split(r",(?![^()]*\))", key)]
    places = [tuple(map(int, re.findall(r"\d+", label))) for label in labels]
    if len(set(places)) == bits.shape[1] and all(places):
        return bits[:, sorted(range(len(places)), key=places.__getitem__)]
    if len(measured) > 1:
        raise InputError(
            f"bits: the keys {', '.join(list(measured)[:4])} do not say which qubits they hold. "
            "Measure all qubits in order under one key."
        )
    return bits


def _digits(written: Any, n: int, count: int) -> Bits:
    """Return strings or rows of 0s and 1s as an array of bits, with the qubits on its last axis."""
    try:
        table = np.asarray(written)
        if table.dtype.kind in "US":
            texts = ["".join(text.split()) for text in table.astype(str).ravel().tolist()]
            if len(set(map(len, texts))) > 1 or not "".join(texts).isdecimal():
                raise ValueError
            digits = np.frombuffer("".join(texts).encode("ascii"), dtype=np.uint8) - ord("0")
            # A row of single characters is one outcome.
            is_row = len(texts[0]) == 1 < n
            table = digits.reshape(table.shape if is_row else (*table.shape, -1))
    except ValueError:
        _refuse("they differ in length, or are not digits", count, n)
    if table.shape[-1:] != (n,) or not table.size:
        lost = table.dtype.kind in "if" and table.shape in ((count,), (count, 1))
        hint = ". Numbers lose their leading zeros, so read a column with dtype=str" * lost
        _refuse(f"their shape is {table.shape}{hint}", count, n)
    if table.dtype.kind not in "biuf" or not ((table == 0) | (table == 1)).all():
        raise InputError("bits: they must be 0 or 1. Write 1 for the eigenvalue -1 of Z.")
    return table.astype(bool)


def _refuse(cause: str, count: int, n: int) -> NoReturn:
    raise InputError(f"bits: {cause}. Give outcomes of {n} bits for each of {count} circuits.")
