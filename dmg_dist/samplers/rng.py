"""Counter-based random numbers, so that any draw can be made without those before it.

The generator is SplitMix64 (Steele, Lea and Flood). Its state is one uint64, passed by value so
that it stays in a register.
"""

import numpy as np

from dmg_dist.compiled import kernel

Word = np.uint64
"""64 bits."""
RandomState = np.uint64
"""The whole state of a generator."""
STATE_INCREMENT = np.uint64(0x9E3779B97F4A7C15)


@kernel
def mix(word: Word) -> Word:
    """Scramble a word, so that each of its bits affects all the bits of the result."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def branch(state: RandomState, label: int) -> RandomState:
    """Return the state of an independent generator, named by a draw number, depth or purpose."""
    of_label = mix(np.uint64(label) * STATE_INCREMENT + np.uint64(1))
    return mix(mix(np.uint64(state) + STATE_INCREMENT) ^ of_label)


@kernel
def next_word(state: RandomState) -> tuple[RandomState, Word]:
    """Return the new state and 64 random bits."""
    state = state + STATE_INCREMENT
    return state, mix(state)


@kernel
def next_uniform(state: RandomState) -> tuple[RandomState, float]:
    """Return the new state and a number in [0, 1)."""
    state, word = next_word(state)
    return state, (word >> np.uint64(11)) * 2.0**-53


@kernel
def next_below(state: RandomState, bound: int) -> tuple[RandomState, int]:
    """Return the new state and an integer below `bound`, uniform to bound / 2^53."""
    state, uniform = next_uniform(state)
    return state, int(uniform * bound)
