"""One well of four copies: the operators of the commutant that are close to the identity.

As for three copies, each of the N = 2n Majoranas has a colour: the set of copies that hold it. Only
even sets occur, so there are eight colours: the empty set, six pairs and all four. A site gives the
number of Majoranas of each colour. Its degree counts a Majorana once if its colour is a pair, and
twice if it is all four. The dopant draws four Majoranas and recolours them.

Unlike with three copies, not every vector on the sites commutes with Haar matchgates. The
commutant is spanned by rotations of the copies, whose amplitudes obey x(empty) x(1234) = Pfaffian
of x(ab). So it consists of the harmonic vectors: those that vanish when a Majorana of a colour and
one of its complement are removed, summed over colours with the Pfaffian's signs.

A well keeps the harmonic vectors up to some degree, its radius. Multiplying by the 192 signed
permutations of the copies gives 192 wells with the same spectrum. The matrix of a well has the
same size at every n.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.global_.three_copy import LocalGenerator

# Each colour as a bit mask of copies. Colours i and i + 4 are complements.
_COLOURS = (0b0000, 0b0011, 0b0101, 0b1001, 0b1111, 0b1100, 0b1010, 0b0110)
_PFAFFIAN_SIGNS = (1, -1, 1, -1)
_DRAWN_BALLS = 4
# The dopant keeps the parity of the degree, and that of each copy's number of Majoranas. These
# classes of the latter stand for all: permuting the copies turns the last into five others.
_CLASSES = {(0, 0, 0, 0): 1, (1, 1, 1, 1): 1, (1, 1, 0, 0): 6}
_COPIES_HELD = np.array(_COLOURS)[:, None] >> np.arange(4) & 1


class WellRates(NamedTuple):
    """The rates, 1 - eigenvalue, of one well, without the 0 of the identity.

    Attributes:
        rates: In ascending order.
        multiplicities: How many modes of the well each entry stands for.
    """

    rates: Floats
    multiplicities: Integers


def well_rates(n: int, theta: float, radii: list[int]) -> list[WellRates]:
    """Return the rates of exp(i theta ZZ) in wells of these radii. Radius 4n keeps everything."""
    found: list[list[tuple[Floats, int]]] = [[] for _ in radii]
    local = _local_generator(theta)
    for (parities, weight), odd in itertools.product(_CLASSES.items(), (0, 1)):
        degrees = range(odd or 2 * (not any(parities)), max(radii) + 1, 2)
        spaces = [(d, *space) for d in degrees for space in _harmonic_spaces(n, d, parities)]
        if not spaces:
            continue
        generator = _generator(local, np.vstack([sites for _, sites, _ in spaces]))
        basis = sparse.block_diag([vectors for _, _, vectors in spaces], format="csr")
        matrix = basis.T @ generator @ basis
        for own, radius in zip(found, radii, strict=True):
            if size := sum(vectors.shape[1] for d, _, vectors in spaces if d <= radius):
                own.append((linalg.eigvalsh(matrix[:size, :size].toarray(), driver="ev"), weight))
    return [_joined(own) for own in found]


def _joined(classes: list[tuple[Floats, int]]) -> WellRates:
    rates = np.concatenate([own for own, _ in classes])
    weights = np.concatenate([np.full(len(own), weight) for own, weight in classes])
    order = np.argsort(rates)
    return WellRates(rates[order], weights[order])


def _harmonic_spaces(
    n: int, degree: int, parities: tuple[int, ...]
) -> Iterator[tuple[Integers, Floats]]:
    """Yield sites of one degree, and an orthonormal basis [site, vector] of their harmonic vectors.

    Matchgates keep the difference between the counts of a colour and of its complement. The sites
    with the same four differences differ only in how their complementary pairs are coloured.
    """
    span = range(-degree, degree + 1)
    differences = np.array([(2 * n - degree, *rest) for rest in itertools.product(span, repeat=3)])
    unpaired = np.hstack([differences, -differences]).clip(0)
    spare = 2 * n - unpaired.sum(axis=1)
    fits = (spare >= 0) & (spare % 2 == 0)
    fits &= ((unpaired @ _COPIES_HELD + spare[:, None] // 2) % 2 == parities).all(axis=1)
    for base, count in zip(unpaired[fits], (spare[fits] // 2).tolist(), strict=True):
        pairs, fewer = _ways_to_colour(count)
        sites = base + np.hstack([pairs, pairs])
        removal = np.zeros((math.comb(count + 2, 3), len(sites)))
        site, colour = np.nonzero(pairs)
        amplitudes = np.sqrt(sites[site, colour] * (1.0 * sites[site, colour + 4]))
        removal[fewer, site] = amplitudes * np.take(_PFAFFIAN_SIGNS, colour)
        yield sites, np.linalg.qr(removal.T, mode="complete")[0][:, len(removal) :]


@functools.cache
def _ways_to_colour(count: int) -> tuple[Integers, Integers]:
    """Return the ways to share pairs among four colours, and the ways left by removing one.

    The second array has an entry for each non-zero entry of the first.
    """
    ways, fewer = (
        [way for way in itertools.product(range(total + 1), repeat=4) if sum(way) == total]
        for total in (count, count - 1)
    )
    index = {way: number for number, way in enumerate(fewer)}
    left = [index[*w[:i], w[i] - 1, *w[i + 1 :]] for w in ways for i in range(4) if w[i]]
    return np.array(ways), np.array(left, dtype=np.int64)


def _generator(local: LocalGenerator, sites: Integers) -> sparse.csr_array:
    """Return 1 - D on these sites, where D is the dopant and a permutation of the Majoranas."""
    digits = np.r_[0, (sites[:, 1:].max() + _DRAWN_BALLS + 1) ** np.arange(7)]
    keys, entries = sites @ digits, local.columns(sites)
    order = np.argsort(keys)
    columns, shifts = np.nonzero(entries)
    wanted = keys[columns] + (local.shifts @ digits)[shifts]
    rows = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    kept = keys[rows] == wanted
    triples = entries[columns, shifts][kept], (rows[kept], columns[kept])
    return sparse.csr_array(triples, (len(sites), len(sites)))


def _local_generator(theta: float) -> LocalGenerator:
    """Return how exp(i theta ZZ) recolours the four Majoranas that it draws.

    A copy that holds an odd number of the four Majoranas anticommutes with ZZ, and is multiplied
    by cos(2 theta) + i sin(2 theta) ZZ. Of that product the twirl keeps the terms in which an even
    set of copies gains a ZZ, and these multiply each Majorana by that set's colour.
    """
    draws = list(itertools.combinations_with_replacement(_COLOURS, _DRAWN_BALLS))
    strength = math.sin(2 * theta) ** 2
    rates: dict[tuple[int, ...], Floats] = defaultdict(lambda: np.zeros(len(draws)))
    for row, draw in enumerate(draws):
        odd_copies = functools.reduce(int.__xor__, draw)
        pairs = odd_copies.bit_count() // 2
        rates[(0,) * len(_COLOURS)][row] = (0, strength, strength * (2 - strength))[pairs]
        for gained in (colour for colour in _COLOURS if colour and colour & ~odd_copies == 0):
            turned = gained.bit_count() // 2
            sign = math.prod(_product_sign(gained, colour) for colour in draw)
            shift = tuple(draw.count(colour ^ gained) - draw.count(colour) for colour in _COLOURS)
            rates[shift][row] -= sign * (-strength) ** turned * (1 - strength) ** (pairs - turned)
    counts = np.array([[draw.count(colour) for colour in _COLOURS] for draw in draws])
    return LocalGenerator(counts, np.array(list(rates)), np.array(list(rates.values())).T, True)


def _product_sign(first: int, second: int) -> int:
    """Return the sign that ordering the product of two sets of Majoranas takes."""
    swaps = sum((first >> copy + 1).bit_count() for copy in range(4) if second >> copy & 1)
    return -1 if swaps % 2 else 1
