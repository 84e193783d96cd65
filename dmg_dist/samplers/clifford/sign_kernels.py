"""The kernels of `signed_sampler`: following signed stabilizers, and comparing two groups of them.

A Pauli string i^p X^x Z^z is one row of words: p, and then a word of x and a word of z for each 64
qubits. A group of commuting strings is the first `count` rows of an array, which generate it.
"""

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.samplers.clifford.arrays import Integers, Words
from dmg_dist.samplers.clifford.signed_steps import FIXED, HAAR, SignedLayer
from dmg_dist.samplers.rng import next_uniform, next_word


@lean_kernel
def follow_layer(
    layer: SignedLayer, repeats: int, states: Words, groups: Integers, counts: Integers
) -> None:
    """Take the group of each circuit through a layer, `repeats` times.

    It reads the same random numbers as `output_kernels.apply_bit_operations` is about to, so that
    the same operations act in both. It leaves `states` as they are.
    """
    steps, odds, strings, spans = layer
    for circuit in range(len(groups)):
        state, rows, count = states[circuit], groups[circuit], counts[circuit]
        for _ in range(repeats):
            for step in range(len(steps)):
                first, size, kind = steps[step, 0], steps[step, 1], steps[step, 2]
                state, coin = next_uniform(state)
                is_inverse = coin >= odds[step, 0]
                for j in range(size if coin < odds[step, 1] else 0):
                    at = first + (size - 1 - j if is_inverse else j)
                    low, high = spans[at, 0], spans[at, 1]
                    if kind == FIXED:
                        _quarter_turn(rows, count, strings[at], low, high, is_inverse)
                    else:
                        count = _keep_commuting(rows, count, strings[at], low, high)
                    if kind == HAAR:
                        state, _word = next_word(state)
        counts[circuit] = count


@lean_kernel
def shared_dimensions(
    pairs: Integers, groups: Integers, counts: Integers, rows: Integers, out: Integers
) -> None:
    """Fill `out[pair]` with the dimension that two groups share, or -1 if a sign differs there.

    `rows` is room for the generators of both.
    """
    width = rows.shape[1]
    for pair in range(len(pairs)):
        left, right = pairs[pair, 0], pairs[pair, 1]
        count = counts[left]
        for row in range(count):
            _copy(groups[left, row], rows[row])
        # This loses no shared string, and then the order of the factors does not matter.
        for row in range(counts[right]):
            count = _keep_commuting(rows, count, groups[right, row], 1, width)
        for row in range(counts[right]):
            _copy(groups[right, row], rows[count + row])
        out[pair] = _relations(rows, count + counts[right])


@lean_kernel
def _relations(rows: Integers, count: int) -> int:
    """Return how many independent products of the rows are 1, or -1 if one of them is -1."""
    found, width = 0, rows.shape[1]
    for row in range(count):
        word = 1
        while word < width and not rows[row, word]:
            word += 1
        if word < width:
            pivot = rows[row, word] & -rows[row, word]
            for later in range(row + 1, count):
                if rows[later, word] & pivot:
                    _multiply(rows[row], rows[later], 1, width)
        elif rows[row, 0]:
            return -1
        else:
            found += 1
    return found


@lean_kernel
def _quarter_turn(
    rows: Integers, count: int, string: Integers, low: int, high: int, is_inverse: bool
) -> None:
    """Apply exp(i pi/4 Q) or its inverse, which multiply by +-iQ what anticommutes with Q."""
    for row in range(count):
        if _anticommute(rows, row, string, low, high):
            rows[row, 0] += 3 if is_inverse else 1
            _multiply(string, rows[row], low, high)


@lean_kernel
def _keep_commuting(rows: Integers, count: int, string: Integers, low: int, high: int) -> int:
    """Reduce a group to its members that commute with a string, and return its new `count`."""
    dropped = -1
    for row in range(count):
        if _anticommute(rows, row, string, low, high):
            if dropped < 0:
                dropped = row
            else:
                _multiply(rows[dropped], rows[row], 1, rows.shape[1])
    if dropped < 0:
        return count
    _copy(rows[count - 1], rows[dropped])
    return count - 1


@inlined
def _anticommute(rows: Integers, row: int, string: Integers, low: int, high: int) -> int:
    clashes = 0
    for x in range(low, high, 2):
        clashes ^= (rows[row, x] & string[x + 1]) ^ (rows[row, x + 1] & string[x])
    return _parity(clashes) if clashes else 0


@lean_kernel
def _multiply(string: Integers, target: Integers, low: int, high: int) -> None:
    """Multiply `target` from the left by a string that is 1 outside the words `low` to `high`."""
    crossings = 0
    for x in range(low, high, 2):
        crossings ^= string[x + 1] & target[x]
        target[x] ^= string[x]
        target[x + 1] ^= string[x + 1]
    target[0] = (target[0] + string[0] + 2 * _parity(crossings)) & 3


@lean_kernel
def _parity(word: int) -> int:
    for shift in (32, 16, 8, 4, 2, 1):
        word ^= word >> shift
    return word & 1


@lean_kernel
def _copy(source: Integers, target: Integers) -> None:
    for word in range(len(source)):
        target[word] = source[word]
