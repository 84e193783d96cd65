"""The two-copy average of a glued circuit (Sec. VII, Fig. 6) as a chain of tensors.

The weight of a Majorana monomial is its number of Majoranas. A block sees only the total weight on
its two patches, and spreads it evenly over the monomials. The average is therefore a chain of
tensors, one for each block, joined by the weights of the patches that they share. All vectors are
in the orthonormal basis of weights, Eq. (27).
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.global_ import two_copy
from dmg_dist.theory.transfer.stationary import twirl_coefficients

# Plain powers of a step keep even its tiny entries accurate, but drift by t rounding errors.
SHALLOW_DEPTH = 1000


class Link(NamedTuple):
    """One block, or the patch at an end of the chain, which only one block touches.

    Attributes:
        qubits: Its qubits.
        is_input: Whether its open leg is the circuit's input on these qubits, or else the output.
        tensor: [left patch, open leg, right patch]. An end has no patch on its outer side.
    """

    qubits: range
    is_input: bool
    tensor: Floats


def widest_patch(ensemble: Ensemble) -> int:
    """Return the qubits in the widest patch, which the paper calls xi."""
    return -(-ensemble.n // len(ensemble.patches))


def links(widths: Sequence[int], dopant: Dopant, t: int) -> list[Link]:
    """Return the chain for patches of these widths, from left to right."""
    starts = [0, *itertools.accumulate(widths)]
    block = functools.cache(functools.partial(_block, dopant, t))
    chain = [Link(range(widths[0]), False, np.eye(2 * widths[0] + 1)[None])]
    for index, (left, right) in enumerate(itertools.pairwise(widths)):
        is_input = index % 2 == 0
        qubits = range(starts[index], starts[index + 2])
        chain.append(Link(qubits, is_input, block(left, right, is_input)))
    end = np.eye(2 * widths[-1] + 1)[..., None]
    return [*chain, Link(range(starts[-2], starts[-1]), not chain[-1].is_input, end)]


@functools.lru_cache(maxsize=16)
def root_counts(qubits: int) -> Floats:
    """Return the root of the number of monomials of each weight."""
    return np.sqrt([float(math.comb(2 * qubits, weight)) for weight in range(2 * qubits + 1)])


def stationary_factors(qubits: int) -> Floats:
    """Return the four vectors f of `stationary.HAAR_FACTORS` on some qubits."""
    uniform, ends = np.ldexp(root_counts(qubits), -qubits), np.zeros((2, 2 * qubits + 1))
    ends[0, 0] = ends[1, -1] = 1
    return np.array([*ends, uniform, uniform * (-1) ** np.arange(len(uniform))])


def _block(dopant: Dopant, t: int, left: int, right: int, is_input: bool) -> Floats:
    """Return the tensor of a block on patches of `left` and `right` qubits."""
    qubits = left + right
    roots = root_counts(qubits)
    step = roots[:, None] * two_copy.weight_transition(qubits, dopant) / roots
    if t <= SHALLOW_DEPTH:
        power = np.linalg.matrix_power(step, t)
    else:
        factors = stationary_factors(qubits)
        twirl = factors.T @ twirl_coefficients(qubits) @ factors
        power = twirl + np.linalg.matrix_power(step - twirl, t)
    totals = np.add.outer(np.arange(2 * left + 1), np.arange(2 * right + 1))
    shares = np.outer(root_counts(left), root_counts(right)) / roots[totals]
    return shares[:, None, :] * (power.T if is_input else power)[totals].transpose(0, 2, 1)
