"""The two-copy average of a glued circuit in the Bell basis, where its design errors are read off.

The terms gamma (x) gamma of the bridge operator, Eq. (25), commute, and their signs label the Bell
states of two copies by strings of 2n bits. The average measures that string x, and prepares a
string y with probability K(x, y). Haar circuits give pi(y), which is uniform over the strings
whose *count* of ones equals that of x modulo 4. A block sees only the count on its two patches,
and redraws it by the chain of Eq. (32), as in the global protocol.

So K(x, y) depends on one count for each block and each end of the chain: that of x for the first
layer, and that of y for the second. These are called the *choices* here. K is a product of
matrices, one for each choice, whose indices are the counts on the patches between the layers.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.global_ import two_copy
from dmg_dist.theory.glued.chain import SHALLOW_DEPTH, root_counts

CLASSES = 4


class BellLink(NamedTuple):
    """One block, or the patch at an end of the chain.

    Attributes:
        is_input: Whether its choice is a count of x, or else of y.
        counts: The count that each choice stands for.
        tensor: [left patch, choice, right patch]. The product of a chain's matrices is 4^n K.
    """

    is_input: bool
    counts: Integers
    tensor: Floats


def bell_links(ensemble: Ensemble, t: int | None, *, from_vacuum: bool) -> list[BellLink]:
    """Return the chain from left to right. The depth None stands for Haar-random blocks.

    The vacuum has one bit set on each qubit, which leaves a single choice for every input.
    """

    def link(is_input: bool, tensor: Floats) -> BellLink:
        counts = np.arange(tensor.shape[1])
        if is_input and from_vacuum:
            counts = counts[[len(counts) // 2]]
        return BellLink(is_input, counts, tensor[:, counts])

    @functools.cache
    def block(left: int, right: int, is_input: bool) -> BellLink:
        density = block_transition(left + right, ensemble.dopant, t) / chances(left + right)
        totals = np.add.outer(np.arange(2 * left + 1), np.arange(2 * right + 1))
        tensor = (density.T if is_input else density)[totals].transpose(0, 2, 1)
        return link(is_input, tensor * chances(right))

    widths = ensemble.patches
    pairs = enumerate(itertools.pairwise(widths))
    return [
        link(False, np.eye(2 * widths[0] + 1)[None]),
        *(block(left, right, index % 2 == 0) for index, (left, right) in pairs),
        link(len(widths) % 2 == 1, np.diag(1 / chances(widths[-1]))[..., None]),
    ]


def block_transition(qubits: int, dopant: Dopant, t: int | None) -> Floats:
    """Return [before, after]: how a block of t dopants, or a Haar one, redraws its count."""
    classes = np.arange(2 * qubits + 1) % CLASSES
    haar = (classes[:, None] == classes) * chances(qubits) / class_chances(qubits)[classes]
    if t is None:
        return haar
    step = two_copy.bridge_transition(qubits, dopant)
    if t <= SHALLOW_DEPTH:
        return np.linalg.matrix_power(step, t)
    return np.maximum(haar + np.linalg.matrix_power(step - haar, t), 0)


def chances(qubits: int) -> Floats:
    """Return the chance of each count among random bits on this many qubits."""
    return np.ldexp(root_counts(qubits), -qubits) ** 2


def class_chances(qubits: int) -> Floats:
    """Return the chance of each count modulo 4, among random bits on this many qubits."""
    cosines = np.array([1, 0, -1, 0])[(qubits - np.arange(CLASSES)) % CLASSES]
    return (1 + np.ldexp(cosines.astype(float), 1 - qubits)) / CLASSES
