"""Output states with the modes of a subsystem moved to the front, where a quantity reads them.

The modes move as fermions: each keeps its two Majoranas. So the first `cut` qubits then hold the
fermionic reduced state of the subsystem.
"""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from dmg_dist.circuits.states import Amplitudes
from dmg_dist.job.quantities.state_property import StabilizerStates
from dmg_dist.numerics.arrays import Integers


def majorana_order(order: Sequence[int]) -> Integers:
    """Return the Majoranas of some modes, in the same order."""
    return (2 * np.array(order)[:, None] + np.arange(2)).ravel()


def reordered_stabilizers(
    states: StabilizerStates, order: Sequence[int] | None
) -> StabilizerStates:
    """Return the states in which mode j is the former mode `order[j]`. None moves nothing."""
    if order is None:
        return states
    moved: Any = copy.copy(states)
    moved.rows = states.rows.take(majorana_order(order), axis=1)
    return moved  # type: ignore[no-any-return]


def reordered_sectors(sectors: Amplitudes, parities: Integers, order: Sequence[int]) -> Amplitudes:
    """Return the same for `DenseStates.sectors`, given the parity of each state."""
    n = len(order)
    # For each new basis state, the old one, and whether its fermions cross an odd number of times.
    sources, crossings = np.zeros(1, np.uint32), np.zeros(1, np.uint8)
    for mode in reversed(order):
        passed = np.bitwise_count(sources >> (n - 1 - mode)) % 2
        crossings = np.append(crossings, crossings ^ passed)
        sources = np.append(sources, sources | 1 << (n - 1 - mode))
    moved, is_odd = np.empty_like(sectors), np.bitwise_count(sources) % 2
    for parity in np.unique(parities):
        draws, kept = parities == parity, is_odd == parity
        moved[draws] = sectors[draws].take(sources[kept] >> 1, axis=1) * (1 - 2.0 * crossings[kept])
    return moved
