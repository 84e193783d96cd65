"""The steps of 512 walkers at once.

A draw's walkers are `bits[Majorana, word]`: bit j of a row says whether walker j holds that
Majorana. A row is one vector. `rows` lists the rows of an operation, by their flat offsets.
"""

from typing import Any

import numpy as np

from dmg_dist.circuits.paulis import Words
from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.rng import next_uniform
from dmg_dist.samplers.simd import Lanes, get, load, nonzero_lanes, splat, store
from dmg_dist.samplers.walkers.coins import (
    Generator,
    chosen_among,
    fair_coins,
    split_in_three,
    without,
)
from dmg_dist.samplers.walkers.steps import FLIP, LINEAR, NOTHING, Steps

_ONE = np.uint64(1)


@inlined
def _haar_on_four(
    bits: Words, rows: Integers, at: int, acting: Lanes, generator: Generator
) -> Generator:
    """Make the Majoranas of two modes a uniformly random set of the same size."""
    a, b = load(bits, get(rows, at)), load(bits, get(rows, at + 1))
    c, d = load(bits, get(rows, at + 2)), load(bits, get(rows, at + 3))
    # A pair first gets a random partner for its first Majorana. Two double swaps do the rest.
    pairs = without(acting & ((a ^ b) | (a ^ c)), a ^ b ^ c ^ d)
    generator, with_b, with_c = split_in_three(generator, pairs)
    a, b, c = a | pairs, without(b, pairs) | with_b, without(c, pairs) | with_c
    d = without(d | pairs, with_b | with_c)
    generator, coins = fair_coins(generator)
    left, right = (a ^ b) & coins & acting, (c ^ d) & coins & acting
    a, b, c, d = a ^ left, b ^ left, c ^ right, d ^ right
    generator, coins = fair_coins(generator)
    left, right = (a ^ c) & coins & acting, (b ^ d) & coins & acting
    store(bits, get(rows, at), a ^ left)
    store(bits, get(rows, at + 1), b ^ right)
    store(bits, get(rows, at + 2), c ^ left)
    store(bits, get(rows, at + 3), d ^ right)
    return generator


@lean_kernel
def _one_by_one(bits: Words, rows: Integers, table: Floats, spare: Words) -> None:
    """Step each walker that is set in spare[0], by cumulative chances or else as a Haar gate."""
    state, size = spare[1, 0], len(rows)
    for walker in range(64 * LANES):
        word, shift = walker >> 6, np.uint64(walker & 63)
        if not spare[0, word] >> shift & _ONE:
            continue
        held: Any = 0
        for row in rows:
            held += held * (len(table) > 0) + np.int64(get(bits, row + word) >> shift & _ONE)
        if len(table):
            state, uniform = next_uniform(state)
            low, span = held << size, 1 << size
            while span > 1:
                span >>= 1
                low += span * (table[low + span - 1] <= uniform)
            held = low
        for at in range(size):
            if len(table):
                bit = held >> (size - 1 - at) & 1
            else:
                state, uniform = next_uniform(state)
                bit = np.int64(uniform * (size - at) < held)
                held -= bit
            row = rows[at] // LANES
            bits[row, word] = bits[row, word] & ~(_ONE << shift) | np.uint64(bit) << shift


@lean_kernel
def _linear(bits: Words, rows: Integers, matrix: Floats, spare: Words) -> None:
    """Multiply the bits of the walkers in spare[0] by a binary matrix [new, old]."""
    size, acting = len(rows), load(spare, 0)
    for at in range(size):
        store(spare, (at + 1) * LANES, load(bits, rows[at]) & acting)
    for new in range(size):
        total = without(load(bits, rows[new]), acting)
        for old in range(size):
            if matrix[new * size + old]:
                total = total ^ load(spare, (old + 1) * LANES)
        store(bits, rows[new], total)


@lean_kernel
def _count(weights: Words, bits: Words, rows: Integers, is_added: bool) -> None:
    """Add rows to the binary numbers weights[0], or take them off. weights[1] keeps the record."""
    digits = weights.shape[1] * LANES
    for row in rows:
        carry = load(bits, row)
        for at in range(0, digits, LANES):
            old = load(weights, at)
            store(weights, at, old ^ carry)
            carry = carry & old if is_added else without(carry, old)
    if is_added:
        larger = splat(np.uint64(0))
        for at in range(0, digits, LANES):
            differs = load(weights, at) ^ load(weights, digits + at)
            larger = without(larger, differs) | (differs & load(weights, at))
        for at in range(0, digits, LANES):
            record = load(weights, digits + at)
            store(weights, digits + at, record ^ (larger & (record ^ load(weights, at))))


@lean_kernel
def walk(
    all_bits: Words,
    all_weights: Words,
    generators: Words,
    steps: Steps,
    rows: Integers,
    order: Integers,
    repeats: int,
    spare: Words,
) -> None:
    """Take the steps in `order`, `repeats` times over. A step that meets no walker costs no coins.

    `all_weights[draw, now or largest, binary digit, word]` is kept up to date if it has digits.
    """
    counts_weights = all_weights.shape[2] > 0
    for draw in range(len(all_bits)):
        bits, weights, saved = all_bits[draw], all_weights[draw], generators[draw]
        generator = (
            load(saved, 0),
            load(saved, LANES),
            load(saved, 2 * LANES),
            load(saved, 3 * LANES),
        )
        for _ in range(repeats):
            for step in order:
                start, stop = get(steps.starts, step), get(steps.starts, step + 1)
                held = odd = splat(np.uint64(0))
                for at in range(start, stop):
                    row = load(bits, get(rows, at))
                    held, odd = held | row, odd ^ row
                if not nonzero_lanes(held):
                    continue
                generator, haar = chosen_among(generator, held, get(steps.haar, step))
                if nonzero_lanes(haar):
                    if stop - start == 4:
                        generator = _haar_on_four(bits, rows, start, haar, generator)
                    else:
                        generator, seeds = fair_coins(generator)
                        store(spare, 0, haar)
                        store(spare, LANES, seeds)
                        _one_by_one(bits, rows[start:stop], steps.tables[:0], spare)
                kind = get(steps.kinds, step)
                if kind == NOTHING:
                    continue
                able = without(odd if kind == FLIP else held, haar)
                generator, acting = chosen_among(generator, able, get(steps.chances, step))
                if not nonzero_lanes(acting):
                    continue
                if counts_weights:
                    _count(weights, bits, rows[start:stop], False)
                if kind == FLIP:
                    for at in range(start, stop):
                        store(bits, get(rows, at), load(bits, get(rows, at)) ^ acting)
                else:
                    table = steps.tables[steps.table_starts[step] :]
                    store(spare, 0, acting)
                    if kind == LINEAR:
                        _linear(bits, rows[start:stop], table, spare)
                    else:
                        generator, seeds = fair_coins(generator)
                        store(spare, LANES, seeds)
                        _one_by_one(bits, rows[start:stop], table, spare)
                if counts_weights:
                    _count(weights, bits, rows[start:stop], True)
        for at in range(4):
            store(saved, at * LANES, generator[at])
