"""Gates on distant modes, as gates on neighbouring qubits between fermionic swaps.

A fermionic swap exchanges the Majoranas of two neighbouring modes. It is a matchgate: a SWAP
followed by a CZ. A row of them carries the higher mode of a gate down to the lower one, and the
same row in reverse carries it back, which supplies the Jordan-Wigner string between the two.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.operations import Operation

FERMIONIC_SWAP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, -1]], dtype=complex)


class Swap(NamedTuple):
    """The fermionic swap of qubits `first` and `first + 1`."""

    first: int


def routed(slots: Iterable[Operation]) -> Iterator[Operation | Swap]:
    """Yield the slots in order, and the swaps that put each on the qubits from its `first` on.

    Every mode is back in its place at the end.
    """
    carried = range(0)
    for slot in slots:
        needed = range(slot.spread[1] - 1, slot.first, -1) if slot.spread else range(0)
        # A dopant that follows the matchgate of its edge finds the modes in place.
        if needed != carried:
            yield from map(Swap, (*reversed(carried), *needed))
            carried = needed
        yield slot
    yield from map(Swap, reversed(carried))


def swap_count(slots: Iterable[Operation]) -> int:
    """Return the number of swaps that `routed` yields, without listing them."""
    spreads = (spread for spread, _ in itertools.groupby(slot.spread for slot in slots))
    return sum(2 * (spread[1] - spread[0] - 1) for spread in spreads if spread)
