"""The kernels of `output_sampler`: a group of global circuits, and reading any bit matrices."""

from typing import Annotated

import numpy as np

from dmg_dist.compiled import lean_kernel
from dmg_dist.job.quantities.state_property import BitRows
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.clifford.arrays import BitMatrix, Integers, RankInput, RankScratch, RowOrder
from dmg_dist.samplers.clifford.bit_matrix import below, gather, random_order
from dmg_dist.samplers.clifford.circuit_group import Group
from dmg_dist.samplers.clifford.moving_frame import Walk, make_steps
from dmg_dist.samplers.clifford.rank import clear, matrix_count, subtract_ranks
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.rng import Word, branch, mix, next_uniform, next_word
from dmg_dist.samplers.simd import load, splat, store


@lean_kernel
def walk_group(
    key: Word, number: int, done: int, steps: int, walk: Walk, group: Group, order: RowOrder
) -> None:
    """Take each global circuit from `done` dopants to `steps`, and draw its last matchgate."""
    rows, states, picked, places = group
    for circuit in range(len(rows)):
        states[circuit], _ = make_steps(
            states[circuit], done, steps, walk, picked, rows[circuit], len(places)
        )
        random_order(branch(branch(branch(key, number), circuit), steps), order, len(places))
        for majorana in range(len(places)):
            places[majorana, circuit] = order[majorana]


@lean_kernel
def subtract_each_rank(
    given: BitRows, order: RowOrder, matrices: RankInput, scratch: RankScratch, totals: Integers
) -> None:
    """Lower `totals[draw]` by the rank of each matrix. The draws fill whole vectors."""
    _, height, words = given.shape
    lanes = matrix_count(matrices)
    for start in range(0, len(given), lanes):
        clear(matrices, height)
        for lane in range(lanes):
            gather(matrices, lane, given[start + lane], order, height, words)
        subtract_ranks(matrices, height, words, scratch, totals[start:])


@lean_kernel
def count_distinct_rows(given: BitRows, table: Integers, counts: Integers) -> None:
    """Count each matrix's different rows, in a hash `table` whose size is a power of two."""
    _, height, words = given.shape
    for draw in range(len(given)):
        rows, counts[draw] = given[draw], 0
        for entry in range(len(table)):
            table[entry] = -1
        for row in range(height):
            hashed = np.uint64(0)
            for word in range(words):
                hashed += mix(rows[row, word] ^ np.uint64(word)) * np.uint64(2 * word + 1)
            slot, seen = np.int64(hashed >> np.uint64(1)) & (len(table) - 1), False
            while table[slot] >= 0 and not seen:
                seen = True
                for word in range(words):
                    seen &= rows[row, word] == rows[table[slot], word]
                slot = (slot + 1) & (len(table) - 1)
            if not seen:
                table[slot] = row
                counts[draw] += 1


@lean_kernel
def apply_bit_operations(
    steps: Annotated[Integers, "operation, (first support, supports, is a Haar matchgate)"],
    starts: Annotated[Integers, "support: where it starts in `majoranas`"],
    majoranas: Integers,
    odds: Annotated[Floats, "operation, (chance of the gate, of it or its inverse)"],
    repeats: int,
    group: Group,
) -> None:
    """Apply a layer of `any_layout_sampler.BitOperation`s to every circuit, `repeats` times."""
    rows, states, _, places = group
    for circuit in range(len(rows)):
        state, order = states[circuit], places[:, circuit]
        for _ in range(repeats):
            for step in range(len(steps)):
                first, count, is_haar = steps[step, 0], steps[step, 1], steps[step, 2]
                state, coin = next_uniform(state)
                for j in range(count if coin < odds[step, 1] else 0):
                    at = first + (j if coin < odds[step, 0] else count - 1 - j)
                    support = majoranas[starts[at] : starts[at + 1]]
                    if is_haar:
                        for i in range(1, len(support)):
                            state, word = next_word(state)
                            a, b = support[i], support[below(word, i + 1)]
                            order[a], order[b] = order[b], order[a]
                    else:
                        _transvect(rows[circuit], order, support)
        states[circuit] = state


@lean_kernel
def _transvect(rows: BitMatrix, order: RowOrder, support: Integers) -> None:
    """Add the sum of the rows of some Majoranas to each of them. For two, that is a swap."""
    if len(support) == 2:
        order[support[0]], order[support[1]] = order[support[1]], order[support[0]]
        return
    for word in range(0, rows.shape[1], LANES):
        total = splat(0)
        for majorana in support:
            total = total ^ load(rows, np.int64(order[majorana]) * rows.shape[1] + word)
        for majorana in support:
            at = np.int64(order[majorana]) * rows.shape[1] + word
            store(rows, at, load(rows, at) ^ total)
