"""The kernels of `output_sampler`: a group of global circuits, and reading any bit matrices."""

import numpy as np

from dmg_dist.compiled import lean_kernel
from dmg_dist.job.quantities.state_property import BitRows
from dmg_dist.samplers.clifford.arrays import Integers, RankInput, RankScratch, RowOrder
from dmg_dist.samplers.clifford.bit_matrix import gather, random_order
from dmg_dist.samplers.clifford.circuit_group import Group
from dmg_dist.samplers.clifford.moving_frame import Walk, make_steps
from dmg_dist.samplers.clifford.rank import clear, matrix_count, subtract_ranks
from dmg_dist.samplers.rng import Word, branch, mix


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
