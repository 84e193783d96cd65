"""Where each circuit takes each Majorana, found for thousands of circuits at once.

This reads the same random numbers as `drawing`, in the same order, and so gives the same
circuits. It goes through their gates from last to first. Putting a gate G before a circuit V takes
g to V (G g G^dagger) V^dagger, which for a matchgate only reorders the images under V, with signs.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from dmg_dist.circuits.drawing import (
    COINS_PER_OPERATION,
    clifford_tableau,
    drawn_in_groups,
    opening_monomial,
)
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.given_gates import GivenGate, given_gates, given_share
from dmg_dist.circuits.matchgates import Bits
from dmg_dist.circuits.operations import Layer, Operation
from dmg_dist.circuits.paulis import Paulis, majoranas, negate, product, tableaus_of
from dmg_dist.circuits.shadow_observables import Monomial, majorana_product, monomial_in
from dmg_dist.numerics.arrays import Floats, Integers

if TYPE_CHECKING:
    import stim

# Circuits are taken in blocks with about this many random numbers and words.
_BLOCK_ENTRIES = 2**21
# Fewer circuits than this are quicker one by one: each gate of a block takes some 30 numpy calls.
_LEAST_BLOCK = 32


class _Place(NamedTuple):
    """Where one operation's random numbers start in the stream of each circuit."""

    operation: Operation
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
        self._ensemble, self._t, self._keep = ensemble, t, keep
        self._identity, self.longest = majoranas(ensemble.n), 2 * ensemble.n

        def count_numbers(group: Layer) -> Layer:
            self.longest += COINS_PER_OPERATION * len(group)
            self.longest += sum(4 * each.width for each in group if given_share(each) < 1)
            return ()

        list(drawn_in_groups(ensemble, t, count_numbers))
        self.block_size = max(1, _BLOCK_ENTRIES // (self.longest + self._identity.size))

    def read(self, stream: Floats) -> tuple[Paulis, Integers]:
        """Return U g U^dagger as images[circuit, Majorana], and how many numbers each U used."""
        size = 2 * self._ensemble.n
        images = np.tile(self._identity, (len(stream), 1, 1))
        used = np.full(len(stream), size)
        places = drawn_in_groups(self._ensemble, self._t, lambda g: _places(g, stream, used))
        for place in reversed(list(places)):
            _put_gate_first(images, self._ensemble, self._keep, place, stream)
        monomial = opening_monomial(self._ensemble, stream[:, :size])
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


def _places(group: Layer, stream: Floats, position: Integers) -> Iterator[_Place]:
    """Move `position` past a group's numbers: its coins, then for each width orders, then signs."""
    coins = position[:, None] + COINS_PER_OPERATION * np.arange(len(group))
    position += COINS_PER_OPERATION * len(group)
    is_matchgate = np.take_along_axis(stream, coins, 1) >= list(map(given_share, group))
    widths = np.array([each.width for each in group])
    order, signs = np.zeros_like(coins), np.zeros_like(coins)
    for width in np.unique(widths):
        own = widths == width
        lengths = 2 * width * is_matchgate[:, own]
        order[:, own] = position[:, None] + lengths.cumsum(axis=1) - lengths
        signs[:, own] = order[:, own] + lengths.sum(axis=1, keepdims=True)
        position += 2 * lengths.sum(axis=1)
    return map(_Place, group, coins.T, order.T, signs.T)


def _put_gate_first(
    images: Paulis, ensemble: Ensemble, keep: float, place: _Place, stream: Floats
) -> None:
    """Put the gate of one operation before each circuit."""
    operation, share = place.operation, given_share(place.operation)
    modes = (2 * np.array(operation.modes)[:, None] + [0, 1]).ravel()
    runs = np.lib.stride_tricks.sliding_window_view
    everyone = np.arange(len(stream))
    kind, skip, choice = runs(stream, COINS_PER_OPERATION, axis=1)[everyone, place.coins].T
    if len(rows := np.flatnonzero((kind >= share) & (skip >= 1 - operation.chance))):
        numbers = runs(stream, len(modes), axis=1)
        order = numbers[rows, place.order[rows]].argsort(axis=1)
        flips = numbers[rows, place.signs[rows]] < 0.5
        flips[:, 0] ^= _is_odd(order) ^ (flips.sum(axis=1) % 2 == 1)
        if ensemble.draws_parity_flips:
            # The parity flip X on qubit 0 is the first Majorana, so it negates all the others.
            flips[:, 1:] ^= choice[rows, None] < 0.5
        flat = images.reshape(-1, images.shape[-1])
        moved = flat.take(rows[:, None] * images.shape[1] + modes[order], axis=0)
        negate(moved, flips)
        images[np.ix_(rows, modes) if len(rows) < len(stream) else np.s_[:, modes]] = moved
    chance, gates = given_gates(operation, ensemble.dopant)
    applied = (kind < share) & (skip >= 1 - keep * chance)
    for number, gate in enumerate(gates):
        if len(rows := np.flatnonzero(applied & ((choice * len(gates)).astype(int) == number))):
            before = images[np.ix_(rows, modes)]
            for index, (phase, monomial) in enumerate(_images_under(gate)):
                image = functools.reduce(product, (before[:, a] for a in monomial)).copy()
                image[:, 0] += phase
                images[rows, modes[index]] = image


def _is_odd(order: Integers) -> Bits:
    """Return whether each permutation in order[circuit, place] is odd."""
    columns, odd = np.ascontiguousarray(order.T, dtype=np.int16), np.zeros(len(order), dtype=bool)
    for place in range(1, len(columns)):
        odd ^= np.logical_xor.reduce(columns[:place] > columns[place])
    return odd


@functools.lru_cache(maxsize=1024)
def _images_under(gate: GivenGate) -> list[tuple[int, Monomial]]:
    """Return A g A^dagger for each of the gate's Majoranas, as a power of i and its factors."""
    tableau, found = gate.tableau, []
    assert tableau is not None
    for index in range(2 * len(tableau)):
        image = tableau(majorana_product((index,), len(tableau)))
        monomial = monomial_in(image)
        phase = image.sign / majorana_product(monomial, len(tableau)).sign
        found.append(((1, 1j, -1, -1j).index(phase), monomial))
    return found
