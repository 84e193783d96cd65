"""What two copies see of one block of an input state: its weights, and its bridge distribution.

The *weights* are w(m), the sum of <gamma_S>^2 over the monomials S of m Majoranas, for m = 0, 2,
..., 2q on q qubits. The *bridge distribution* is that of Eq. (31), on nu = 0, +-8, ... up to 2q.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from dmg_dist.circuits.states import Block, DenseBlock, GhzBlock, StabilizerBlock
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_.two_copy import costs
from dmg_dist.theory.global_.two_copy.chain import log_choose

# A stabilizer group is listed if its monomials fit a word, this many generators at a time.
_MOST_LISTED_QUBITS, _GENERATORS_AT_ONCE = 32, 18
# A dense block's Pauli strings are taken this many at a time, and transformed five bits a pass.
_STRINGS_AT_ONCE, _RADIX = 2**16, 32


@functools.lru_cache(maxsize=256)
def log_weights(block: Block) -> Floats:
    """Return ln w(m) at index m / 2."""
    qubits = block.qubits
    if isinstance(block, GhzBlock):
        # The even products of Zs, and those times X...X, which all have the weight q.
        logs = np.where(np.arange(qubits + 1) % 2, -np.inf, log_choose(qubits, qubits))
        logs[qubits // 2] = np.logaddexp(logs[qubits // 2], (qubits - 1) * math.log(2))
        return logs
    if isinstance(block, StabilizerBlock):
        return _logs(_stabilizer_counts(block))
    return _logs(_dense_histogram(block, bridge=False)[::2].tolist())


@functools.lru_cache(maxsize=256)
def log_bridge(block: Block) -> Floats:
    """Return ln p(nu) in ascending order of nu, so that nu = 0 is in the middle."""
    qubits = block.qubits
    if isinstance(block, GhzBlock):
        # Equal copies have nu = 0. In |0...0>|1...1>, each qubit adds +-2 at random.
        logs = log_choose(qubits, qubits)[qubits // 2 % 2 :: 2] - qubits * math.log(2)
        logs[qubits // 4] = np.logaddexp(logs[qubits // 4], -math.log(2))
        return logs
    if isinstance(block, StabilizerBlock):
        counts = _bridge_counts(_stabilizer_counts(block))
        return _logs(counts[qubits % 4 :: 4]) - 2 * qubits * math.log(2)
    return _logs(
        _dense_histogram(block, bridge=True)[qubits % 4 :: 4].tolist()
    ) - qubits * math.log(2)


def block_cost(block: Block) -> Cost:
    """Estimate `log_weights` or `log_bridge`."""
    qubits = block.qubits
    if isinstance(block, GhzBlock):
        return Cost(costs.CONVOLUTION_SECONDS * qubits, 64.0 * qubits)
    if isinstance(block, DenseBlock):
        return Cost(costs.DENSE_STRING_SECONDS * 4.0 ** (qubits - 1), 1e7 + 64.0 * 2**qubits)
    if qubits <= _MOST_LISTED_QUBITS:
        return Cost(costs.LISTED_STRING_SECONDS * 2.0**qubits, 1e7)
    masks = _masks(block)
    change = np.zeros(2 * qubits + 1)
    change[list(_by_lowest_bit(masks))] += 1
    mirrored = [int(f"{mask:0{2 * qubits}b}"[::-1], 2) for mask in masks]
    change[[2 * qubits - bit for bit in _by_lowest_bit(mirrored)]] -= 1
    patterns, size = 2 ** np.minimum(change.cumsum(), 200), qubits**2 / 4
    sweep = float(patterns.sum()) * (costs.PATTERN_SECONDS + costs.INTEGER_BYTE_SECONDS * size)
    return Cost(
        sweep + costs.INTEGER_BYTE_SECONDS * qubits**3, float(patterns.max()) * (400 + 2 * size)
    )


def _logs(numbers: list[int] | list[float]) -> Floats:
    return np.array([math.log(number) if number > 0 else -math.inf for number in numbers])


def _masks(block: StabilizerBlock) -> list[int]:
    """Return each generator as an integer, whose bit j marks Majorana j."""
    packed = np.packbits(block.monomials(), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def _by_lowest_bit(masks: list[int]) -> dict[int, int]:
    """Return generators of the same group that all start at different Majoranas."""
    starting: dict[int, int] = {}
    for mask in masks:
        while (lowest := (mask & -mask).bit_length() - 1) in starting:
            mask ^= starting[lowest]
        starting[lowest] = mask
    return starting


@functools.lru_cache(maxsize=256)
def _stabilizer_counts(block: StabilizerBlock) -> list[int]:
    """Return the number of stabilizers of each even weight.

    A large block is swept Majorana by Majorana. Partial products that agree on all later Majoranas
    are merged, and each keeps its counts by weight as the digits of one long integer.
    """
    qubits, masks = block.qubits, _masks(block)
    if qubits <= _MOST_LISTED_QUBITS:
        inner, outer = _group(masks[:_GENERATORS_AT_ONCE]), _group(masks[_GENERATORS_AT_ONCE:])
        parts = (
            np.bincount(np.bitwise_count(inner ^ each), None, 2 * qubits + 1) for each in outer
        )
        return functools.reduce(np.add, parts)[::2].tolist()
    starting, counts = _by_lowest_bit(masks), {0: 1}
    for position in range(2 * qubits):
        before, counts = counts, defaultdict(int)
        for added in {0, starting.get(position, 0) >> position}:
            for pattern, count in before.items():
                rest, held = divmod(pattern ^ added, 2)
                counts[rest] += count << qubits * held
    return [
        counts[0] >> qubits * weight & (1 << qubits) - 1 for weight in range(0, 2 * qubits + 1, 2)
    ]


def _group(masks: list[int]) -> np.ndarray:
    members = np.zeros(1, dtype=np.uint64)
    for mask in masks:
        members = np.concatenate([members, members ^ np.uint64(mask)])
    return members


def _bridge_counts(counts: list[int]) -> list[int]:
    """Return 4^q p(r), where nu = 2r - 2q, from a stabilizer state's weights.

    These are the coefficients of sum_l (-1)^l w(2l) (z - 1)^(2l) (z + 1)^(2q - 2l). The terms
    cancel to many digits, so the sum is taken in integers.
    """
    total, power = np.array(counts[-1:], dtype=object), np.ones(1, dtype=object)
    for count in reversed(counts[:-1]):
        total = -np.diff(total, 2, prepend=[0, 0], append=[0, 0])
        for _ in range(2):
            power = np.append(power, 0) + np.append(0, power)
        total += count * power
    return total.tolist()


def _dense_histogram(block: DenseBlock, *, bridge: bool) -> Floats:
    """Return the sums of |<psi|P|psi>|^2 by weight, or of |<psi*|P|psi>|^2 by the r of P.

    The Pauli strings P, read as two-copy vectors, are the eigenvectors of the bridge operator.
    Only those with no Z on the last qubit are visited: P Z...Z has the mirrored weight and r.
    """
    qubits, sector = block.qubits, block.sector
    histogram, zs = np.zeros(2 * qubits + 1), 2 * np.arange(len(sector))
    for leading, squares in _pauli_squares(sector if bridge else sector.conj(), sector, bridge):
        xs = (2 * leading + np.bitwise_count(leading) % 2)[:, None]
        # The Jordan-Wigner strings: on each qubit, the parity of the later Xs.
        strings = np.bitwise_xor.reduce(xs << np.arange(1, qubits), axis=1, keepdims=True)
        unpaired = np.bitwise_count(xs)
        pairs = ~(zs ^ strings) & xs if bridge else (zs ^ strings) & ~xs & 2**qubits - 1
        levels = (qubits - unpaired if bridge else unpaired) + 2 * np.bitwise_count(pairs)
        histogram += np.bincount(levels.ravel(), squares.ravel(), len(histogram))
    return histogram + histogram[::-1]


def _pauli_squares(
    bra: np.ndarray, ket: np.ndarray, is_complex: bool
) -> Iterator[tuple[Integers, Floats]]:
    """Yield some X parts, and [x, z]: |sum_y (-1)^(z.y) bra(y) ket(y ^ x)|^2.

    Unless `is_complex`, each sum is real or imaginary, so one real transform gives its size.
    """
    basis, step = np.arange(len(ket)), max(_STRINGS_AT_ONCE // len(ket), 1)
    for start in range(0, len(ket), step):
        xs = basis[start : start + step]
        products = bra * ket[basis ^ xs[:, None]]
        parts = [products.real, products.imag] if is_complex else [products.real + products.imag]
        yield xs, functools.reduce(np.add, (_walsh_hadamard(part) ** 2 for part in parts))


def _walsh_hadamard(rows: Floats) -> Floats:
    """Transform each row. A pass takes the lowest bits, and makes them the highest."""
    count, left = rows.shape
    while left > 1:
        radix = min(left, _RADIX)
        index = np.arange(radix)
        hadamard = 1.0 - 2 * (np.bitwise_count(index[:, None] & index) % 2)
        rows = (hadamard @ rows.reshape(count, -1, radix).swapaxes(1, 2)).reshape(count, -1)
        left //= radix
    return rows
