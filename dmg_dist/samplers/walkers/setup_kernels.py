"""The kernels before and after a walk. `kernels` describes how walkers are held."""

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.paulis import Words
from dmg_dist.compiled import kernel, lean_kernel
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.rng import branch, next_uniform, next_word
from dmg_dist.samplers.simd import get, load, splat, store


@kernel
def new_generators(key: np.uint64, first: int, count: int, label: int) -> Words:
    """Return [draw, word]: the generators with this label, of the draws from `first` on."""
    states = np.empty((count, 4 * LANES), np.uint64)
    for draw in range(count):
        state = branch(branch(key, first + draw), label)
        for at in range(4 * LANES):
            state, states[draw, at] = next_word(state)
    return states


@kernel
def chosen_terms(generators: Words, bounds: Floats) -> Integers:
    """Return [draw, walker]: a term for each walker, given the terms' cumulative chances."""
    terms = np.empty((len(generators), 64 * LANES), np.int64)
    for draw in range(len(generators)):
        state = generators[draw, 0]
        for walker in range(64 * LANES):
            state, uniform = next_uniform(state)
            terms[draw, walker] = min(np.searchsorted(bounds, uniform, "right"), len(bounds) - 1)
    return terms


@lean_kernel
def place(bits: Words, terms: Integers, starts: Integers, rows: Integers) -> None:
    """Give each walker the Majoranas of its term, which are rows[starts[term]:starts[term + 1]]."""
    for draw in range(len(bits)):
        for walker in range(64 * LANES):
            term = terms[draw, walker]
            for at in range(starts[term], starts[term + 1]):
                bits[draw, rows[at], walker >> 6] |= np.uint64(1) << np.uint64(walker & 63)


@lean_kernel
def commuting(all_bits: Words, starts: Integers, rows: Integers, found: Words) -> None:
    """Mark the walkers that hold an even number of each set rows[starts[i]:starts[i + 1]]."""
    for draw in range(len(all_bits)):
        bits, failed = all_bits[draw], splat(np.uint64(0))
        for check in range(len(starts) - 1):
            odd = splat(np.uint64(0))
            for at in range(starts[check], starts[check + 1]):
                odd = odd ^ load(bits, get(rows, at))
            failed = failed | odd
        store(found, draw * LANES, ~np.uint64(0) ^ failed)


@kernel
def light_cone(
    starts: Integers, majoranas: Integers, steps: Integers, reached: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Say which steps touch a reached Majorana, and mark all of theirs as reached."""
    touched = np.zeros(len(steps), np.bool_)
    for place, step in enumerate(steps):
        for at in range(starts[step], starts[step + 1]):
            touched[place] |= reached[majoranas[at]]
        for at in range(starts[step], starts[step + 1]):
            reached[majoranas[at]] |= touched[place]
    return touched
