"""Operations and input states as Pauli strings with their signs, in the rows of `sign_kernels`.

A fixed Clifford gate is a product of *quarter turns* exp(i pi/4 Q). A uniform rotation or a Haar
matchgate is listed by the strings Q that it absorbs, which means that it is as likely as its
product with Q.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import HaarGate, Operation, Rotation
from dmg_dist.circuits.states import InputState
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.clifford.arrays import Integers
from dmg_dist.samplers.clifford.bit_gate import majorana_images, transvections

if TYPE_CHECKING:
    import stim

FIXED, UNIFORM, HAAR = range(3)
"""The kinds of step."""
SignedLayer = tuple[Integers, Floats, Integers, Integers]
"""[operation, (first string, strings, kind)]; [operation, (chance of the gate, of it or its
inverse)]; [string, word]; and [string, (low, high)], the words outside which a string is 1."""


def signed_layer(operations: Iterable[Operation], dopant: Dopant, qubits: int) -> SignedLayer:
    """Return the tables of operations that Clifford gates can stand for."""
    steps, odds, monomials = [], [], list[Sequence[int]]()
    for operation in operations:
        kind, own = _monomials_of(operation, dopant)
        gate = operation.gate_with(dopant)
        acting = operation.chance * (gate.acting if gate else 1.0)
        steps.append((len(monomials), len(own), kind))
        odds.append((acting / 2 if gate and gate.symmetrised else acting, acting))
        monomials += own
    strings = _rows([_string_of(each) for each in monomials], qubits)
    is_used = (strings[:, 1::2] | strings[:, 2::2]) != 0
    low, high = is_used.argmax(axis=1), is_used.shape[1] - is_used[:, ::-1].argmax(axis=1)
    return (
        np.array(steps, dtype=np.int64).reshape(-1, 3),
        np.array(odds, dtype=float).reshape(-1, 2),
        strings,
        1 + 2 * np.column_stack([low, high]),
    )


def input_stabilizers(n: int, state: InputState | None) -> Integers:
    """Return the generators of a stabilizer input, or of the vacuum."""
    import stim

    prepared = state.preparation() if state else stim.Tableau(n)
    return _rows([prepared.z_output(qubit) for qubit in range(n)], n)


def bell_stabilizers(n: int) -> Integers:
    """Return the generators of n Bell pairs, each of the qubits j and n + j."""
    import stim

    texts = [("_" * j + letter).ljust(n, "_") * 2 for j in range(n) for letter in "XZ"]
    return _rows([stim.PauliString(text) for text in texts], 2 * n)


def _monomials_of(operation: Operation, dopant: Dopant) -> tuple[int, list[Sequence[int]]]:
    """Return an operation's kind, and the Majoranas of each of its strings."""
    majoranas = [2 * mode + side for mode in operation.modes for side in (0, 1)]
    if isinstance(operation, HaarGate):
        return HAAR, list(itertools.pairwise(majoranas))
    if isinstance(operation, Rotation):
        if operation.is_uniform:
            return UNIFORM, [operation.monomial]
        return FIXED, [operation.monomial] * (round(operation.low / (math.pi / 4)) % 4)
    turns = _quarter_turns(operation.gate_with(dopant))
    return FIXED, [[majoranas[i] for i in turn] for turn in turns]


@functools.lru_cache(maxsize=64)
def _quarter_turns(gate: Dopant) -> list[list[int]]:
    """Return the Majoranas of quarter turns whose product is a Clifford gate, up to a phase."""
    if gate.tableau is None:
        return []
    majoranas = range(2 * gate.qubits)
    masks = transvections(majorana_images(gate))
    turns = [[i for i in majoranas if mask >> i & 1] for mask in masks]
    # These give each image up to a sign. Two turns about the wrong Majoranas flip just those.
    wrong = []
    for index in majoranas:
        image = start = _majorana(index) * _identity(gate.qubits)
        for string in map(_string_of, turns):
            image = image if image.commutes(string) else 1j * string * image
        wrong += [index] * (image != gate.tableau(start))
    return [wrong] * 2 * bool(wrong) + turns


def _string_of(majoranas: Sequence[int]) -> "stim.PauliString":
    """Return the product of an even number w of Majoranas, in this order, times (-i)^(w/2)."""
    string = _identity(0) * (1, -1j, -1, 1j)[len(majoranas) // 2 % 4]
    for index in majoranas:
        string *= _majorana(index)
    return string


def _majorana(index: int) -> "stim.PauliString":
    import stim

    return stim.PauliString("Z" * (index // 2) + "XY"[index % 2])


def _identity(qubits: int) -> "stim.PauliString":
    import stim

    return stim.PauliString(qubits)


def _rows(strings: Sequence["stim.PauliString"], qubits: int) -> Integers:
    """Return Hermitian strings on up to this many qubits as rows. Each Y is iXZ."""
    words = -(-qubits // 64)
    bits = np.zeros((len(strings), 2, 8 * words), dtype=np.uint8)
    for own, string in zip(bits, strings, strict=True):
        own[:, : -(-len(string) // 8)] = string.to_numpy(bit_packed=True)
    rows = np.empty((len(strings), 1 + 2 * words), dtype=np.int64)
    rows[:, 1::2], rows[:, 2::2] = bits.view(np.int64).swapaxes(0, 1)
    ys = np.bitwise_count(bits[:, 0] & bits[:, 1]).sum(axis=1, dtype=np.int64)
    rows[:, 0] = (ys + [1 - round(string.sign.real) for string in strings]) % 4
    return rows
