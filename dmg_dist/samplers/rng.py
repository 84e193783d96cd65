"""Counter-based random numbers, so that any draw can be made without those before it.

The generator is SplitMix64 (Steele, Lea and Flood). Its state is one uint64, passed by value so
that it stays in a register.
"""

from typing import Any

import numpy as np

from dmg_dist.compiled import kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel
def mix(word: Any) -> Any:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def branch(state: Any, label: Any) -> Any:
    """Return the state of an independent stream, named by a draw number, a depth or a purpose."""
    return mix(mix(np.uint64(state) + _GOLDEN) ^ mix(np.uint64(label) * _GOLDEN + np.uint64(1)))


@kernel
def next_word(state: Any) -> tuple[Any, Any]:
    """Return the new state and 64 random bits."""
    state = state + _GOLDEN
    return state, mix(state)


@kernel
def next_uniform(state: Any) -> tuple[Any, float]:
    """Return the new state and a number in [0, 1)."""
    state, word = next_word(state)
    return state, (word >> np.uint64(11)) * 2.0**-53


@kernel
def next_below(state: Any, bound: int) -> tuple[Any, int]:
    """Return the new state and an integer below `bound`, uniform to bound / 2^53."""
    state, uniform = next_uniform(state)
    return state, int(uniform * bound)
