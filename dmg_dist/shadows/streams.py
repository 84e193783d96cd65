"""The random numbers of many circuits: those of `numpy.random.default_rng(seed)` for each seed.

Most of that call's time goes into hashing the seed. Here the hash of numpy's `SeedSequence`, whose
results numpy keeps the same in all versions, is taken of many seeds at once. That halves the time
of a simple estimate.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

from dmg_dist.circuits.images import ImageReader
from dmg_dist.circuits.paulis import Paulis
from dmg_dist.numerics.arrays import Floats
from dmg_dist.shadows.circuits import Circuits

Hashes = NDArray[np.uint32]

# The constants of O'Neill's seed_seq_fe, which `SeedSequence` implements with a pool of 4 words.
_POOL_HASH, _OUTPUT_HASH = (0x43B0D7E5, 0x931E8875), (0x8B51F9DD, 0x58F38DED)
_MIX_LEFT, _MIX_RIGHT = np.uint32(0xCA01F9DD), np.uint32(0x4973F715)
_POOL = 4
_HALF = np.uint32(16)


class _HashedSeed(ISeedSequence):
    """Hands a generator the state that was worked out for it."""

    state: Any

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return self.state


def image_blocks(circuits: Circuits) -> Iterator[tuple[range, Paulis]]:
    """Yield ranges of circuits, each with U g U^dagger as images[circuit, Majorana].

    U is the circuit without `device`, in whose order `Outcomes` holds the bits.
    """
    reader = ImageReader(circuits.ensemble, circuits.t)
    for first in range(0, len(circuits), reader.block_size):
        block = range(first, min(first + reader.block_size, len(circuits)))
        seeds = [circuits.seed_of(index) for index in block]
        images, _ = reader.read(uniform_streams(seeds, reader.longest))
        yield block, images


def uniform_streams(seeds: Sequence[int], length: int) -> Floats:
    """Return [seed, place]: the first numbers of each stream. The seeds differ in 32 bits only."""
    words = [
        np.full(len(seeds), seeds[0] >> 32 * at & 0xFFFFFFFF, np.uint32) for at in range(_POOL)
    ]
    words[0] = np.array([seed & 0xFFFFFFFF for seed in seeds], np.uint32)
    hashed = _hasher(*_POOL_HASH)
    pool = list(map(hashed, words))
    for source in range(_POOL):
        for other in (at for at in range(_POOL) if at != source):
            mixed = _MIX_LEFT * pool[other] - _MIX_RIGHT * hashed(pool[source])
            pool[other] = mixed ^ mixed >> _HALF
    halves = np.stack(list(map(_hasher(*_OUTPUT_HASH), 2 * pool)), axis=1)
    streams, seed = np.empty((len(seeds), length)), _HashedSeed()
    for stream, state in zip(streams, halves.astype("<u4").view("<u8"), strict=True):
        seed.state = state
        np.random.Generator(np.random.PCG64(seed)).random(out=stream)  # type: ignore[arg-type]
    return streams


def _hasher(factor: int, step: int) -> Callable[[Hashes], Hashes]:
    """Return a hash function that changes with each call."""

    def hashed(words: Hashes) -> Hashes:
        nonlocal factor
        words = words ^ np.uint32(factor)
        factor = factor * step % 2**32
        words *= np.uint32(factor)
        return words ^ words >> _HALF

    return hashed
