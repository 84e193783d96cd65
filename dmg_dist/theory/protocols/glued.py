"""The two-copy average of a glued circuit at any n, through the Majorana weight of each patch.

A block sees only the total weight of its two patches and spreads it evenly. The average is
therefore a chain of tensors, one for each block, joined by the weights of the patches they share.
All vectors are in the orthonormal basis of weights.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.theory import haar, two_copy
from dmg_dist.theory.protocols.stationary import Array, haar_norm, rescaled, twirl_coefficients

# The square roots of binom(4 patch, w) must fit a double with room to spare.
MAX_PATCH = 200
# Plain powers of a step keep even its tiny entries accurate, but drift by t rounding errors.
_SHALLOW_DEPTH = 1000


class _Link(NamedTuple):
    """A tensor [left patch, own weight, right patch], and the four stationary factors on it."""

    tensor: Array
    stationary: Array


def cost(ensemble: Ensemble, quantity: str, depths: Sequence[int]) -> Cost:
    size = 2 * patch_of(ensemble) + 17
    links = 5 if quantity == "purity" else ensemble.n // patch_of(ensemble) + 1
    sweep = links * (1e-4 + 6e-10 * size**4) if quantity != "purity" else 1e-3 + 1e-7 * size**3
    powers = sum(t.bit_length() for t in depths) * (1e-5 + 2e-9 * size**3)
    return Cost(0.01 + len(depths) * sweep + powers, 200.0 * size**3)


def patch_of(ensemble: Ensemble) -> int:
    return int(ensemble.protocol.settings()["patch"])


def potential_excesses(ensemble: Ensemble, quantity: str, depths: Sequence[int]) -> list[Scaled]:
    """Return the excess of the unitary or state 2-frame potential."""
    return [_potential_excess(ensemble, quantity, t) for t in depths]


def purity_excesses(
    ensemble: Ensemble, depths: Sequence[int], cuts: Sequence[int]
) -> list[list[Scaled]]:
    """Return the excess of the purity, as [depth][cut]."""
    return [list(_purity_excesses(ensemble, t, cuts)) for t in depths]


def channel_eigenvalues(ensemble: Ensemble, t: int, monomials: NDArray[np.bool_]) -> Array:
    """Return the chance that each monomial [monomial, Majorana] is measured."""
    patch = patch_of(ensemble)
    first, second = _blocks(ensemble, t)
    first = first.transpose(1, 0, 2) / _root_counts(4 * patch)[:, None, None]
    closing = np.einsum("awb,w->ab", second, _vacuum(2 * patch))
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
        opening = _Link(first, on_block[inputs])
    else:
        opening = _Link(
            np.einsum("awb,w->ab", first, _vacuum(2 * patch))[:, None], np.ones((16, 1))
        )
    closing, end = _Link(second, on_block[outputs]), np.eye(2 * patch + 1)
    links = [opening, closing] * (ensemble.n // (2 * patch))
    links = [
        _Link(end[None], on_patch[outputs]),
        *links[:-1],
        _Link(end[..., None], on_patch[outputs]),
    ]
    triangle, exponent = np.append(1.0, -coefficients.ravel())[None], 0
    for tensor, stationary in links:
        own = np.tensordot(triangle[:, :-16], tensor, 1)
        joined = np.concatenate([own, triangle[:, None, -16:] * stationary.T], axis=2)
        triangle, shift = rescaled(np.linalg.qr(joined.reshape(-1, joined.shape[2]), mode="r"))
        exponent += shift
    squared = float((triangle.sum(axis=1) ** 2).sum())
    return Scaled(squared / haar_norm(quantity, ensemble.n), 2 * exponent)


def _purity_excesses(ensemble: Ensemble, t: int, cuts: Sequence[int]) -> Iterator[Scaled]:
    """Only the blocks in the light cone of a cut matter."""
    patch = patch_of(ensemble)
    first, second = _blocks(ensemble, t)
    opening = np.einsum("awb,w->ab", first, _vacuum(2 * patch))
    patches = min(ensemble.n // patch, 4)
    for cut in cuts:
        skipped = min(max(cut - patch, 0) // (2 * patch), (ensemble.n // patch - patches) // 2)
        inside = cut - 2 * patch * skipped
        row = _within(inside, patch) @ opening
        if patches == 4:
            row = row @ np.einsum("awb,w->ab", second, _within(inside - patch, 2 * patch)) @ opening
        total = float(row @ _within(inside - (patches - 1) * patch, patch))
        mean = haar.purity(ensemble.n, cut)
        yield Scaled(total / mean.mantissa, -mean.exponent).plus(-1)


def _blocks(ensemble: Ensemble, t: int) -> tuple[Array, Array]:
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


def _root_counts(modes: int) -> Array:
    return np.sqrt([float(math.comb(modes, weight)) for weight in range(modes + 1)])


def _stationary_factors(qubits: int) -> Array:
    """Return the four vectors f of `stationary.FACTORS` on some qubits."""
    uniform = np.ldexp(_root_counts(2 * qubits), -qubits)
    ends = np.eye(len(uniform))[[0, -1]]
    return np.array([*ends, uniform, uniform * (-1) ** np.arange(len(uniform))])


def _vacuum(qubits: int) -> Array:
    counts = [0.0 if w % 2 else float(math.comb(qubits, w // 2)) for w in range(2 * qubits + 1)]
    return counts / _root_counts(2 * qubits)


def _within(inside: int, qubits: int) -> Array:
    """Return 2^-inside on each monomial of the first `inside` of some qubits."""
    inside = min(max(inside, 0), qubits)
    counts = [math.comb(2 * inside, weight) / 2**inside for weight in range(2 * qubits + 1)]
    return counts / _root_counts(2 * qubits)
