"""What each operation does to two copies of a state, on average, in group U.

An entry |x1, x2><y1, y2| of the two copies is indexed by those four bit strings, in that order.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import (
    DopantGate,
    DopantOrHaarGate,
    FixedGate,
    HaarGate,
    Operation,
    Rotation,
)
from dmg_dist.numerics.arrays import Integers
from dmg_dist.theory.conserved.spins import multiplets

# A probability, and matrices [before, after] that act in turn.
Branch = tuple[float, list[sparse.csr_array]]

_WIDEST_HAAR_GATE, _WIDEST_GATE = 6, 4
_ROUNDING = 1e-14


def has_average(operation: Operation) -> bool:
    """Say whether `branches` takes an operation."""
    if isinstance(operation, Rotation) and len(operation.monomial) < 2 * operation.width:
        return False
    kinds = (HaarGate, DopantGate, DopantOrHaarGate, FixedGate, Rotation)
    widest = _WIDEST_HAAR_GATE if isinstance(operation, HaarGate) else _WIDEST_GATE
    return type(operation) in kinds and operation.width <= widest


def strings_of(entries: Integers, width: int) -> Integers:
    """Return the four bit strings of each entry, as [string, entry]."""
    return entries >> width * np.arange(3, -1, -1)[:, None] & 2**width - 1


def entries_of(strings: Integers | list[Integers], width: int) -> Integers:
    """Return the entries that have these four bit strings."""
    x1, x2, y1, y2 = strings
    return np.asarray(((x1 << width | x2) << width | y1) << width | y2)


def branches(operation: Operation, dopant: Dopant, split: int = 0) -> list[Branch]:
    """Return the average on the operation's modes. The second species starts at mode `split`."""
    width, found = operation.width, list[Branch]()
    gate = dopant if operation.doping else operation.gate_with(dopant)
    if isinstance(operation, Rotation):
        found = [(1.0, [_phases(operation)])]
    elif gate:
        share = operation.doping or 1.0
        found = [(share * chance, list(_four_copies(matrix))) for chance, matrix in gate.mixture]
    if isinstance(operation, HaarGate | DopantOrHaarGate):
        first = sum(mode < split for mode in operation.modes)
        commutant = _commutant(tuple(own for own in (first, width - first) if own))
        found.append((1 - operation.doping, [commutant, commutant.T.tocsr()]))
    found = [(operation.chance * chance, factors) for chance, factors in found]
    return [each for each in (*found, (1 - operation.chance, [])) if each[0]]


def _four_copies(gate: np.ndarray) -> Iterator[sparse.csr_array]:
    """Yield a gate on each of the four strings, or on all at once if it is diagonal."""
    size, counts = len(gate), np.bitwise_count(np.arange(len(gate)))
    gate = np.where((counts[:, None] == counts) & (abs(gate) > _ROUNDING), gate, 0)
    copies = [sparse.csr_array(each) for each in (gate.T, gate.T, gate.conj().T, gate.conj().T)]
    if copies[0].nnz == size:
        yield sparse.csr_array(
            functools.reduce(functools.partial(sparse.kron, format="csr"), copies)
        )
        return
    for place, copy in enumerate(copies):
        wider = sparse.kron(sparse.eye_array(size**place), copy, format="csr")
        yield sparse.csr_array(
            sparse.kron(wider, sparse.eye_array(size ** (3 - place)), format="csr")
        )


def _phases(rotation: Rotation) -> sparse.csr_array:
    """Return the mean of exp(i a Z...Z) on the four strings."""
    strings = strings_of(np.arange(16**rotation.width), rotation.width)
    turns = np.array([1, 1, -1, -1]) @ (1 - 2 * (np.bitwise_count(strings).astype(int) % 2))
    middle, span = (rotation.low + rotation.high) / 2, rotation.high - rotation.low
    means = np.exp(1j * middle * turns) * np.sinc(span * turns / (2 * math.pi))
    return sparse.diags_array(means, format="csr")


@functools.lru_cache(maxsize=8)
def _commutant(widths: tuple[int, ...]) -> sparse.csr_array:
    """Return [entry, operator]: orthonormal operators that span those which a Haar gate keeps.

    `widths` are the gate's modes of each species.
    """
    operators = [(np.zeros((4, 1), dtype=np.int64), np.ones(1))]
    for width in widths:
        operators = [
            ((old[:, :, None] << width | new[:, None]).reshape(4, -1), np.outer(a, b).ravel())
            for new, b in _spin_operators(width)
            for old, a in operators
        ]
    entries = np.concatenate([entries_of(strings, sum(widths)) for strings, _ in operators])
    columns = np.repeat(np.arange(len(operators)), [len(values) for _, values in operators])
    values = np.concatenate([values for _, values in operators])
    return sparse.csr_array((values, (entries, columns)), (16 ** sum(widths), len(operators)))


def _spin_operators(width: int) -> Iterator[tuple[Integers, np.ndarray]]:
    """Yield the strings and values of each |m><m'| of a spin, summed over its multiplets."""
    for by_projection in multiplets(width).values():
        for ket in by_projection.values():
            for bra in by_projection.values():
                sides = ket.first, ket.second, bra.first, bra.second
                values = ket.vectors @ bra.vectors.T / math.sqrt(ket.vectors.shape[1])
                values = values.reshape(tuple(map(len, sides)))
                found = np.nonzero(abs(values) > _ROUNDING)
                yield np.array([s[i] for s, i in zip(sides, found, strict=True)]), values[found]
