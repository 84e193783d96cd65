"""The two-copy average of a glued circuit (Sec. VII, Fig. 6) at any n.

The weight of a Majorana monomial is its number of Majoranas. A block sees only the total weight on
its two patches, and spreads it evenly over the monomials. The average is therefore a chain of
tensors, one for each block, joined by the weights of the patches that they share. All vectors are
in the orthonormal basis of weights, Eq. (27).
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.powers import rescaled
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.theory import haar, two_copy
from dmg_dist.theory.protocols.stationary import Monomials, haar_norm, twirl_coefficients

# The square roots of binom(4 patch, w) must fit a double with room to spare.
MAX_PATCH = 200
# Plain powers of a step keep even its tiny entries accurate, but drift by t rounding errors.
_SHALLOW_DEPTH = 1000
# The cost model, fitted on one core. To refit it, run `python -m benchmarks exact_costs`, and
# multiply these by its ratios for glued circuits. Each pair is the seconds at any size, and those
# for each unit of size^4 (a tensor of the chain) or size^3 (a purity, and a matrix product).
_TENSOR_SECONDS, _PURITY_SECONDS, _PRODUCT_SECONDS = (1e-4, 6e-10), (1e-3, 1e-7), (1e-5, 2e-9)
_SETUP_SECONDS, _BYTES_PER_CUBED_SIZE = 0.01, 200.0


class _ChainTensor(NamedTuple):
    """One block's tensor [left patch, own weight, right patch], and its stationary factors.

    `stationary` is [term, own weight], for the 16 product terms that make up the Haar twirl.
    """

    tensor: Floats
    stationary: Floats


def cost(ensemble: Ensemble, quantity: str, depths: Sequence[int]) -> Cost:
    """Estimate one quantity at these depths."""
    size, tensors = 2 * patch_of(ensemble) + 17, ensemble.n // patch_of(ensemble) + 1
    sweep = tensors * (_TENSOR_SECONDS[0] + _TENSOR_SECONDS[1] * size**4)
    if quantity == "purity":
        sweep = _PURITY_SECONDS[0] + _PURITY_SECONDS[1] * size**3
    product = _PRODUCT_SECONDS[0] + _PRODUCT_SECONDS[1] * size**3
    powers = sum(t.bit_length() for t in depths) * product
    return Cost(_SETUP_SECONDS + len(depths) * sweep + powers, _BYTES_PER_CUBED_SIZE * size**3)


def patch_of(ensemble: Ensemble) -> int:
    """Return the qubits in a patch, which the paper calls xi."""
    return int(ensemble.protocol.settings()["patch"])


def potential_excesses(ensemble: Ensemble, quantity: str, depths: Sequence[int]) -> list[Scaled]:
    """Return the excess of the unitary or state 2-frame potential."""
    return [_potential_excess(ensemble, quantity, t) for t in depths]


def purity_excesses(
    ensemble: Ensemble, depths: Sequence[int], cuts: Sequence[int]
) -> list[list[Scaled]]:
    """Return the excess of the purity, as [depth][cut]."""
    return [list(_purity_excesses(ensemble, t, cuts)) for t in depths]


def channel_eigenvalues(ensemble: Ensemble, t: int, monomials: Monomials) -> Floats:
    """Return the chance that each monomial [monomial, Majorana] is measured."""
    patch = patch_of(ensemble)
    first, second = _blocks(ensemble, t)
    first = first.transpose(1, 0, 2) / _root_counts(4 * patch)[:, None, None]
    closing = _contracted(second, _vacuum(2 * patch))
    weights = monomials.reshape(len(monomials), -1, 4 * patch).sum(axis=2)
    weights, places = np.unique(weights, axis=0, return_inverse=True)
    rows = np.tile(_vacuum(patch), (len(weights), 1))
    for block, column in enumerate(weights.T):
        rows = rows @ closing if block else rows
        for weight in np.unique(column):
            rows[column == weight] = rows[column == weight] @ first[weight]
    return (rows @ _vacuum(patch))[places]


def _potential_excess(ensemble: Ensemble, quantity: str, t: int) -> Scaled:
    """Return the squared norm of the chain minus its stationary part, over the Haar value.

    Successive QR factorisations give the norm itself to about 1e-16 a block, where a direct
    contraction would lose half the digits to cancellation.
    """
    patch, coefficients = patch_of(ensemble), twirl_coefficients(ensemble.n)
    first, second = _blocks(ensemble, t)
    on_block, on_patch = _stationary_factors(2 * patch), _stationary_factors(patch)
    # The stationary terms are f_i on the input times f_j on the output, for 16 pairs (i, j).
    inputs, outputs = np.divmod(np.arange(16), 4)
    if quantity == "unitary":
        opening = _ChainTensor(first, on_block[inputs])
    else:
        opening = _ChainTensor(_contracted(first, _vacuum(2 * patch))[:, None], np.ones((16, 1)))
    closing, end = _ChainTensor(second, on_block[outputs]), np.eye(2 * patch + 1)
    blocks = [opening, closing] * (ensemble.n // (2 * patch))
    left, right = (_ChainTensor(edge, on_patch[outputs]) for edge in (end[None], end[..., None]))
    triangle, exponent = np.append(1.0, -coefficients.ravel())[None], 0
    for tensor, stationary in [left, *blocks[:-1], right]:
        own = np.tensordot(triangle[:, :-16], tensor, 1)
        joined = np.concatenate([own, triangle[:, None, -16:] * stationary.T], axis=2)
        factor = np.linalg.qr(joined.reshape(-1, joined.shape[2]), mode="r")
        triangle, shift = rescaled(np.asarray(factor))
        exponent += shift
    squared = float((triangle.sum(axis=1) ** 2).sum())
    return Scaled(squared / haar_norm(quantity, ensemble.n), 2 * exponent)


def _purity_excesses(ensemble: Ensemble, t: int, cuts: Sequence[int]) -> Iterator[Scaled]:
    """Yield the excess of the purity, Eq. (122), from the blocks in the light cone of each cut."""
    patch = patch_of(ensemble)
    first, second = _blocks(ensemble, t)
    opening = _contracted(first, _vacuum(2 * patch))
    patches = min(ensemble.n // patch, 4)
    for cut in cuts:
        skipped = min(max(cut - patch, 0) // (2 * patch), (ensemble.n // patch - patches) // 2)
        inside = cut - 2 * patch * skipped
        row = _within(inside, patch) @ opening
        if patches == 4:
            row = row @ _contracted(second, _within(inside - patch, 2 * patch)) @ opening
        total = float(row @ _within(inside - (patches - 1) * patch, patch))
        mean = haar.purity(ensemble.n, cut)
        yield Scaled(total / mean.mantissa, -mean.exponent).plus(-1)


def _blocks(ensemble: Ensemble, t: int) -> tuple[Floats, Floats]:
    """Return a block of the first layer, open on its input, and of the second, on its output."""
    patch = patch_of(ensemble)
    roots, halves = _root_counts(4 * patch), _root_counts(2 * patch)
    step = roots[:, None] * two_copy.weight_transition(2 * patch, ensemble.dopant) / roots
    if t <= _SHALLOW_DEPTH:
        power = np.linalg.matrix_power(step, t)
    else:
        factors = _stationary_factors(2 * patch)
        twirl = factors.T @ twirl_coefficients(2 * patch) @ factors
        power = twirl + np.linalg.matrix_power(step - twirl, t)
    totals = np.add.outer(np.arange(2 * patch + 1), np.arange(2 * patch + 1))
    shares = (np.outer(halves, halves) / roots[totals])[:, None, :]
    first, second = (shares * side[totals].transpose(0, 2, 1) for side in (power.T, power))
    return first, second


def _contracted(block: Floats, vector: Floats) -> Floats:
    """Return the matrix [left patch, right patch] of a block with a vector on its own weight."""
    return np.einsum("awb,w->ab", block, vector)


def _root_counts(modes: int) -> Floats:
    """Return the root of the number of monomials of each weight."""
    return np.sqrt([float(math.comb(modes, weight)) for weight in range(modes + 1)])


def _stationary_factors(qubits: int) -> Floats:
    """Return the four vectors f of `stationary.HAAR_FACTORS` on some qubits."""
    uniform = np.ldexp(_root_counts(2 * qubits), -qubits)
    ends = np.eye(len(uniform))[[0, -1]]
    return np.array([*ends, uniform, uniform * (-1) ** np.arange(len(uniform))])


def _vacuum(qubits: int) -> Floats:
    """Return the vacuum's strings of I and Z, on some qubits, in the basis of weights."""
    counts = [0.0 if w % 2 else float(math.comb(qubits, w // 2)) for w in range(2 * qubits + 1)]
    return counts / _root_counts(2 * qubits)


def _within(inside: int, qubits: int) -> Floats:
    """Return 2^-inside on each monomial of the first `inside` of some qubits."""
    inside = min(max(inside, 0), qubits)
    counts = [math.comb(2 * inside, weight) / 2**inside for weight in range(2 * qubits + 1)]
    return counts / _root_counts(2 * qubits)
