"""The weights and the bridge distribution of a whole input state, from those of its blocks.

Weights add over the blocks of a product, and so does nu, so both are convolutions. All are held as
logarithms, since they span a factor of 4^n. `block_counts` defines the terms.
"""

import functools
import math
from collections import Counter

import numpy as np

from dmg_dist.circuits.groups import MOST_GAUSSIAN_QUBITS
from dmg_dist.circuits.states import Block, InputState
from dmg_dist.job.case import Case
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_.two_copy import block_counts, costs
from dmg_dist.theory.global_.two_copy.chain import log_choose


def log_weights(state: InputState | None, n: int, highest: int) -> Floats:
    """Return ln w(m) at index m / 2, for even m up to `highest`. None is the vacuum of n qubits."""
    blocks, length = _non_gaussian_blocks(state), highest // 2 + 1
    gaussian = n - sum(block.qubits * count for block, count in blocks.items())
    logs = log_choose(gaussian, min(gaussian, length - 1))
    for block, count in blocks.items():
        logs = _times_power(
            logs, block_counts.log_weights(block)[:length], count, length, -math.inf
        )
    return logs


def log_bridge(case: Case, floor: float = -math.inf) -> Floats:
    """Return ln of the chance of |nu| = 0, 8, ... in the case's input, down to about `floor`."""
    logs = np.zeros(1)
    for block, count in _non_gaussian_blocks(case.input_state).items():
        logs = _times_power(logs, block_counts.log_bridge(block), count, case.ensemble.n, floor)
    half = logs[len(logs) // 2 :] + math.log(2)
    half[0] -= math.log(2)
    return half[: np.flatnonzero(half > floor)[-1] + 1]


def counts_cost(case: Case, length: int) -> Cost:
    """Estimate either of those, where it has `length` entries that matter."""
    seconds = size = 0.0
    for block, count in _non_gaussian_blocks(case.input_state).items():
        own = block_counts.block_cost(block)
        reach = min(length, block.qubits * count)
        # A single block that fills the system, such as a GHZ state, needs no convolution.
        others = min(length, case.ensemble.n - block.qubits + 1)
        seconds += own.seconds + costs.CONVOLUTION_SECONDS * reach * (others + 300)
        size = max(size, own.bytes)
    return Cost(seconds, size + 64.0 * length)


@functools.lru_cache(maxsize=16)
def _non_gaussian_blocks(state: InputState | None) -> Counter[Block]:
    """Count the blocks that may differ from the vacuum after a twirl."""
    blocks: Counter[Block] = Counter()
    for block, repeats in state.runs if state else ():
        if block.qubits > MOST_GAUSSIAN_QUBITS:
            blocks[block] += repeats
    return blocks


def _times_power(total: Floats, factor: Floats, power: int, length: int, floor: float) -> Floats:
    """Return total * factor^power, for polynomials that are given by the logs of their terms."""
    while power:
        if power % 2:
            total = _times(total, factor, length, floor)
        if power := power // 2:
            factor = _times(factor, factor, length, floor)
    return total


def _times(left: Floats, right: Floats, length: int, floor: float) -> Floats:
    """Return the first `length` terms of a product, leaving out factors below `floor`."""
    (few, short), (many, long) = sorted(
        ((np.flatnonzero(logs > floor), logs) for logs in (left, right)), key=lambda p: len(p[0])
    )
    product = np.full(min(len(left) + len(right) - 1, length), -np.inf)
    for i in few[few + many[0] < length].tolist():
        window = product[i + many[0] : i + many[-1] + 1]
        np.logaddexp(window, short[i] + long[many[0] : many[0] + len(window)], out=window)
    return product
