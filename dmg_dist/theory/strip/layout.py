"""A circuit as gates on a row of sites, with one site for each mode."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import parts_of
from dmg_dist.circuits.operations import Stage
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.strip.omitted import INPUT, OmissionMattersError, Omitted
from dmg_dist.theory.strip.product import Gate
from dmg_dist.theory.strip.steps import Step, action_of, step_rounds

# The most sites from the first to the last of a gate.
WIDEST_GATE = 5
# With fewer modes, a cross term on all of them is too large to leave to the error.
_LEAST_MODES_TO_SPAN = 8


class StripLayer(NamedTuple):
    """The gates of one layer: the `body`, and then the `tail`.

    If the circuit ends here, the tail leaves something that the sites omit. No sum over monomials
    sees that, but a norm does. The norm is right with the gates `closing` in place of the tail.
    Where those are None, it lies between the norms before and after the tail.
    """

    body: list[Gate]
    tail: list[Gate]
    closing: list[Gate] | None

    @property
    def gates(self) -> list[Gate]:
        """All gates, in an order in which they may act."""
        return self.body + self.tail


@dataclass(frozen=True, eq=False)
class Strip:
    """The two-copy average of a circuit, in the site basis of `steps`.

    Attributes:
        modes: The mode of each site.
        states: The states of a site: 3 or 4.
        layers: The layers of the circuit. The first includes any opening operations.
        cycle_start: After the last of `layers`, those from this index on repeat for ever.
        has_norms: Whether `StripLayer` tells the norm after every layer.
        omitted_share: A bound on the relative error from cross terms on all modes at once.
    """

    modes: Sequence[int]
    states: int
    layers: Sequence[StripLayer]
    cycle_start: int
    has_norms: bool
    omitted_share: float

    @property
    def period(self) -> int:
        """The number of layers that repeat."""
        return len(self.layers) - self.cycle_start

    def layer_at(self, index: int) -> StripLayer:
        """Return the layer with this index, counted from 0."""
        late = self.cycle_start + (index - self.cycle_start) % self.period
        return self.layers[min(index, late)]

    def strands(self, first: int, end: int) -> int:
        """Return how many unjoined parts run side by side through these sites: 2 for a ring."""
        links = [
            (low - first, high - first)
            for layer in self.layers
            for gate in layer.gates
            if first <= gate.sites[0] and gate.sites[-1] < end
            for low, high in itertools.pairwise(gate.sites)
        ]
        return min(len(parts_of(links, end - first)), WIDEST_GATE - 1)


@functools.lru_cache(maxsize=8)
def strip_of(ensemble: Ensemble, rough_input: frozenset[int] = frozenset()) -> Strip | None:
    """Return the circuits as a strip; None if they are too wide, or their cross terms last.

    `rough_input` holds the modes on which the first vector may tell x from y.
    """
    if len(ensemble.stages) > 1 or not ensemble.opens_with_monomial or ensemble.floquet:
        return None
    (stage,) = ensemble.stages
    if stage.opening:
        first = stage.opening + stage.layers[0]
        later = [stage.layer_at(1 + index) for index in range(len(stage.layers))]
        stage = Stage((), (first, *later), stage.cycle_start + 1)
    if any(each.width > WIDEST_GATE for layer in stage.layers for each in layer):
        return None
    groups = {tuple(each.modes) for layer in stage.layers for each in layer}
    if (modes := _narrow_order(ensemble.n, groups)) is None:
        return None
    rounds = [step_rounds(layer) for layer in stage.layers]
    for states in (3, 4):
        omitted = Omitted(ensemble.n, ensemble.dopant, states, rough_input)
        try:
            loose, has_norms = _loose_steps(rounds, stage.cycle_start, omitted)
        except OmissionMattersError:
            continue
        if omitted.spans_all_modes and ensemble.n < _LEAST_MODES_TO_SPAN:
            return None
        sites = {mode: site for site, mode in enumerate(modes)}
        layers = [_layer(*own, sites, ensemble, states) for own in zip(rounds, loose, strict=True)]
        share = omitted.spans_all_modes * 2 ** (-ensemble.n / 2)
        return Strip(modes, states, layers, stage.cycle_start, has_norms, share)
    return None


def _narrow_order(n: int, groups: set[tuple[int, ...]]) -> Sequence[int] | None:
    """Return an order of the modes in which those of each gate are close, if one is found."""

    def spans(order: Sequence[int]) -> tuple[int, int]:
        sites = {mode: site for site, mode in enumerate(order)}
        own = [max(map(sites.__getitem__, g)) - min(map(sites.__getitem__, g)) for g in groups]
        return max(own, default=0), sum(own)

    if all(max(group) - min(group) < len(group) for group in groups):
        return range(n)
    from scipy.sparse import csgraph, csr_array

    pairs = [pair for group in groups for pair in itertools.permutations(group, 2)]
    links = csr_array(([1] * len(pairs), tuple(zip(*pairs, strict=True))), shape=(n, n))
    orders = [range(n), csgraph.reverse_cuthill_mckee(links, True).tolist()]
    # A grid of a few long rows is best read by columns.
    for rows in (rows for rows in range(2, WIDEST_GATE) if n % rows == 0):
        orders.append([row * n // rows + at for at in range(n // rows) for row in range(rows)])
    best: Sequence[int] = min(orders, key=spans)
    return best if spans(best)[0] < WIDEST_GATE else None


def _loose_steps(
    layers: Sequence[list[list[Step]]], cycle_start: int, omitted: Omitted
) -> tuple[list[set[tuple[int, int]]], bool]:
    """Return the steps of each layer whose omissions outlast it, and whether no others do."""
    loose: list[set[tuple[int, int]]] = [set() for _ in layers]
    seen: list[object] = []
    count, has_norms, first = itertools.count(), True, 0
    while (pattern := omitted.pattern) not in seen:
        if len(seen) > WIDEST_GATE:
            raise OmissionMattersError
        seen += [pattern] if first == cycle_start else []
        for index, depth in zip(range(first, len(layers)), count, strict=False):
            for number, steps in enumerate(layers[index]):
                omitted.follow(steps, depth, number)
            origins = {*omitted.uneven.values(), *omitted.crossed.values()}
            if INPUT in origins:
                raise OmissionMattersError
            has_norms &= all(origin[0] == depth for origin in origins)
            loose[index] |= {origin[1:] for origin in origins if origin[0] == depth}
        first = cycle_start
    return loose, has_norms


def _layer(
    rounds: list[list[Step]],
    loose: set[tuple[int, int]],
    sites: dict[int, int],
    ensemble: Ensemble,
    states: int,
) -> StripLayer:
    """Return a layer whose tail is the loose steps and all that follow them."""

    def placed(step: Step, matrix: Floats) -> Gate:
        own = [sites[mode] for mode in step.modes]
        if own != sorted(own):
            axes = sorted(range(len(own)), key=own.__getitem__)
            tensor = matrix.reshape([states] * 2 * len(own))
            matrix = tensor.transpose(axes + [len(own) + a for a in axes]).reshape(matrix.shape)
        return Gate(tuple(sorted(own)), matrix)

    body, tail, closing, late = list[Gate](), list[Gate](), list[Gate](), set[int]()
    for index, steps in enumerate(rounds):
        for place, step in enumerate(steps):
            action = action_of(step.operations, ensemble.dopant, states)
            follows_tail = not late.isdisjoint(step.modes)
            if not follows_tail and (index, place) not in loose:
                body.append(placed(step, action.matrix))
                continue
            tail.append(placed(step, action.matrix))
            late.update(step.modes)
            if not follows_tail and action.closing is not None:
                closing.append(placed(step, action.closing))
    return StripLayer(body, tail, closing if len(closing) == len(tail) else None)
