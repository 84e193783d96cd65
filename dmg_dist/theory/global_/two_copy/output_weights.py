"""Every two-copy mean of the output state, from any input, by the chain on weights.

Let e_m(t) be the mean of <gamma_S>^2 over the circuits and the monomials S of weight m. It starts
from the input's weights, follows the reversed chain, and tends to 1 / (D + 1) with D = 2^(n-1).
Its *deviation* from that limit gives each excess without cancellation.

On many qubits, only light monomials and those of weight near n decay slowly, and the two kinds do
not mix. Swapping the copies leaves psi x psi alone and exchanges the two kinds, so both add the
same to a frame potential or a participation. Wherever the others add less than rounding does, only
the light ones are followed, which makes the cost independent of n and nearly so of t.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dmg_dist.job.case import Case
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.arrays import Floats, Integers, log_sum
from dmg_dist.numerics.powers import MatrixPowers, rescaled, squares
from dmg_dist.numerics.scaled import Scaled, ScaledArray
from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_.two_copy import costs, input_counts
from dmg_dist.theory.global_.two_copy.chain import Chain, dense, log_choose
from dmg_dist.theory.global_.two_copy.evolution import (
    ChainEvolution,
    evolution_cost,
    relaxation_steps,
)
from dmg_dist.theory.global_.two_copy.weight_chain import even_weight_chain

# The weights kept beyond those that matter. They stay below n / 8 and this limit, so that each
# step outwards is less likely to be undone by a factor of at least 8.
_MARGIN, _MOST_LIGHT_WEIGHT, _QUBITS_PER_LIGHT_WEIGHT = 64, 1200, 8
# A weight stops mattering once it has decayed by e^-this.
_NEGLIGIBLE_DECAY = 45
# Smaller entries of a matrix power are dropped, since arithmetic near underflow is slow.
_NEGLIGIBLE_ENTRY = 1e-140

# For each depth, the sums that are wanted there. None stands for the state frame potential.
Wanted = Mapping[int, Sequence[MonomialSum | None]]


def differences(case: Case, wanted: Wanted) -> dict[tuple[int, MonomialSum | None], Scaled]:
    """Return each sum's mean less its Haar value. For None it is the excess of S_2, Eq. (24)."""
    n, (heaviest, light, heavy) = case.ensemble.n, _split(case, wanted)
    found = {}
    for t, deviation in [*_light_deviations(case, heaviest, light), *_all_deviations(case, heavy)]:
        for form in wanted[t]:
            part = _difference(n, form, deviation) if form else _potential_excess(n, deviation)
            is_half = deviation.mantissa.size < n // 2 and (form is None or form.weight is None)
            found[t, form] = part.times(Scaled(1.0, int(is_half)))
    return found


def differences_cost(case: Case, wanted: Wanted) -> list[Cost]:
    """Estimate the parts of `differences`."""
    heaviest, light, heavy = _split(case, wanted)
    parts = []
    if light:
        sites, squarings = heaviest // 2, max(light).bit_length() + 1
        products = costs.DENSE_PRODUCT_SECONDS * squarings * (sites + len(light)) * sites**2
        reading = costs.READ_SECONDS * sum(len(wanted[t]) for t in light)
        parts += [Cost(products + reading, 8.0 * (squarings + 6) * sites**2)]
        parts += [input_counts.counts_cost(case, sites)]
    if heavy:
        chain, stops = even_weight_chain(case.ensemble), sum(len(wanted[t]) for t in heavy)
        parts += [evolution_cost(chain, 1, max(heavy), stops)]
        parts += [input_counts.counts_cost(case, len(chain))]
    return parts


def _split(case: Case, wanted: Wanted) -> tuple[int, list[int], list[int]]:
    """Return a weight, the depths that need no heavier monomials, and the other depths."""
    chain = even_weight_chain(case.ensemble)
    # Without jumps by two, the chain could fall into classes that keep a trace of the input.
    connected = len(chain.flow) > 3 and chain.flow[1, 3] > 0
    limit = min(_MOST_LIGHT_WEIGHT, chain.n // _QUBITS_PER_LIGHT_WEIGHT) if connected else 0
    leg = relaxation_steps(chain)

    def needed(t: int, form: MonomialSum | None) -> float:
        if form and form.weight is not None:
            return _MARGIN + form.weight
        # Weight m decays as exp(-m t / leg). A purity magnifies the heavy monomials without limit.
        decays = t and (form is None or (form.diagonal and form.within == chain.n))
        return _MARGIN + _NEGLIGIBLE_DECAY * leg / t if decays else math.inf

    weights = {t: max(needed(t, form) for form in forms) for t, forms in wanted.items()}
    light = [t for t, weight in weights.items() if weight <= limit]
    heaviest = int(max((weights[t] for t in light), default=0))
    return heaviest, light, [t for t, weight in weights.items() if weight > limit]


def _start(case: Case, weights: Integers) -> ScaledArray:
    """Return e_m(0) at the weights 2, 4, ..."""
    heaviest = int(weights[-1])
    monomials = log_choose(2 * case.ensemble.n, heaviest)[weights]
    given = input_counts.log_weights(case.input_state, case.ensemble.n, heaviest)
    return ScaledArray.from_log(given[1:] - monomials)


def _all_deviations(case: Case, depths: Sequence[int]) -> Iterator[tuple[int, ScaledArray]]:
    if depths:
        chain = even_weight_chain(case.ensemble)
        yield from ChainEvolution(chain.reverse, _start(case, chain.counts)).at(depths)


def _light_deviations(
    case: Case, heaviest: int, depths: Sequence[int]
) -> Iterator[tuple[int, ScaledArray]]:
    """Yield the deviations up to a weight. Scaled by sqrt(binom(2n, m)), they fit in doubles."""
    if not depths:
        return
    n, flow, sites = case.ensemble.n, even_weight_chain(case.ensemble).flow, heaviest // 2
    # The further sites take the jumps that leave, and are then cut off.
    chain = Chain(n, flow.T, range(2, heaviest + len(flow) + 2, 2))
    weights = chain.counts[:sites]
    log_scales = log_choose(2 * n, heaviest)[weights] / 2
    change = (dense(chain.jumps) - np.diag(chain.leaving))[:sites, :sites]
    change *= np.exp(np.where(change != 0, log_scales[:, None] - log_scales, 0))
    deviation = _start(case, weights) - ScaledArray.of(1 / (1 + math.ldexp(1, 1 - n)), 1 - n)
    start = (deviation * ScaledArray.from_log(log_scales)).in_units(0)
    powers = MatrixPowers(_squares(change))
    for t in depths:
        vector, exponent = start, 0
        for power, scale in powers.factors(t):
            vector, shift = rescaled(power @ vector)
            exponent += scale + shift
        yield t, ScaledArray.of(vector, exponent) * ScaledArray.from_log(-log_scales)


def _squares(change: Floats) -> Iterator[tuple[Floats, int]]:
    """Yield the squares of 1 + change. The 1 is kept apart while it would round the rest off."""
    identity = np.eye(len(change))
    while change[0, 0] > -0.5:
        yield identity + change, 0
        change = _flushed(2 * change + change @ change)
    yield from squares(identity + change, 0, _rescaled_and_flushed)


def _flushed(matrix: Floats) -> Floats:
    return np.where(np.abs(matrix) < _NEGLIGIBLE_ENTRY, 0, matrix)


def _rescaled_and_flushed(matrix: Floats) -> tuple[Floats, int]:
    matrix, exponent = rescaled(matrix)
    return _flushed(matrix), exponent


def _potential_excess(n: int, deviation: ScaledArray) -> Scaled:
    """Return the sum of squared deviations over all monomials, over its Haar value 4D / (D + 1)."""
    weights = 2 * np.arange(1, deviation.mantissa.size + 1)
    monomials = log_choose(2 * n, int(weights[-1]))[weights] + math.log(2) * (weights != n)
    total = Scaled.from_log(log_sum(2 * deviation.log_size() + monomials).item())
    return total.times(Scaled((1 + math.ldexp(1, 1 - n)) / 4))


def _difference(n: int, form: MonomialSum, deviation: ScaledArray) -> Scaled:
    """Return the sum of the deviations of a set of monomials, times its factor."""
    factor, within = form.factor, form.within
    if not form.diagonal and form.weight is None and 2 * within > n:
        # Both sides of a cut have the same purity, and the smaller has no cancellation.
        factor, within = factor.times(Scaled(1.0, 2 * within - n)), n - within
    weights = 2 * np.arange(1, deviation.mantissa.size + 1)
    # Weight 2n - m has the deviation of weight m.
    mirrored = np.where(weights == n, -np.inf, _log_count(form, within, 2 * n - weights))
    counts = ScaledArray.from_log(np.logaddexp(_log_count(form, within, weights), mirrored))
    return (deviation * counts).total().scalars()[0].times(factor)


def _log_count(form: MonomialSum, within: int, weights: Integers) -> Floats:
    """Return ln of the number of the set's monomials at each weight."""
    total, chosen = (within, weights // 2) if form.diagonal else (2 * within, weights)
    present = (chosen <= total) & (True if form.weight is None else weights == form.weight)
    chosen = np.where(present, np.minimum(chosen, total - chosen), 0)
    return np.where(present, log_choose(total, int(chosen.max()))[chosen], -np.inf)
