"""Random bits for 512 walkers at once, from one SFC64 generator (Doty-Humphrey) in each lane."""

from typing import Any

import numpy as np

from dmg_dist.compiled import inlined
from dmg_dist.samplers.simd import Lanes, nonzero_lanes, splat

Generator = Any
"""The four vectors of the generators' states."""


@inlined
def without(walkers: Lanes, others: Lanes) -> Lanes:
    """Return the bits of `walkers` that are not set in `others`."""
    return walkers ^ (walkers & others)


@inlined
def fair_coins(generator: Generator) -> tuple[Generator, Lanes]:
    """Return the new state and a random bit for each walker."""
    a, b, c, counter = generator
    bits = a + b + counter
    # The compiler turns these products into shifts.
    rotated = (np.uint64(1 << 24) * c) | (c >> splat(np.uint64(40)))
    shifted = b ^ (b >> splat(np.uint64(11)))
    return (shifted, c + np.uint64(8) * c, rotated + bits, np.uint64(1) + counter), bits


@inlined
def chosen_among(generator: Generator, walkers: Lanes, chance: float) -> tuple[Generator, Lanes]:
    """Keep each set bit with a chance, by comparing random binary digits with those of `chance`."""
    if chance >= 1:
        return generator, walkers
    chosen = walkers ^ walkers
    while chance > 0 and nonzero_lanes(walkers):
        generator, coins = fair_coins(generator)
        chance += chance
        if chance >= 1:
            chance -= 1
            chosen = chosen | (walkers & coins)
        walkers = without(walkers, coins)
    return generator, chosen


@inlined
def split_in_three(generator: Generator, walkers: Lanes) -> tuple[Generator, Lanes, Lanes]:
    """Deal the set bits into three equally likely parts, and return two of them."""
    first = second = walkers ^ walkers
    while nonzero_lanes(walkers):
        generator, high = fair_coins(generator)
        generator, low = fair_coins(generator)
        first = first | without(walkers & high, low)
        second = second | without(walkers & low, high)
        walkers = walkers & high & low
    return generator, first, second
