"""The local three-copy generator of a dopant on any number q of qubits.

App. A works out Eq. (A18) for exp(i theta ZZ); here it is summed numerically for any gate A.
Colours 1, 2 and 3 of a Majorana are its bilinears in the copies (2, 3), (3, 1) and (1, 2). A
colouring of the gate's Majoranas is then a signed product of one monomial in each copy,
gamma_S x gamma_S' x gamma_(S ^ S'), where sets are bit masks and ^ is their symmetric difference.
The dopant acts on each factor by T[R, S] = Tr(gamma_R^dagger A gamma_S A^dagger) / 2^q.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.dopant import Dopant, majoranas
from dmg_dist.compiled import kernel
from dmg_dist.inputs.clifford import Matrix, clifford_matrix
from dmg_dist.theory.global_.three_copy.colour_chain import Sites
from dmg_dist.theory.global_.three_copy.local_generator import (
    LocalGenerator,
    arrangements,
    draws_of,
)

# For each colouring [S, S']: the index of its colour counts, and the sign from reordering it.
_Places = NDArray[np.int16]
_Signs = NDArray[np.int8]


@functools.lru_cache(maxsize=8)
def generator_of(dopant: Dopant) -> LocalGenerator:
    """Return G of the gate, or of its inverse too if symmetrised, when it is sure to act."""
    width = 2 * dopant.qubits
    draws = draws_of(width)
    # A Clifford gate read from rounded text would fill T with tiny entries.
    gate = dopant.matrix if dopant.tableau is None else clifford_matrix(dopant.tableau)
    overlaps = _monomial_overlaps(gate, dopant.qubits)
    places, signs = _colourings(draws)
    transfer = np.zeros((len(draws), len(draws)), complex)
    _add_triples(transfer, overlaps, places, signs)
    transfer /= np.sqrt(np.outer(arrangements(draws), arrangements(draws)))
    # An entry holds the gate six times, so rounded input moves it by six times its precision.
    rounding = 6 * (dopant.precision or 0)
    if dopant.symmetrised or np.abs(transfer - transfer.conj().T).max() < 2 * rounding:
        transfer = (transfer + transfer.conj().T) / 2
    return LocalGenerator.from_transfer(width, transfer)


def _monomial_overlaps(gate: Matrix, qubits: int) -> Matrix:
    """Return T. Monomial S takes basis state i to phases[S, i] times state i ^ flips[S]."""
    size = len(gate)
    states = np.arange(size)
    flips, phases = np.zeros(1, int), np.ones((1, size), complex)
    for gamma in majoranas(qubits):
        flip = int(np.abs(gamma[:, 0]).argmax())
        flips = np.concatenate([flips, flips ^ flip])
        phases = np.concatenate([phases, phases[:, states ^ flip] * gamma[states ^ flip, states]])
    by_flip = np.argsort(flips, kind="stable").reshape(size, size)
    overlaps = np.empty((size**2, size**2), complex)
    for flip, monomials in enumerate(by_flip):
        images = gate[:, states ^ flip] * phases[monomials, None, :] @ gate.conj().T
        diagonals = images[:, states[:, None] ^ states, states].transpose(1, 2, 0)
        overlaps[by_flip[:, :, None], monomials] = phases[by_flip].conj() @ diagonals / size
    return overlaps


def _colourings(draws: Sites) -> tuple[_Places, _Signs]:
    """Return, for each pair (S, S'), the index of its colour counts and its reordering sign."""
    width, count = int(draws[0].sum()), np.bitwise_count
    masks = np.arange(1 << width, dtype=np.uint16)
    odd_below = np.zeros_like(masks)
    for distance in range(1, width):
        odd_below ^= masks << distance
    first, second = masks[:, None], masks
    third = first ^ second
    index = np.zeros((width + 1,) * 3, np.int16)
    index[tuple(draws.T[1:])] = np.arange(len(draws))
    places = index[count(second & ~first), count(first & ~second), count(first & second)]
    crossings = count(first & odd_below[first]) + count(second & odd_below[third])
    return places, 1 - 2 * ((crossings + count(first & ~second)) % 2).astype(np.int8)


@kernel
def _add_triples(transfer: Matrix, overlaps: Matrix, places: _Places, signs: _Signs) -> None:
    """Add T x T x T to `transfer`, summed over the colourings with equal counts."""
    rows, columns = np.nonzero(np.abs(overlaps) > 1e-14)
    entries = np.array([overlaps[rows[i], columns[i]] for i in range(len(rows))])
    # Summing one row of T at a time keeps the rounding of 10^9 terms small.
    partial = np.zeros_like(transfer)
    for one in range(len(rows)):
        r, s = rows[one], columns[one]
        for two in range(len(rows)):
            u, v = rows[two], columns[two]
            product = entries[one] * entries[two] * overlaps[r ^ u, s ^ v]
            partial[places[r, u], places[s, v]] += product * (signs[r, u] * signs[s, v])
        if one + 1 == len(rows) or rows[one + 1] != r:
            transfer += partial
            partial[:] = 0
