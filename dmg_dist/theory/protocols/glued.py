"""Frame potentials, purities and shadow channels of glued circuits at any n.

Each is a contraction of the chain of tensors in `glued_chain`.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.quantities.purity import haar_purity
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.powers import rescaled
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.theory.protocols.glued_chain import (
    Factor,
    contraction,
    links,
    patch_widths,
    root_counts,
    stationary_factors,
    vacuum,
)
from dmg_dist.theory.protocols.stationary import Monomials, haar_norm, twirl_coefficients

# The square roots of binom(4 patch, w) must fit a double with room to spare.
MAX_PATCH = 200
# The cost model, fitted on one core. To refit it, run `python -m benchmarks exact_costs`, and
# multiply these by its ratios for glued circuits. Each pair is the seconds at any size, and those
# for each unit of size^4 (a tensor of the chain) or size^3 (a purity, and a matrix product).
_TENSOR_SECONDS, _PURITY_SECONDS, _PRODUCT_SECONDS = (1e-4, 6e-10), (1e-3, 1e-7), (1e-5, 2e-9)
_SETUP_SECONDS, _BYTES_PER_CUBED_SIZE = 0.01, 200.0


def cost(ensemble: Ensemble, quantity: str, depths: Sequence[int]) -> Cost:
    """Estimate one quantity at these depths."""
    size, tensors = 2 * patch_of(ensemble) + 17, patch_count(ensemble) + 1
    sweep = tensors * (_TENSOR_SECONDS[0] + _TENSOR_SECONDS[1] * size**4)
    if quantity == "purity":
        sweep = _PURITY_SECONDS[0] + _PURITY_SECONDS[1] * size**3
    product = _PRODUCT_SECONDS[0] + _PRODUCT_SECONDS[1] * size**3
    powers = sum(t.bit_length() for t in depths) * product
    return Cost(_SETUP_SECONDS + len(depths) * sweep + powers, _BYTES_PER_CUBED_SIZE * size**3)


def patch_count(ensemble: Ensemble) -> int:
    """Return the number of patches, which the paper calls m."""
    return len(ensemble.patches)


def patch_of(ensemble: Ensemble) -> int:
    """Return the qubits in the widest patch, which the paper calls xi."""
    return -(-ensemble.n // patch_count(ensemble))


def potential_excesses(ensemble: Ensemble, quantity: str, depths: Sequence[int]) -> list[Scaled]:
    """Return the excess of the unitary or state 2-frame potential."""
    return [potential_excess(ensemble, t, vacuum if quantity == "state" else None) for t in depths]


def potential_excess(ensemble: Ensemble, t: int, state: Factor | None) -> Scaled:
    """Return the squared norm of the chain minus its stationary part, over the Haar value.

    `state` is a pure input of definite parity, or None for the unitary potential. Successive QR
    factorisations give the norm itself to about 1e-16 a block, where a direct contraction would
    lose half the digits to cancellation.
    """
    # The stationary terms are f_i on the input times f_j on the output, for 16 pairs (i, j).
    inputs, outputs = np.divmod(np.arange(16), 4)
    triangle, exponent = np.append(1.0, -twirl_coefficients(ensemble.n).ravel())[None], 0
    for qubits, is_input, tensor in links(patch_widths(ensemble), ensemble.dopant, t):
        own = np.tensordot(triangle[:, :-16], tensor, 1)
        stationary = stationary_factors(len(qubits))[inputs if is_input else outputs]
        if is_input and state:
            own, stationary = (state(qubits) @ own)[:, None], np.ones((16, 1))
        joined = np.concatenate([own, triangle[:, None, -16:] * stationary.T], axis=2)
        factor = np.linalg.qr(joined.reshape(-1, joined.shape[2]), mode="r")
        triangle, shift = rescaled(np.asarray(factor))
        exponent += shift
    squared = float((triangle.sum(axis=1) ** 2).sum())
    return Scaled(squared / haar_norm("state" if state else "unitary", ensemble.n), 2 * exponent)


def purity_excesses(
    ensemble: Ensemble, depths: Sequence[int], cuts: Sequence[int]
) -> list[list[Scaled]]:
    """Return the excess of the purity, as [depth][cut]."""
    return [list(_purity_excesses(ensemble, t, cuts)) for t in depths]


def channel_eigenvalues(ensemble: Ensemble, t: int, monomials: Monomials) -> Floats:
    """Return the chance that each monomial [monomial, Majorana] is measured."""
    chain = links(patch_widths(ensemble), ensemble.dopant, t)
    starts = [2 * link.qubits.start for link in chain if link.is_input]
    weights = np.add.reduceat(monomials.astype(int), starts, axis=1)
    weights, places = np.unique(weights, axis=0, return_inverse=True)
    rows, columns = np.ones((len(weights), 1)), iter(weights.T)
    for qubits, is_input, tensor in chain:
        if not is_input:
            rows = rows @ (vacuum(qubits) @ tensor)
            continue
        column, before, rows = next(columns), rows, np.empty((len(rows), tensor.shape[2]))
        for weight in np.unique(column):
            matrix = tensor[:, weight] / root_counts(len(qubits))[weight]
            rows[column == weight] = before[column == weight] @ matrix
    return rows[places.ravel(), 0]  # numpy 2.0.0 gives `places` a second axis.


def _purity_excesses(ensemble: Ensemble, t: int, cuts: Sequence[int]) -> Iterator[Scaled]:
    """Yield the excess of the purity, Eq. (122), from the four patches in each cut's light cone."""
    widths = patch_widths(ensemble)
    starts = [0, *itertools.accumulate(widths[:-1])]
    light_cone = functools.cache(lambda near: links(near, ensemble.dopant, t))
    for cut in cuts:
        first = max(bisect.bisect(starts, cut) - 2, 0) // 2 * 2
        within = functools.partial(_within, cut - starts[first])
        total = contraction(light_cone(tuple(widths[first : first + 4])), vacuum, within)
        mean = haar_purity(ensemble.n, cut)
        yield total.times(Scaled(1 / mean.mantissa, -mean.exponent)).plus(-1)


def _within(cut: int, qubits: range) -> Floats:
    """Return 2^-m on each monomial of the m of these qubits that lie before the cut."""
    inside = min(max(cut - qubits.start, 0), len(qubits))
    counts = [math.comb(2 * inside, weight) / 2**inside for weight in range(2 * len(qubits) + 1)]
    return counts / root_counts(len(qubits))
