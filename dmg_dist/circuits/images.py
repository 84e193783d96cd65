"""Where each circuit takes each Majorana, found for thousands of circuits at once.

This reads the same random numbers as `drawing`, in the same order, and so gives the same
circuits. It goes through their gates from last to first. Putting a gate G before a circuit V takes
g to V (G g G^dagger) V^dagger, which for a matchgate only reorders the images under V, with signs.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.drawing import clifford_tableau, slot_groups
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import Bits
from dmg_dist.circuits.operations import Operation
from dmg_dist.circuits.paulis import Paulis, majoranas, negate, product, tableaus_of
from dmg_dist.circuits.shadow_observables import Monomial, majorana_product, monomial_in
from dmg_dist.numerics.arrays import Floats, Integers

if TYPE_CHECKING:
    import stim

# Circuits are taken in blocks with about this many random numbers and words.
_BLOCK_ENTRIES = 2**21
# Fewer circuits than this are quicker one by one: each gate of a block takes some 30 numpy calls.
_LEAST_BLOCK = 32
_COINS_PER_SLOT = 3


class _Place(NamedTuple):
    """Where one slot's random numbers start in the stream of each circuit."""

    slot: Operation
    coins: Integers
    order: Integers
    signs: Integers


class ImageReader:
    """Turns streams of uniform random numbers into circuits of depth t, one for each stream.

    Each dopant is kept with probability `keep`, as in `drawing.draw_circuit`.

    Attributes:
        longest: The most numbers that one circuit can use.
        block_size: How many circuits to read at once.
    """

    def __init__(self, ensemble: Ensemble, t: int, keep: float = 1) -> None:
        self._ensemble, self._keep = ensemble, keep
        self._groups, self._identity = list(slot_groups(ensemble, t)), majoranas(ensemble.n)
        self.longest = 2 * ensemble.n + sum(
            _COINS_PER_SLOT + 4 * slot.width * (slot.doping < 1)
            for group in self._groups
            for slot in group
        )
        self.block_size = max(1, _BLOCK_ENTRIES // (self.longest + self._identity.size))

    def read(self, stream: Floats) -> tuple[Paulis, Integers]:
        """Return U g U^dagger as images[circuit, Majorana], and how many numbers each U used."""
        size = 2 * self._ensemble.n
        images = np.tile(self._identity, (len(stream), 1, 1))
        places, used = _places(self._groups, stream, size)
        for place in reversed(places):
            _put_gate_first(images, self._ensemble, self._keep, place, stream)
        monomial = stream[:, :size] < 0.5
        if self._ensemble.group.keeps_parity:
            monomial[:, 0] ^= monomial.sum(axis=1) % 2 == 1
        negate(images, monomial ^ (monomial.sum(axis=1, keepdims=True) % 2 == 1))
        return images, used


def clifford_tableaus(
    ensemble: Ensemble, t: int, rngs: Sequence[np.random.Generator], keep: float = 1
) -> Iterator["stim.Tableau"]:
    """Yield `drawing.clifford_tableau` of each generator, and leave each as that function would."""
    reader = ImageReader(ensemble, t, keep)
    for first in range(0, len(rngs), reader.block_size):
        block = rngs[first : first + reader.block_size]
        if len(block) < _LEAST_BLOCK:
            yield from (clifford_tableau(ensemble, t, rng, keep) for rng in block)
            continue
        images, used = reader.read(np.array([rng.random(reader.longest) for rng in block]))
        for rng, spare in zip(block, (reader.longest - used).tolist(), strict=True):
            cast(np.random.PCG64, rng.bit_generator).advance(-spare)
        yield from tableaus_of(images)


def _places(
    groups: Sequence[list[Operation]], stream: Floats, start: int
) -> tuple[list[_Place], Integers]:
    """Follow the stream to its end: a group's coins, then for each width all orders, then signs."""
    position, places = np.full(len(stream), start), list[_Place]()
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
        places += map(_Place, slots, coins.T, order.T, signs.T)
    return places, position


def _put_gate_first(
    images: Paulis, ensemble: Ensemble, keep: float, place: _Place, stream: Floats
) -> None:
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
        if ensemble.draws_parity_flips:
            # The parity flip X on qubit 0 is the first Majorana, so it negates all the others.
            flips[:, 1:] ^= direction[rows, None] < 0.5
        flat = images.reshape(-1, images.shape[-1])
        moved = flat.take(rows[:, None] * images.shape[1] + modes[order], axis=0)
        negate(moved, flips)
        images[np.ix_(rows, modes) if len(rows) < len(stream) else np.s_[:, modes]] = moved
    applied = (doping < slot.doping) & (skip >= 1 - keep * dopant.acting)
    inverted = dopant.symmetrised & (direction < 0.5)
    for inverse in (False, True):
        if len(rows := np.flatnonzero(applied & (inverted == inverse))):
            before = images[np.ix_(rows, modes)]
            for index, (phase, monomial) in enumerate(_dopant_images(dopant, inverse)):
                image = functools.reduce(product, (before[:, a] for a in monomial)).copy()
                image[:, 0] += phase
                images[rows, modes[index]] = image


def _is_odd(order: Integers) -> Bits:
    """Return whether each permutation in order[circuit, place] is odd."""
    columns, odd = np.ascontiguousarray(order.T, dtype=np.int16), np.zeros(len(order), dtype=bool)
    for place in range(1, len(columns)):
        odd ^= np.logical_xor.reduce(columns[:place] > columns[place])
    return odd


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
