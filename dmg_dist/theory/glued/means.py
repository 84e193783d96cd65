"""Two-copy means and shadow channels of glued circuits at any n, from any product input.

Each is a contraction of the tensors of `chain` with the `vectors` of the input and the quantity.
"""

import bisect
import functools
import itertools
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.quantities import UNITARY
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.powers import rescaled
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_ import two_copy
from dmg_dist.theory.glued.chain import Link, links, root_counts, stationary_factors, widest_patch
from dmg_dist.theory.glued.vectors import Factor, input_factor, input_parts, monomials_on, vacuum
from dmg_dist.theory.transfer.exact_means import BySum
from dmg_dist.theory.transfer.stationary import Monomials, haar_norm, twirl_coefficients
from dmg_dist.theory.transfer.sums import difference_of

# The square roots of binom(4 patch, w) must fit a double with room to spare.
_MAX_PATCH = 200
# The cost model, fitted on one core. To refit it, run `python -m benchmarks exact_costs`, and
# multiply these by its ratios for glued circuits. Each pair is the seconds at any size, and those
# for each unit of size^4 (a tensor of the chain) or size^3 (a light cone, and a matrix product).
_TENSOR_SECONDS, _CONE_SECONDS, _PRODUCT_SECONDS = (1e-4, 6e-10), (1e-3, 1e-7), (1e-5, 2e-9)
_SETUP_SECONDS, _BYTES_PER_CUBED_SIZE = 0.01, 200.0


def covers(case: Case) -> bool:
    """Say whether the patches are small enough, and the input is a product over the first layer."""
    if widest_patch(case.ensemble) > _MAX_PATCH:
        return False
    return case.from_vacuum or input_parts(case) is not None


def cost(case: Case, depths: Sequence[int], forms: Collection[MonomialSum]) -> Cost:
    """Estimate these sums at these depths, or without any the frame potential."""
    sweeps = sum(not _has_light_cone(form) for form in forms) if forms else 1
    own = _chain_cost(case.ensemble, depths, sweeps)
    if case.from_vacuum:
        return own
    counting = two_copy.counts_cost(case, 2 * widest_patch(case.ensemble))
    return Cost(own.seconds + counting.seconds, own.bytes + counting.bytes)


def channel_cost(ensemble: Ensemble, depths: Sequence[int]) -> Cost | None:
    """Estimate `channel_eigenvalues`; None where it does not apply."""
    fits = ensemble.patches and widest_patch(ensemble) <= _MAX_PATCH
    return _chain_cost(ensemble, depths, 1) if fits else None


def potential_excesses(case: Case, depths: Sequence[int]) -> list[Scaled]:
    """Return the excess of the unitary or state 2-frame potential at each depth."""
    state = None if case.quantity == UNITARY else input_factor(case)
    return [_potential_excess(case, t, state) for t in depths]


def differences(case: Case, depths: Sequence[int], haar: BySum) -> Iterator[BySum]:
    """Yield each sum's mean less its Haar value, at each depth."""
    widths, given = case.ensemble.patches, input_factor(case)
    starts = [0, *itertools.accumulate(widths[:-1])]
    for t in depths:
        chain_on = functools.cache(functools.partial(links, dopant=case.ensemble.dopant, t=t))
        row = {}
        for form in haar:
            first, count = 0, len(widths)
            if _has_light_cone(form):
                first, count = max(bisect.bisect(starts, form.within) - 2, 0) // 2 * 2, 4
            total = _total(chain_on(widths[first : first + count]), starts[first], given, form)
            row[form] = difference_of(form, total, haar[form])
        yield row


def channel_eigenvalues(
    ensemble: Ensemble, depths: Sequence[int], monomials: Monomials
) -> list[Floats]:
    """Return, at each depth, the chance that each monomial [monomial, Majorana] is measured."""
    return [_channel_eigenvalues(ensemble, t, monomials) for t in depths]


def _chain_cost(ensemble: Ensemble, depths: Sequence[int], sweeps: int) -> Cost:
    """Estimate so many sweeps of the whole chain at each depth; with none, its light cones."""
    size, tensors = 2 * widest_patch(ensemble) + 17, len(ensemble.patches) + 1
    whole = sweeps * tensors * (_TENSOR_SECONDS[0] + _TENSOR_SECONDS[1] * size**4)
    each = whole or _CONE_SECONDS[0] + _CONE_SECONDS[1] * size**3
    product = _PRODUCT_SECONDS[0] + _PRODUCT_SECONDS[1] * size**3
    powers = sum(t.bit_length() for t in depths) * product
    return Cost(_SETUP_SECONDS + len(depths) * each + powers, _BYTES_PER_CUBED_SIZE * size**3)


def _has_light_cone(form: MonomialSum) -> bool:
    """Say whether only the four patches around the end of the sum's qubits matter.

    All monomials on some qubits add up to the swap of their two copies, as in a purity, Eq. (122).
    No gate changes it that lies wholly inside or outside those qubits. Scattered modes have
    several ends.
    """
    return form.weight is None and not form.diagonal and form.modes is None


def _total(chain: Sequence[Link], start: int, given: Factor, form: MonomialSum) -> Scaled:
    """Contract a chain that begins at the qubit `start`. Each earlier qubit gives a factor of 2."""
    # A form of one weight keeps a row for each weight of the output so far.
    rows, exponent = np.eye((form.weight or 0) + 1, 1), start
    for own, is_input, tensor in chain:
        qubits, opened = range(start + own.start, start + own.stop), np.tensordot(rows, tensor, 1)
        vector = given(qubits) if is_input else monomials_on(qubits, form.support, form.diagonal)
        if is_input or form.weight is None:
            rows = vector @ opened
        else:
            rows = np.zeros((len(rows), tensor.shape[2]))
            for added, factor in enumerate(vector[: len(rows)]):
                rows[added:] += factor * opened[: len(rows) - added, added]
        rows, shift = rescaled(rows)
        exponent += shift
    return Scaled(float(rows[-1, 0]), exponent)


def _potential_excess(case: Case, t: int, state: Factor | None) -> Scaled:
    """Return the squared norm of the chain minus its stationary part, over the Haar value.

    `state` is a pure input of definite parity, or None for the unitary potential. Successive QR
    factorisations give the norm itself to about 1e-16 a block, where a direct contraction would
    lose half the digits to cancellation.
    """
    ensemble = case.ensemble
    # The stationary terms are f_i on the input times f_j on the output, for 16 pairs (i, j).
    inputs, outputs = np.divmod(np.arange(16), 4)
    triangle, exponent = np.append(1.0, -twirl_coefficients(ensemble.n).ravel())[None], 0
    for qubits, is_input, tensor in links(ensemble.patches, ensemble.dopant, t):
        own = np.tensordot(triangle[:, :-16], tensor, 1)
        stationary = stationary_factors(len(qubits))[inputs if is_input else outputs]
        if is_input and state:
            own, stationary = (state(qubits) @ own)[:, None], np.ones((16, 1))
        joined = np.concatenate([own, triangle[:, None, -16:] * stationary.T], axis=2)
        factor = np.linalg.qr(joined.reshape(-1, joined.shape[2]), mode="r")
        triangle, shift = rescaled(np.asarray(factor))
        exponent += shift
    squared = float((triangle.sum(axis=1) ** 2).sum())
    return Scaled(squared / haar_norm(case.quantity, ensemble.n), 2 * exponent)


def _channel_eigenvalues(ensemble: Ensemble, t: int, monomials: Monomials) -> Floats:
    chain = links(ensemble.patches, ensemble.dopant, t)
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
