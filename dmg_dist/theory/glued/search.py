"""The largest and the smallest K(x, y) / pi(y) of a glued circuit, by branch and bound.

`bell` defines the terms. The choices are made from left to right. What the rest of the chain
can add is bounded by letting each later choice depend on the count of the patch before it. Only
the most promising candidates are followed. The result is exact if none of the others could have
won, and otherwise their bounds say by how much it may fall short.

The choices fix the count of each patch modulo 4, called its *class*, and with it the class of the
sum over all patches, on which pi depends.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.powers import rescaled
from dmg_dist.theory.glued.bell import CLASSES, BellLink, class_chances


class Extreme(NamedTuple):
    """Natural logarithms of K / pi: the most extreme value found, and one that none exceeds."""

    found: float
    bound: float


class _Outlook(NamedTuple):
    """Bounds on the product of one link and all after it.

    Attributes:
        values: [class of the sum so far, count of the left patch, choice], over 2**exponent.
        exponent: The common scale.
    """

    values: Floats
    exponent: int


def extreme_ratio(chain: Sequence[BellLink], n: int, *, largest: bool, followed: int) -> Extreme:
    """Search for the largest or the smallest ratio, following this many candidates at most."""
    sign = 1 if largest else -1
    start, *blocks, end = chain
    # A candidate is a row over the counts of a patch, that patch's class, and the sum's class.
    rows, classes, sums = start.tensor[0], start.counts % CLASSES, start.counts % CLASSES
    exponent, dropped = 0, -math.inf
    for index, outlook in enumerate(_outlooks(blocks, end, n, sign)):
        scores = np.empty((len(rows), outlook.values.shape[2]))
        for total in range(CLASSES):
            scores[sums == total] = rows[sums == total] @ outlook.values[total]
        scale = (exponent + outlook.exponent) * math.log(2)
        if index == len(blocks) - 1:
            break
        block, ranked = blocks[index], sign * scores.ravel()
        kept = np.arange(len(ranked))
        if len(kept) > followed:
            order = np.argpartition(-ranked, followed)
            dropped = max(dropped, sign * (_log(sign * ranked[order[followed]]) + scale))
            kept = order[:followed]
        parents, choices = np.divmod(kept, scores.shape[1])
        children = np.empty((len(kept), block.tensor.shape[2]))
        for choice in np.unique(choices):
            children[choices == choice] = rows[parents[choices == choice]] @ block.tensor[:, choice]
        rows, shift = rescaled(children)
        classes = (block.counts[choices] - classes[parents]) % CLASSES
        sums, exponent = (sums[parents] + classes) % CLASSES, exponent + shift
    allowed = _last_classes(blocks[-1], end) == classes[:, None]
    found = _log(sign * (sign * scores[allowed]).max()) + scale
    return Extreme(found, sign * max(sign * found, dropped))


def _outlooks(blocks: Sequence[BellLink], end: BellLink, n: int, sign: int) -> list[_Outlook]:
    """Return the outlook of each block. The last block's choices include those of the end."""
    totals = np.arange(CLASSES)[:, None]
    haar = class_chances(n)[(totals + end.counts) % CLASSES]
    closed = blocks[-1].tensor @ end.tensor[..., 0]
    values = (closed * haar[:, None, None, :]).reshape(CLASSES, len(closed), -1)
    outlooks = [_Outlook(*rescaled(values))]
    allowed = _last_classes(blocks[-1], end) == np.arange(len(closed))[:, None] % CLASSES
    for block in blocks[-2::-1]:
        later, exponent = outlooks[-1]
        best = sign * np.where(allowed, sign * later, -np.inf).max(axis=2)
        counts = np.arange(best.shape[1])
        onward = best[(totals + counts) % CLASSES, counts]
        values, shift = rescaled(np.moveaxis(block.tensor @ onward.T, 2, 0))
        outlooks.append(_Outlook(values, exponent + shift))
        allowed = np.True_
    return outlooks[::-1]


def _last_classes(block: BellLink, end: BellLink) -> Floats:
    """Return, for each joint choice, the class of the left patch for which pi is not 0."""
    return np.subtract.outer(block.counts, end.counts).ravel() % CLASSES


def _log(number: float) -> float:
    return math.log(number) if number > 0 else -math.inf
