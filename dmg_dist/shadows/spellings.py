"""Outcomes that are written as text or as numbers. All of a run are read by one rule."""

import numbers
import re
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from dmg_dist.circuits.matchgates import Bits
from dmg_dist.errors import InputError
from dmg_dist.shadows.library_results import Layout

_LONGEST_KEY = 4000
_DIGITS = {2: "[01]+", 10: "[0-9]+", 16: "[0-9a-f]+"}


def bits_of(keys: Sequence[Any], layout: Layout, *, has_order: bool) -> Bits:
    """Return [key, bit] in the order of writing, which for a number is from its highest bit on."""
    texts = [_plain(key) for key in keys]
    base = _base(texts, all(isinstance(key, numbers.Integral) for key in keys), layout)
    if base is None:
        texts = _without_spare_registers(texts, layout)
    else:
        if not has_order:
            raise InputError(
                "bit_order: a number does not say which end is qubit 0. Give "
                'bit_order="qubit0_last" if that is its lowest bit, or else "qubit0_first".'
            )
        texts = _in_binary(texts, base, layout)
    if not re.fullmatch("[01]+", joined := "".join(texts)):
        refuse_digits()
    if len(widths := set(map(len, texts))) > 1:
        raise InputError(
            f"bits: they differ in length, from {min(widths)} to {max(widths)}. Give outcomes of "
            f"{layout.n} bits, or base=2 if they have lost their leading zeros."
        )
    return np.frombuffer(joined.encode(), dtype=np.uint8).reshape(len(texts), -1) == ord("1")


def refuse_digits() -> NoReturn:
    """Raise the error for outcomes that are not bits."""
    raise InputError(
        "bits: they must be 0 or 1. Write 1 for the eigenvalue -1 of Z, and give base=10 or "
        "base=16 for numbers."
    )


def _plain(key: Any) -> str:
    """Return a key without brackets and commas. Spaces remain only between registers."""
    if isinstance(key, tuple):
        parts = [str(int(part)) if part in (0, 1) else _plain(part) for part in key]
        key = " ".join(parts)
    if isinstance(key, numbers.Integral) and int(key).bit_length() < _LONGEST_KEY:
        key = str(int(key))
    text = key.decode("latin-1") if isinstance(key, bytes) else key
    if not isinstance(text, str) or len(text) > _LONGEST_KEY:
        raise InputError(
            f"bits: an outcome of type {type(key).__name__} is no string of bits, or too long. "
            'Write it as "0110".'
        )
    groups = re.sub(r"""[][(){}|>⟩,;'"_]""", " ", text.lower()).split()
    return ("" if all(len(group) == 1 for group in groups) else " ").join(groups)


def _base(texts: list[str], are_numbers: bool, layout: Layout) -> int | None:
    """Return the base of keys that are numbers; None if they are strings of bits."""
    if layout.base is not None:
        return layout.base
    for prefix, base in (("0x", 16), ("0b", 2)):
        if all(text.startswith(prefix) for text in texts):
            return base
    n, lengths = layout.n, set(map(len, texts))
    if not all(re.fullmatch("[0-9]+", text) for text in texts):
        return None
    is_binary = all(re.fullmatch("[01]+", text) for text in texts)
    if not are_numbers and (
        (is_binary and min(lengths) >= n) or any(re.match("0.", text) for text in texts)
    ):
        return None
    fits_decimal = max(map(int, texts)) < 2**n or (layout.qubits is not None and not is_binary)
    if fits_decimal and (are_numbers or not is_binary):
        layout.notes.append("Read the outcomes as decimal numbers (else give base).")
        return 10
    if is_binary and max(lengths) == n and not fits_decimal:
        layout.notes.append(
            "Read the outcomes as bits without their leading zeros (else give base)."
        )
        return 2
    if is_binary and max(lengths) <= n:
        raise InputError(
            f"bits: they are shorter than outcomes of {n} bits. Measure every qubit, or give "
            "base=2 if they have lost their leading zeros, or base=10 if they are decimal."
        )
    return 10 if are_numbers else None


def _in_binary(texts: list[str], base: int, layout: Layout) -> list[str]:
    prefix = {2: "0b", 16: "0x"}.get(base, "")
    if wrong := [text for text in texts if not re.fullmatch(f"({prefix})?{_DIGITS[base]}", text)]:
        raise InputError(f"bits: {wrong[0][:40]!r} is no number in base {base}. Check base.")
    values = [int(text, base) for text in texts]
    width = max(layout.n, max(values).bit_length())
    if layout.qubits is not None:
        width = max(width, 1 + max(bit_positions(layout)))
    return [f"{value:0{width}b}" for value in values]


def bit_positions(layout: Layout) -> list[int]:
    """Return `qubits` for outcomes whose bits have no labels."""
    given = layout.qubits or ()
    if not all(isinstance(q, numbers.Integral) and 0 <= int(q) < _LONGEST_KEY for q in given):
        raise InputError("qubits: these bits have no labels. Give their positions, from 0 on.")
    return [int(qubit) for qubit in given]


def _without_spare_registers(texts: list[str], layout: Layout) -> list[str]:
    """Join the registers, apart from those that do not hold the n qubits."""
    rows = [text.split() for text in texts]
    shapes = {tuple(map(len, row)) for row in rows}
    widths = shapes.pop() if len(shapes) == 1 else ()
    chosen: Sequence[int] = range(len(widths))
    if isinstance(layout.register, int):
        if layout.register not in chosen:
            raise InputError(f"register: the outcomes have {len(widths)}, counted from 0.")
        chosen = [layout.register]
    elif len(widths) > 1 and sum(widths) > layout.n and layout.qubits is None:
        used = [at for at in chosen if any("1" in row[at] for row in rows)]
        whole = [at for at in used if widths[at] == layout.n]
        chosen = used if sum(widths[at] for at in used) == layout.n else whole
        if sum(widths[at] for at in chosen) != layout.n:
            raise InputError(
                f"register: the outcomes have registers of {', '.join(map(str, widths))} bits. "
                f"Say which holds the {layout.n} qubits: by its name, or as register=0 for the "
                "leftmost. Or give the bits' positions as qubits."
            )
        layout.notes.append(
            f"Read only register {' and '.join(map(str, chosen))} of {len(widths)}, counted from "
            "0 at the left (else give register)."
        )
    return ["".join([row[at] for at in chosen] if widths else row) for row in rows]
