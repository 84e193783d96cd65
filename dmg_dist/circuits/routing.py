"""Gates on distant modes, as gates on neighbouring qubits between fermionic swaps.

A fermionic swap exchanges the Majoranas of two neighbouring modes. It is a matchgate: a SWAP
followed by a CZ. Rows of them carry the modes of a gate down to the lowest one, and the same rows
in reverse carry them back, which supplies the Jordan-Wigner strings between the modes.
"""

import bisect
import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.operations import Operation, Rotation

FERMIONIC_SWAP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, -1]], dtype=complex)


class Swap(NamedTuple):
    """The fermionic swap of qubits `first` and `first + 1`."""

    first: int


def routed(operations: Iterable[Operation]) -> Iterator[Operation | Swap]:
    """Yield the operations in order, each moved to a row of neighbours, between the swaps for that.

    The row starts at the operation's lowest mode. Every mode is back in its place at the end.
    """
    # A dopant that follows the matchgate of its edge finds the modes in place.
    for spread, same_modes in itertools.groupby(operations, lambda each: each.spread):
        if not spread:
            yield from same_modes
            continue
        swaps = [Swap(first) for row in _swap_rows(spread) for first in row]
        yield from swaps
        yield from map(_on_neighbours, same_modes)
        yield from reversed(swaps)


def swap_count(operations: Iterable[Operation]) -> int:
    """Return the number of swaps that `routed` yields, without listing them."""
    spreads = (spread for spread, _ in itertools.groupby(each.spread for each in operations))
    return sum(2 * len(row) for spread in spreads if spread for row in _swap_rows(spread))


def local_monomial(rotation: Rotation) -> tuple[int, ...]:
    """Return the Majoranas of a rotation as if its modes were 0, 1, 2, ..."""
    return tuple(2 * rotation.modes.index(each // 2) + each % 2 for each in rotation.monomial)


def _swap_rows(modes: tuple[int, ...]) -> Iterator[range]:
    """Yield for each mode in turn the swaps that put it just after those listed before it."""
    moved: list[int] = []
    for place, mode in enumerate(modes, min(modes)):
        # Each higher mode that was carried past it has pushed it up by one.
        yield range(mode + len(moved) - bisect.bisect(moved, mode) - 1, place - 1, -1)
        bisect.insort(moved, mode)


@functools.lru_cache(maxsize=4096)
def _on_neighbours(operation: Operation) -> Operation:
    first = min(operation.modes)
    row = range(first, first + operation.width)
    if isinstance(operation, Rotation):
        monomial = tuple(2 * first + each for each in local_monomial(operation))
        return replace(operation, modes=row, monomial=monomial)
    return replace(operation, modes=row)
