"""The monomials on which two Clifford circuits agree, counted by their weight.

They are the null space of the matrix whose rank `circuit_group.pair_nullities` finds. Elimination
leaves each row free of the pivot bits of the rows before it, so a null vector follows from its
free bits by substitution from the last row back. The parity, the product of all Majoranas, is
always a member. So a monomial and its complement count as one, which has the smaller weight.
"""

import numpy as np

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.samplers.clifford.arrays import Integers, Words
from dmg_dist.samplers.clifford.circuit_group import Group, Room, pack_group
from dmg_dist.samplers.clifford.rank import clear, row_offset
from dmg_dist.samplers.clifford.rank_interleaved import interleaved_ranks
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.rng import Word
from dmg_dist.samplers.simd import get, load, put, splat, store

Listing = tuple[Words, Words, Words]
"""Room for one matrix [row, word], for a basis of monomials [member, word], and for two vectors."""
Counts = Integers
"""The nullity, then the members of weight below n/4, those below n/2, and the heavier ones with
fewer than n/8 half-filled modes. The last three are 0 if the basis does not fit its room."""

_ZERO, _ONE = np.uint64(0), np.uint64(1)
_EVEN_BITS = np.uint64(0x5555555555555555)


@lean_kernel
def count_pairs(
    pairs: Integers, is_state: int, group: Group, room: Room, listing: Listing, out: Integers
) -> None:
    """Fill `out[pair]` with the `Counts` of the circuits (U, V) listed in `pairs[pair, 2]`."""
    (matrices, scratch, packed), rows = room, listing[0]
    height, stride = rows.shape
    pack_group(group, packed)
    for start in range(0, len(pairs), LANES):
        if matrices.ndim == 2:
            clear(matrices, height)
            for lane in range(LANES):
                left, right = packed[pairs[start + lane, 0]], packed[pairs[start + lane, 1]]
                _fill(matrices, lane, 2 * LANES, LANES, left, right, is_state)
            interleaved_ranks(matrices, height, scratch)
        for lane in range(LANES):
            left, right = packed[pairs[start + lane, 0]], packed[pairs[start + lane, 1]]
            if matrices.ndim == 2:
                rank = np.int64(scratch[lane])
                for row in range(height if rank < height - 1 else 0):
                    at = row_offset(matrices, lane, row, 2)
                    put(rows, 2 * row, get(matrices, at))
                    put(rows, 2 * row + 1, get(matrices, at + LANES))
            else:
                _fill(rows, 0, stride, 1, left, right, is_state)
                rank = _eliminate(rows, len(left) << is_state)
            _count(height - rank, left, is_state, listing, out[start + lane])


@inlined
def _fill(
    target: Words, start: int, row_step: int, word_step: int, left: Words, right: Words, state: int
) -> None:
    """Write M_U + M_V, or for states [M_U | M_V], from two packed circuits [word, row]."""
    words, height = left.shape
    for word in range(words):
        for row in range(height):
            at = start + row * row_step + word * word_step
            if state:
                put(target, at, left[word, row])
                put(target, at + words * word_step, right[word, row])
            else:
                put(target, at, left[word, row] ^ right[word, row])


@inlined
def _pivot(rows: Words, row: int, words: int) -> tuple[int, Word]:
    """Return a row's last word that is not zero, and its lowest bit, as in `rank_interleaved`."""
    word = words - 1
    while word and not get(rows, row * rows.shape[1] + word):
        word -= 1
    bits = get(rows, row * rows.shape[1] + word)
    return word, bits & (_ZERO - bits)


@lean_kernel
def _eliminate(rows: Words, words: int) -> int:
    """Clear each row's pivot bit from the later rows, and return the rank."""
    rank, stride = 0, rows.shape[1]
    for row in range(len(rows)):
        word, bit = _pivot(rows, row, words)
        if not bit:
            continue
        rank += 1
        # The vector that holds the pivot bit comes last, since it decides for the others.
        for part in range(0, word + 1, LANES):
            pivot = load(rows, row * stride + part)
            for at in range((row + 1) * stride, rows.size, stride):
                mask = np.uint64(np.int64(_ZERO - (get(rows, at + word) & bit)) >> 63)
                store(rows, at + part, load(rows, at + part) ^ (pivot & splat(mask)))
    return rank


@inlined
def _ones(word: Word) -> int:
    """Return the number of set bits. The compiler makes one instruction of this loop."""
    count = 0
    while word:
        word &= word - _ONE
        count += 1
    return count


@lean_kernel
def _count(nullity: int, left: Words, is_state: int, listing: Listing, out: Counts) -> None:
    """List the null space of an eliminated matrix, by a Gray code."""
    rows, basis, vectors = listing
    out[0], out[1], out[2], out[3] = nullity, 0, 0, 0
    if nullity - 1 > len(basis):
        return
    out[1] = out[2] = 1
    if nullity == 1:
        return
    _find_basis(nullity - 1, left, is_state, listing)
    n, member = len(rows) // 2, vectors[0]
    for word in range(len(member)):
        member[word] = 0
    for step in range(1, 1 << (nullity - 1)):
        changed, weight, singles = _ones(np.uint64((step & -step) - 1)), 0, 0
        for word in range(len(member)):
            member[word] ^= basis[changed, word]
            weight += _ones(member[word])
            singles += _ones((member[word] ^ member[word] >> _ONE) & _EVEN_BITS)
        weight = min(weight, 2 * n - weight)
        out[1] += 4 * weight < n
        out[2] += 2 * weight < n
        out[3] += 2 * weight >= n and 8 * singles < n


@inlined
def _find_basis(size: int, left: Words, is_state: int, listing: Listing) -> None:
    """Find a monomial for each free column but the last, which the parity stands for.

    For unitaries it is the monomial that enters both circuits, and for states their stabilizer.
    """
    rows, basis, vectors = listing
    free, vector, height = vectors[0], vectors[1], len(rows)
    words, columns = len(left) << is_state, height >> is_state
    for word in range(words):
        used = columns - 64 * (word % len(left))
        free[word] = ~_ZERO if used >= 64 else (_ONE << np.uint64(used)) - _ONE
    for row in range(height):
        word, bit = _pivot(rows, row, words)
        free[word] ^= bit
    first = 0
    for member in range(size):
        while not free[first]:
            first += 1
        for word in range(len(vector)):
            vector[word] = basis[member, word] = 0
        vector[first] = free[first] & (_ZERO - free[first])
        free[first] ^= vector[first]
        for row in range(height - 1, -1, -1):
            overlap = _ZERO
            for word in range(words):
                overlap ^= get(rows, row * rows.shape[1] + word) & get(vector, word)
            word, bit = _pivot(rows, row, words)
            put(vector, word, get(vector, word) | bit * np.uint64(_ones(overlap) & 1))
        for word in range(0 if is_state else words):
            basis[member, word] = vector[word]
        for row in range(height if is_state else 0):
            overlap = _ZERO
            for word in range(len(left)):
                overlap ^= left[word, row] & get(vector, word)
            basis[member, row >> 6] |= np.uint64(_ones(overlap) & 1) << np.uint64(row & 63)
