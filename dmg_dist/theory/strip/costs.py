"""What the evolutions of a strip cost. `benchmarks/strips.py` compares this with the clock."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.cost import Cost
from dmg_dist.theory.strip.layout import Strip
from dmg_dist.theory.strip.steps import BASIS

SECONDS_PER_WORK = 1.6e-8
# The first two cutoffs together: for each split of a bond, and for each entry of its tensor.
_SPLIT_SECONDS, _ENTRY_SECONDS = 2e-4, 2.5e-8
# For each site: setting up, and a reading. For each gate outside the light cone.
_SETUP_SECONDS, _READING_SECONDS, _SKIP_SECONDS = 1e-3, 1.5e-4, 6e-5
# The bond of a chain or a ladder, and the factor for each further strand, as in a folded ring.
_CHAIN_BOND, _BOND_PER_STRAND = 90.0, 2.0
# The decay is followed for about this many e-folds, before it is continued or negligible.
_FOLLOWED_FOLDS = 40.0


class _Shape(NamedTuple):
    """Means over the layers of a strip, and the rough rate at which its excess decays."""

    splits: float
    entries: float
    strands: int
    rate: float


def evolution_cost(
    strip: Strip, sites: int, depths: Sequence[int], backwards: bool, fronts: int = 1
) -> Cost:
    """Estimate the curve of one mean, on a strip that is cut down to this many sites.

    Going backwards, a front spreads from each end of a run of the subsystem's sites.
    """
    shape, share = _shape_of(strip), sites / len(strip.modes)
    layers = min(depths[-1], (_FOLLOWED_FOLDS + backwards * sites / 2) / shape.rate)
    # Until the circuit has made its bonds as large as they will be, its layers are cheap.
    log_bond = min(
        math.log(_CHAIN_BOND) + (shape.strands - 1) * math.log(_BOND_PER_STRAND),
        (sites // 2) * math.log(strip.states),
        1.5 * layers * shape.splits / len(strip.modes),
    )
    entries = shape.entries * math.exp(2 * min(log_bond, 50)) / (16 if backwards else 4)
    layer = share * shape.splits * (_SPLIT_SECONDS + _ENTRY_SECONDS * entries)
    runs = 1
    if backwards:
        # The cutoff keeps a front within a few times the root of the depth.
        layer = layer * min(1, 14 * fronts * math.sqrt(layers) / sites) + sites * _SKIP_SECONDS
        runs = min(len(depths), len(strip.layers))
    reading = sites * _READING_SECONDS * (len(depths) + min(layers, 60))
    size = 8.0 * entries * (40 + 4 * sites * strip.states / shape.entries)
    return Cost(runs * (layers * layer + sites * _SETUP_SECONDS) + reading, size + 2e3 * sites)


def rough_rate(strip: Strip) -> float:
    """Estimate the e-folds by which the state excess falls in each late layer."""
    return _shape_of(strip).rate


@functools.lru_cache(maxsize=8)
def _shape_of(strip: Strip) -> _Shape:
    n, count = len(strip.modes), len(strip.layers)
    losses, splits, entries = np.zeros(n), 0, 0
    known: dict[bytes, float] = {}
    for sites, matrix in (gate for layer in strip.layers for gate in layer.gates):
        span = sites[-1] - sites[0]
        splits, entries = splits + span, entries + span * strip.states ** (span + 1)
        if (key := matrix.tobytes()) not in known:
            known[key] = _loss(matrix, strip.states, len(sites))
        losses[sites[0]] += known[key] / count
    doped = np.flatnonzero(losses > 1e-12)
    # A stretch without dopants at an end is as slow as one of twice its length within.
    stretches = [2 * doped[0], *np.diff(doped), 2 * (n - doped[-1])] if len(doped) else [n]
    time = 0.5 + max(stretches) ** 2 / 40 + (n / 4 / losses.sum() if len(doped) else math.inf)
    strands = strip.strands(n // 4, n - n // 4)
    return _Shape(splits / count, max(entries / max(splits, 1), 1), strands, max(1 / time, 1e-18))


def _loss(matrix: Floats, states: int, width: int) -> float:
    """Return the chance that a gate turns a lone Majorana into a heavier monomial."""
    empty, single = BASIS[0, :states], np.eye(states)[1]
    lone = sum(
        functools.reduce(np.kron, [single if site == own else empty for site in range(width)])
        for own in range(width)
    )
    return float(1 - lone @ matrix @ lone / width)
