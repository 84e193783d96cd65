"""The Chebyshev recurrence that gives r^T T_j(X) r for every j, for three or four copies."""

from typing import Annotated

import numpy as np

from dmg_dist.compiled import kernel
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.probe.arrays import MARGIN, Moments, Probes
from dmg_dist.samplers.probe.matrices import ScaledMatrix, advance
from dmg_dist.samplers.probe.projector import Projector, project_out
from dmg_dist.samplers.rng import RandomState, branch, next_word
from dmg_dist.samplers.simd import load, splat, store

_SIGNS_OF_BYTE = 1.0 - 2 * (np.arange(256)[:, None] >> np.arange(LANES) & 1)


@kernel
def add_probes(
    total: Annotated[Floats, "block, j, lane"],
    weight: float,
    stream: RandomState,
    first_block: int,
    matrix: ScaledMatrix,
    removed: Projector,
    current: Probes,
    previous: Probes,
) -> None:
    """Draw the signs of each block of probes, and add their moments, times `weight`, to `total`."""
    for block in range(len(total)):
        state, word = branch(stream, first_block + block), np.uint64(0)
        for site in range(len(removed.labels)):
            if site % 8 == 0:
                state, word = next_word(state)
            signs = load(_SIGNS_OF_BYTE, LANES * np.int64(word & np.uint64(255)))
            store(current, LANES * (MARGIN + site), signs)
            store(previous, LANES * (MARGIN + site), splat(0.0))
            word >>= np.uint64(8)
        project_out(current, removed.labels, removed.basis)
        add_moments(total[block], weight, matrix, current, previous)


@kernel
def add_moments(
    total: Moments, weight: float, matrix: ScaledMatrix, current: Probes, previous: Probes
) -> None:
    """Add weight * v^T T_j(X) v for v = `current`, by 2 T_a T_b = T_(a+b) + T_(a-b)."""
    (labels, basis), period = matrix.stationary, matrix.passes_between_projections
    overlaps = np.empty(2 * LANES)
    zeroth = first = splat(0.0)
    for start in range(0, len(current), 1024):
        part = splat(0.0)
        for site in range(start, min(start + 1024, len(current))):
            part = part + load(current, LANES * site) * load(current, LANES * site)
        zeroth = zeroth + part
    store(total, 0, load(total, 0) + weight * zeroth)
    for done in range(len(total) // 2):
        if done and done % period == 0:
            project_out(current, labels, basis)
            project_out(previous, labels, basis)
        advance(matrix, current, previous, 2 * matrix.scale if done else matrix.scale, overlaps)
        current, previous = previous, current
        if done == 0:
            first = load(overlaps, 0)
        at = LANES * (2 * done + 1)
        store(total, at, load(total, at) + weight * (2.0 * load(overlaps, 0) - first))
        at += LANES
        store(total, at, load(total, at) + weight * (2.0 * load(overlaps, LANES) - zeroth))
