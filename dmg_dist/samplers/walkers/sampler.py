"""The sampler of the `walkers` method: what it covers, and what it costs."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from dmg_dist.circuits.drawing import depth_refusal
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.given_gates import gate_and_share
from dmg_dist.circuits.shadow_observables import MonomialSum
from dmg_dist.circuits.states.blocks import DenseBlock
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GRADIENT_VARIANCE, OPERATOR_WEIGHT, OTOC, TRUNCATION_ERROR
from dmg_dist.job.quantities.spreading import Spreading, observable_terms, squared_norm
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import ANY_CIRCUIT, Draws, Sampler, SamplerLabels
from dmg_dist.samplers.walkers.cross_terms import Proof, differences_of
from dmg_dist.samplers.walkers.route import Circuit, Route
from dmg_dist.samplers.walkers.steps import WALKERS, WIDEST_GATE
from dmg_dist.theory.transfer.averages import makes_cross_terms

if TYPE_CHECKING:
    from dmg_dist.samplers.walkers.walk import Walk

# The widest blocks of an input that are read from a table of 4^width entries, and by generators.
_WIDEST_DENSE_BLOCK, _WIDEST_STABILIZER_BLOCK = 10, 4096
# Following cross terms takes a time that grows as n^2.
_MOST_MODES_WITH_CROSS_TERMS = 4096
# `python -m benchmarks walkers` measures the first. A walker's own step is for one Majorana.
_STEP_SECONDS, _OWN_STEP_SECONDS, _POINT_SECONDS, _DRAW_SECONDS = 2e-8, 4e-9, 5e-8, 5e-7


class WalkerSampler(Sampler):
    """A draw is the mean over 512 independent walkers."""

    supports = ANY_CIRCUIT | Feature.INPUT_STATE | Feature.OBSERVABLE
    version = 1

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._quantity = cast(Spreading, case.quantity)
        self._route, self._proof = cache(self._new_route), cache(self._new_proof)
        self._refusal, self._labels = cache(self._find_refusal), cache(self._find_labels)
        self._norm = cache(lambda observable: squared_norm(self._terms(observable)))
        self._points: list[Point] = []
        self._walks: list[Walk] = []

    @property
    def samples_per_draw(self) -> int:
        return WALKERS

    def refusal(self, point: Point) -> str | None:
        if not isinstance(self.case.quantity, Spreading):
            return f"it does not sample {self.case.quantity}."
        return self._too_wide or self._refusal(point.observable, point.t or 0)

    def cost(self, points: Sequence[Point]) -> Cost:
        """The model ignores the light cone, which only compiled code follows."""
        ensemble, deepest = self.case.ensemble, defaultdict[object, int](int)
        for point in points:
            deepest[point.observable] = max(deepest[point.observable], point.t or 0)
        seconds = _DRAW_SECONDS + _POINT_SECONDS * len(points)
        for stage in ensemble.stages:
            own = sum(each.width for each in stage.layers[-1] if each.width > 2)
            layer = _STEP_SECONDS * len(stage.layers[-1]) + 2 * WALKERS * _OWN_STEP_SECONDS * own
            seconds += layer * sum(t + 1 for t in deepest.values())
        return Cost(seconds, 2**21 + 1024 * ensemble.n + 8 * len(points))

    def labels(self, point: Point) -> SamplerLabels:
        return self._labels(point.observable)

    def is_zero(self, point: Point) -> bool:
        if self._quantity not in (OTOC, GRADIENT_VARIANCE, TRUNCATION_ERROR):
            return False
        branch = self._route(point.observable).branch(point.t or 0, point.parameter)
        if point.site is not None:
            return not (branch.reached[2 * point.site] or branch.reached[2 * point.site + 1])
        if point.cutoff is not None:
            return bool(branch.reached.sum() <= point.cutoff)
        return branch.derivative is None

    def largest_sample(self, point: Point) -> float:
        is_weight = self._quantity == OPERATOR_WEIGHT
        return 2.0 * self.case.ensemble.n if is_weight else self._norm(point.observable)

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        if list(points) != self._points:
            self._walks, self._points = self._walks_for(points), list(points)
        values = np.empty((len(points), count))
        for each in self._walks:
            each.fill(values, key, first)
        return Draws(values, np.zeros(len(points), dtype=np.int64))

    def _walks_for(self, points: Sequence[Point]) -> list["Walk"]:
        from dmg_dist.samplers.walkers.walk import Walk

        groups: dict[tuple[str | None, int], dict[int, Point]] = defaultdict(dict)
        for row, point in enumerate(points):
            branch = self._route(point.observable).branch(point.t or 0, point.parameter)
            groups[point.observable, branch.phase][row] = point
        return [
            Walk(self.case, self._circuit.steps, self._route(name), self._terms(name), own)
            for (name, _), own in groups.items()
        ]

    @cached_property
    def _circuit(self) -> Circuit:
        return Circuit(self.case.ensemble, differentiated=self._quantity == GRADIENT_VARIANCE)

    @cached_property
    def _makes_cross_terms(self) -> bool:
        dopant = self.case.ensemble.dopant
        return any(makes_cross_terms(each, dopant) for each in self._circuit.operations)

    @cached_property
    def _too_wide(self) -> str | None:
        ensemble, state = self.case.ensemble, self.case.input_state
        layers = (layer for stage in ensemble.stages for layer in (stage.opening, *stage.layers))
        gates = (gate_and_share(each, ensemble.dopant)[0] for layer in layers for each in layer)
        if any(gate and gate.qubits > WIDEST_GATE for gate in gates):
            return f"it takes fixed gates on at most {WIDEST_GATE} qubits."
        for block, _ in state.runs if state and self._quantity.reads_input else ():
            is_dense = isinstance(block, DenseBlock)
            if block.qubits > (
                most := _WIDEST_DENSE_BLOCK if is_dense else _WIDEST_STABILIZER_BLOCK
            ):
                return f"the input state has a factor on more than {most} qubits."
        if self._makes_cross_terms and ensemble.n > _MOST_MODES_WITH_CROSS_TERMS:
            return f"beyond n = {_MOST_MODES_WITH_CROSS_TERMS} it takes Clifford gates only."
        return None

    def _terms(self, observable: str | None) -> MonomialSum:
        return observable_terms(observable, self.case.ensemble.n)

    def _new_route(self, observable: str | None) -> Route:
        return Route(self._circuit, [each for term in self._terms(observable) for each in term])

    def _new_proof(self, observable: str | None) -> Proof:
        ensemble, terms = self.case.ensemble, list(self._terms(observable))
        is_centred = self._quantity.reads_input and self._quantity != TRUNCATION_ERROR
        has_mean = not ensemble.opens_with_monomial or 2 * ensemble.n in map(len, terms)
        start = differences_of(ensemble, terms, with_mean=is_centred and has_mean)
        return Proof(self._circuit, start)

    def _find_labels(self, observable: str | None) -> SamplerLabels:
        point = Point(observable=observable)
        return SamplerLabels(scrambled=self._quantity.scrambled(self.case.ensemble, point))

    def _find_refusal(self, observable: str | None, t: int) -> str | None:
        ensemble = self.case.ensemble
        if refusal := depth_refusal(ensemble, t):
            return refusal
        is_twirled = ensemble.opens_with_monomial
        reads_signs = self._quantity.reads_input and (not is_twirled or ensemble.group.keeps_parity)
        if not self._makes_cross_terms and not reads_signs:
            return None
        left = self._proof(observable).differences_at(t)
        if left is None:
            return (
                "gates that are not Clifford gates may make different monomials interfere here. "
                "Use Clifford gates, or uniform angles."
            )
        if reads_signs and (left.holds(left.parity) if is_twirled else left.are_left()):
            return (
                f"at t = {t} the gates have not randomised the signs of the observable's "
                "monomials, so these may interfere, or have a mean. Go deeper."
            )
        return None
