"""Where each circuit takes each Majorana, found for thousands of circuits at once.

This reads the same random numbers as `circuits.drawing`, in the same order, and so gives the same
circuits. It goes through their gates from last to first. Putting a gate G before a circuit V takes
g to V (G g G^dagger) V^dagger, which for a matchgate only reorders the images under V, with signs.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.drawing import slot_groups
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import Bits
from dmg_dist.circuits.protocols import Slot
from dmg_dist.circuits.shadow_observables import Monomial, majorana_product, monomial_in
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.shadows.circuits import Circuits
from dmg_dist.shadows.streams import uniform_streams

# [..., word]: one bit for each qubit, 64 to a word.
Words = NDArray[np.uint64]
# [..., 1 + 2 words]: the operator i^phase X^xs Z^zs, as its phase, its xs and its zs.
Paulis = NDArray[np.uint64]

# Circuits are taken in blocks with about this many random numbers and words.
_BLOCK_ENTRIES = 2**21
_COINS_PER_SLOT = 3


class _Place(NamedTuple):
    """Where one slot's random numbers start in the stream of each circuit."""

    slot: Slot
    coins: Integers
    order: Integers
    signs: Integers


def packed(bits: Bits) -> Words:
    """Pack the last axis of an array of bits into words."""
    octets = np.packbits(bits, axis=-1, bitorder="little")
    words = np.zeros((*bits.shape[:-1], -(-octets.shape[-1] // 8) * 8), dtype=np.uint8)
    words[..., : octets.shape[-1]] = octets
    return words.view("<u8")


def x_part(paulis: Paulis) -> Words:
    """Return the qubits that each operator flips."""
    return paulis[..., 1 : 1 + paulis.shape[-1] // 2]


def z_part(paulis: Paulis) -> Words:
    """Return the qubits on which each operator holds a Z."""
    return paulis[..., 1 + paulis.shape[-1] // 2 :]


def product(left: Paulis, right: Paulis) -> Paulis:
    """Multiply operators. Their phases count modulo 4."""
    result = left ^ right
    crossings = np.bitwise_count(z_part(left) & x_part(right)).sum(axis=-1, dtype=np.uint64)
    result[..., 0] = left[..., 0] + right[..., 0] + 2 * crossings
    return result


def image_blocks(circuits: Circuits) -> Iterator[tuple[range, Paulis]]:
    """Yield ranges of circuits, each with U g U^dagger as images[circuit, Majorana]."""
    ensemble, n = circuits.ensemble, circuits.ensemble.n
    groups = list(slot_groups(ensemble, circuits.t))
    slots = [slot for group in groups for slot in group]
    longest = 2 * n + sum(_COINS_PER_SLOT + 4 * slot.width * (slot.doping < 1) for slot in slots)
    start = majoranas(n)
    step = max(1, _BLOCK_ENTRIES // (longest + start.size))
    for first in range(0, len(circuits), step):
        block = range(first, min(first + step, len(circuits)))
        seed = circuits.seed_of(first)
        stream = uniform_streams(range(seed, seed + len(block)), longest)
        images = np.tile(start, (len(block), 1, 1))
        for place in reversed(list(_places(groups, stream, 2 * n))):
            _put_gate_first(images, ensemble, place, stream)
        monomial = stream[:, : 2 * n] < 0.5
        if ensemble.group == "SO":
            monomial[:, 0] ^= monomial.sum(axis=1) % 2 == 1
        _negate(images, monomial ^ (monomial.sum(axis=1, keepdims=True) % 2 == 1))
        yield block, images


def _places(groups: Sequence[list[Slot]], stream: Floats, start: int) -> Iterator[_Place]:
    """Follow the stream: a group's coins, then for each width all orders, then all signs."""
    position = np.full(len(stream), start)
    for slots in groups:
        coins = position[:, None] + _COINS_PER_SLOT * np.arange(len(slots))
        position = position + _COINS_PER_SLOT * len(slots)
        is_matchgate = np.take_along_axis(stream, coins, 1) >= [slot.doping for slot in slots]
        widths = np.array([slot.width for slot in slots])
        order, signs = np.zeros_like(coins), np.zeros_like(coins)
        for width in np.unique(widths):
            own = widths == width
            lengths = 2 * width * is_matchgate[:, own]
            order[:, own] = position[:, None] + lengths.cumsum(axis=1) - lengths
            signs[:, own] = order[:, own] + lengths.sum(axis=1, keepdims=True)
            position = position + 2 * lengths.sum(axis=1)
        yield from map(_Place, slots, coins.T, order.T, signs.T)


def _put_gate_first(images: Paulis, ensemble: Ensemble, place: _Place, stream: Floats) -> None:
    """Put the gate of one slot before each circuit."""
    slot, dopant = place.slot, ensemble.dopant
    modes = (2 * np.array(slot.modes)[:, None] + [0, 1]).ravel()
    runs = np.lib.stride_tricks.sliding_window_view
    everyone = np.arange(len(stream))
    doping, skip, direction = runs(stream, _COINS_PER_SLOT, axis=1)[everyone, place.coins].T
    if len(rows := np.flatnonzero(doping >= slot.doping)):
        numbers = runs(stream, len(modes), axis=1)
        order = numbers[rows, place.order[rows]].argsort(axis=1)
        flips = numbers[rows, place.signs[rows]] < 0.5
        flips[:, 0] ^= _is_odd(order) ^ (flips.sum(axis=1) % 2 == 1)
        if ensemble.is_global and ensemble.group == "O" and ensemble.n == dopant.qubits:
            # The parity flip X on qubit 0 is the first Majorana, so it negates all the others.
            flips[:, 1:] ^= direction[rows, None] < 0.5
        flat = images.reshape(-1, images.shape[-1])
        moved = flat.take(rows[:, None] * images.shape[1] + modes[order], axis=0)
        _negate(moved, flips)
        images[np.ix_(rows, modes) if len(rows) < len(stream) else np.s_[:, modes]] = moved
    applied = (doping < slot.doping) & (skip >= (0.5 if dopant.lazy else 0))
    inverted = dopant.symmetrised & (direction < 0.5)
    for inverse in (False, True):
        if len(rows := np.flatnonzero(applied & (inverted == inverse))):
            before = images[np.ix_(rows, modes)]
            for index, (phase, monomial) in enumerate(_dopant_images(dopant, inverse)):
                image = functools.reduce(product, (before[:, a] for a in monomial)).copy()
                image[:, 0] += phase
                images[rows, modes[index]] = image


def _negate(paulis: Paulis, chosen: Bits) -> None:
    paulis[..., 0] += 2 * chosen.view(np.uint8)


def _is_odd(order: Integers) -> Bits:
    """Return whether each permutation in order[circuit, place] is odd."""
    columns, odd = np.ascontiguousarray(order.T, dtype=np.int16), np.zeros(len(order), dtype=bool)
    for place in range(1, len(columns)):
        odd ^= np.logical_xor.reduce(columns[:place] > columns[place])
    return odd


def majoranas(n: int) -> Paulis:
    """Return the Majoranas themselves: Z...Z X_j, and Z...Z Y_j with Y = i X Z."""
    index, qubits = np.arange(2 * n)[:, None], np.arange(n)
    xs, zs = packed(index // 2 == qubits), packed((index + 1) // 2 > qubits)
    return np.hstack([(index % 2).astype(np.uint64), xs, zs])


@functools.lru_cache(maxsize=16)
def _dopant_images(dopant: Dopant, inverse: bool) -> list[tuple[int, Monomial]]:
    """Return A g A^dagger for each of the gate's Majoranas, as a power of i and its factors."""
    assert dopant.tableau is not None
    tableau, found = dopant.tableau.inverse() if inverse else dopant.tableau, []
    for index in range(2 * dopant.qubits):
        image = tableau(majorana_product((index,), dopant.qubits))
        monomial = monomial_in(image)
        phase = image.sign / majorana_product(monomial, dopant.qubits).sign
        found.append(((1, 1j, -1, -1j).index(phase), monomial))
    return found
