"""The chance of finding no, one or two Majoranas of O(t) on each site of a strip.

The vector is a probability distribution over monomials. In the usual basis a scrambled region would
have an exponentially small norm, and truncation would drop it. So each site gets a basis whose
first state is its total probability, and in which an empty and a scrambled site are equally long.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.spreading.cone import Cone, walk_back
from dmg_dist.theory.strip.blocks import Truncation
from dmg_dist.theory.strip.curves import Allowance
from dmg_dist.theory.strip.product import Gate, MatrixProduct
from dmg_dist.theory.strip.steps import BASIS
from dmg_dist.theory.strip.vectors import product_of

# How much the other states count beside the total. It changes only the speed of convergence.
_DETAIL = 0.4
# The coordinates of the monomials 1, y, x and Z.
_COORDINATES = np.array([[1, 1, 1, 1], [0.5, -1.5, -1.5, 0.5], [1, -1, -1, -3], [0, 2, -2, 0]])
_MOST_ENTRIES = 2**24


def site_means(
    cone: Cone, values: Floats, depths: Sequence[int], cutoff: float, allowance: Allowance
) -> dict[int, Floats]:
    """Return, by depth and site, the mean of a function with these values on 1, y, x and Z."""
    strip, states, truncation = cone.strip, cone.strip.states, Truncation(cutoff)
    scales = np.array([1, _DETAIL, _DETAIL / math.sqrt(2), _DETAIL / math.sqrt(2)])
    change = (scales[:, None] * _COORDINATES @ BASIS)[:states, :states]
    reader = values @ BASIS[:, :states] @ np.linalg.inv(change)

    def backwards(gate: Gate) -> Gate:
        whole = functools.reduce(np.kron, [change] * len(gate.sites))
        return Gate(gate.sites, whole @ gate.matrix.T @ np.linalg.inv(whole))

    layers = [[backwards(gate) for gate in reversed(layer.gates)] for layer in strip.layers]
    span = max((g.sites[-1] - g.sites[0] + 1 for gates in layers for g in gates), default=0)

    def start() -> MatrixProduct:
        tensors = [np.tensordot(change, each[:states], 1) for each in cone.observable()]
        return product_of(tensors, (0,) * states)

    def advance(vector: MatrixProduct, index: int) -> bool:
        if allowance.work < 0 or vector.bond**2 * states**span > _MOST_ENTRIES:
            return False
        work = vector.work
        vector.apply_all(layers[index], truncation)
        allowance.work -= vector.work - work
        return True

    return {t: _means(each, reader) for t, each in walk_back(start, advance, depths, strip.period)}


def _means(vector: MatrixProduct, reader: Floats) -> Floats:
    """Return the mean on each site. Each is divided by the total, which truncation lets drift."""
    tensors, rights = [each[0] for each in vector.tensors], [np.ones(1)]
    for tensor in tensors[:0:-1]:
        rights.append(_unit(tensor[0] @ rights[-1]))
    left, means = np.ones(1), []
    for tensor, right in zip(tensors, reversed(rights), strict=True):
        own = left @ tensor @ right
        means.append(reader @ own / own[0])
        left = _unit(left @ tensor[0])
    return np.array(means)


def _unit(vector: Floats) -> Floats:
    return vector / np.abs(vector).max()
