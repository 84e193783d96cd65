"""Global circuits at any n, exactly: after a Haar matchgate only a monomial's weight matters.

The observable meets the last dopant first, as A^dagger O A, so its weight follows the chain of the
inverse gate. Each quantity is a function of the final weight, which that chain averages.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GRADIENT_VARIANCE, OPERATOR_WEIGHT, OTOC
from dmg_dist.job.quantities.spreading import Spreading, squared_norm
from dmg_dist.numerics.scaled import Scaled, ScaledArray
from dmg_dist.records.cost import Cost
from dmg_dist.records.record import Record
from dmg_dist.theory.global_.two_copy import (
    Chain,
    ChainEvolution,
    acting_flow,
    counts_cost,
    evolution_cost,
    log_choose,
    log_weights,
    weight_flow,
)
from dmg_dist.theory.spreading.answers import (
    complements_interfere,
    exact,
    grouped,
    quantity_of,
    terms_of,
)
from dmg_dist.theory.spreading.two_copies import anticommuting_share

SUPPORTS = Feature.GLOBAL | Feature.INPUT_STATE | Feature.OBSERVABLE

# A step of a truncation error: for each band of the chain, and for each of its entries.
_BAND_SECONDS, _ENTRY_SECONDS = 1e-5, 6e-8


def covers(case: Case, point: Point) -> bool:
    """Say whether no cross term survives. Only those that differ by the parity could."""
    ensemble = case.ensemble
    if not isinstance(case.quantity, Spreading) or complements_interfere(case, point.observable):
        return False
    return not (point.t and ensemble.group.keeps_parity and ensemble.n == ensemble.dopant.qubits)


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    seconds = size = 0.0
    for curve, own in grouped(points, _curve).items():
        depths = {point.t or 0 for point in own}
        chain = _chain(case, curve.observable, max(depths))
        moving = evolution_cost(chain, 1, max(depths), len(depths))
        counting = counts_cost(case, len(chain) * quantity_of(case).reads_input)
        seconds += moving.seconds + counting.seconds
        size = max(size, moving.bytes + counting.bytes)
        if curve.cutoff is not None:
            bands = 2 * chain.reach + 1
            seconds += max(depths) * bands * (_BAND_SECONDS + _ENTRY_SECONDS * len(chain))
    return Cost(seconds, size)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the value at each point. All sites are alike."""
    values = {
        curve: dict(_values(case, curve, sorted({point.t or 0 for point in own})))
        for curve, own in grouped(points, _curve).items()
    }
    return [[exact(case, point, values[_curve(point)][point.t or 0])] for point in points]


def _curve(point: Point) -> Point:
    return point._replace(t=None, site=None)


def _chain(case: Case, observable: str | None, depth: int) -> Chain:
    """Return the chain on the weights 2, 4, ... that the observable can reach, below 2n."""
    ensemble, n = case.ensemble, case.ensemble.n
    flow = acting_flow(ensemble, weight_flow(ensemble.dopant)).T
    heaviest = max(map(len, terms_of(case, observable)), default=2) + (len(flow) - 1) * depth
    return Chain(n, flow, range(2, max(min(heaviest, 2 * n - 2), 2) + 1, 2))


def _values(case: Case, curve: Point, depths: Sequence[int]) -> Iterator[tuple[int, Scaled]]:
    n, terms = case.ensemble.n, terms_of(case, curve.observable)
    chain = _chain(case, curve.observable, depths[-1])
    norm = squared_norm(terms) if case.quantity == OPERATOR_WEIGHT else 1.0
    squares = [c * c / norm for c in terms.values()]
    shares = np.bincount([len(each) // 2 for each in terms], squares, n + 1).astype(float)
    # No gate changes the parity, which is the one monomial of weight 2n.
    of_parity = Scaled(float(shares[n]) * _parity_value(case, curve))
    moving = ScaledArray.of(shares[1 : len(chain) + 1] * (n > 1))
    for t, by_weight in _means(case, curve, chain, depths):
        yield t, Scaled.sum_of([*(by_weight * moving).total().scalars(), of_parity])


def _parity_value(case: Case, curve: Point) -> int:
    if case.quantity in (OTOC, GRADIENT_VARIANCE):
        return 0
    weight = 2 * case.ensemble.n
    return weight if case.quantity == OPERATOR_WEIGHT else int(weight > (curve.cutoff or 0))


def _means(
    case: Case, curve: Point, chain: Chain, depths: Sequence[int]
) -> Iterator[tuple[int, ScaledArray]]:
    """Yield the quantity at each depth, for a monomial of each weight."""
    n, weights = chain.n, chain.counts
    anticommuting = ScaledArray.of(anticommuting_share(weights, n))
    if not quantity_of(case).reads_input:
        last = anticommuting if case.quantity == OTOC else ScaledArray.of(weights.astype(float))
        return ChainEvolution(chain, last, centred=False).at(depths)
    top = chain.sites[-1]
    squares = log_weights(case.input_state, n, top)[weights // 2] - log_choose(2 * n, top)[weights]
    last = ScaledArray.from_log(squares)
    if curve.cutoff is not None:
        return _dropped(chain, last, curve.cutoff, depths)
    evolution = ChainEvolution(chain, last, centred=False)
    if curve.parameter is None:
        return evolution.at(depths)
    # Matchgate j has j dopants before it.
    before, found = curve.parameter, dict.fromkeys(depths, ScaledArray.of(np.zeros(len(chain))))
    if later := [t - before for t in depths if t >= before]:
        ((_, at_gate),) = evolution.at([before])
        after = ChainEvolution(chain, at_gate * anticommuting, centred=False)
        found |= {before + t: means for t, means in after.at(later)}
    return iter(found.items())


def _dropped(
    chain: Chain, last: ScaledArray, cutoff: int, depths: Sequence[int]
) -> Iterator[tuple[int, ScaledArray]]:
    """Yield the part of the mean that comes from paths that were ever heavier than the cutoff.

    It is summed path by path in logarithms, since it can be far smaller than the whole.
    """
    chances, reach, heavy = chain.jumps.copy(), chain.reach, chain.counts > cutoff
    chances[reach] = np.maximum(1 - chain.leaving, 0)
    with np.errstate(divide="ignore"):
        log_chances = np.log(chances)[:, None]
    # The rows are the whole mean and that part, with room for jumps beyond either end.
    padded = np.full((2, len(chain) + 2 * reach), -math.inf)
    logs = padded[:, reach:-reach]
    logs[0] = last.log_size()
    landings = np.lib.stride_tricks.sliding_window_view(padded, len(chain), 1).swapaxes(0, 1)
    wanted = set(depths)
    for t in range(depths[-1] + 1):
        logs[1, heavy] = logs[0, heavy]
        if t in wanted:
            yield t, ScaledArray.from_log(logs[1])
        logs[:] = np.logaddexp.reduce(landings + log_chances)
