"""The steps that can meet the walkers of one observable, for every depth.

Going backwards, a deeper circuit begins as a shallower one does wherever layers repeat. That shared
beginning is a *trunk*. What one depth does after it, on its own copy of the walkers, is a *branch*.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.given_gates import gate_and_share
from dmg_dist.circuits.operations import HaarGate, Layer, Operation, Rotation
from dmg_dist.circuits.parameters import has_parameter
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.walkers.steps import majoranas_of, steps_of

_NEVER = np.iinfo(np.int64).max


class Derivative(NamedTuple):
    """The gate that is differentiated.

    Attributes:
        place: How many steps of the branch come before its own.
        majoranas: Those that it acts on.
        factors: What a walker is multiplied by, for each number of them that it holds.
    """

    place: int
    majoranas: Sequence[int]
    factors: NDArray[np.float64]


class Branch(NamedTuple):
    """The walk of one depth.

    Attributes:
        phase: Which trunk it leaves. There is one for each layer of the repeating cycle.
        shared: After how many layers it leaves that trunk.
        order: The steps that follow.
        reached: Whether each Majorana is in the light cone at the end.
        derivative: None if there is no parameter, or if its gate is outside the light cone.
    """

    phase: int
    shared: int
    order: Integers
    reached: NDArray[np.bool_]
    derivative: Derivative | None


class Circuit:
    """The steps of all layers of an ensemble, each layer with its last operation first."""

    def __init__(self, ensemble: Ensemble, *, differentiated: bool) -> None:
        self.ensemble, self._last = ensemble, ensemble.stages[-1]
        self.period = len(self._last.layers) - self._last.cycle_start
        layers = {id(x): x for stage in ensemble.stages for x in (stage.opening, *stage.layers)}
        self.operations = [each for layer in layers.values() for each in reversed(layer)]
        ends = itertools.pairwise([0, *itertools.accumulate(map(len, layers.values()))])
        # By identity, since hashing a layer takes as long as walking it.
        self._spans = {key: range(*span) for key, span in zip(layers, ends, strict=True)}
        derivatives = list(map(_differentiated, self.operations)) if differentiated else []
        self.steps = steps_of(self.operations + derivatives, ensemble.dopant)
        self._is_parameter = np.array(list(map(has_parameter, self.operations)), dtype=bool)

    def trunk_layer(self, phase: int, index: int) -> Layer:
        """Return the layer that a trunk meets after `index` others."""
        return self._last.layers[self._last.cycle_start + (phase - 1 - index) % self.period]

    def span(self, layer: Layer) -> range:
        """Return the steps of a layer."""
        return self._spans[id(layer)]

    def split(self, t: int, parameter: int | None) -> tuple[int, int, list[Layer], int | None]:
        """Return a depth's trunk, its layers on it, and the other layers backwards.

        The last result is the place of the parameter's gate among their operations, if it has one.
        """
        before = [
            layer
            for stage in self.ensemble.stages[:-1]
            for layer in (stage.opening, *map(stage.layer_at, range(t)))
        ]
        layers = itertools.chain(before, [self._last.opening], map(self._last.layer_at, range(t)))
        own = min(t, self._last.cycle_start) + len(before) + 1
        rest, place = list(itertools.islice(layers, own)), None
        if parameter is not None:
            seen: list[Layer] = []
            for layer in itertools.chain(rest, layers):
                seen.append(layer)
                span = self.span(layer)
                owners = np.flatnonzero(self._is_parameter[span.start : span.stop])
                if parameter < len(owners):
                    rest = max(rest, seen, key=len)
                    later = sum(map(len, rest[len(seen) :]))
                    place = later + int(owners[-1 - parameter])
                    break
                parameter -= len(owners)
        shared = t + len(before) + 1 - len(rest)
        return (
            (t - self._last.cycle_start) % self.period if shared else 0,
            shared,
            rest[::-1],
            place,
        )

    def in_cone(self, steps: Integers, reached: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Say which of these steps touch a reached Majorana, and mark all of theirs as reached."""
        from dmg_dist.samplers.walkers.setup_kernels import light_cone

        return np.asarray(light_cone(self.steps.starts, self.steps.majoranas, steps, reached))


class Trunk:
    """The steps in the light cone, layer by layer, until it has stopped growing."""

    def __init__(self, circuit: Circuit, phase: int, start: Sequence[int]) -> None:
        self._circuit, self._phase, self._idle = circuit, phase, 0
        self._orders: list[Integers] = []
        # After how many layers each Majorana is in the light cone.
        self._arrivals = np.full(2 * circuit.ensemble.n, _NEVER)
        self._arrivals[list(start)] = 0

    def reached(self, layers: int) -> NDArray[np.bool_]:
        """Say which Majoranas are in the light cone after this many layers."""
        while len(self._orders) < layers and self._idle < self._circuit.period:
            span = self._circuit.span(self._circuit.trunk_layer(self._phase, len(self._orders)))
            steps, reached = np.arange(span.start, span.stop), self._arrivals < _NEVER
            self._orders.append(steps[self._circuit.in_cone(steps, reached)])
            new = reached & (self._arrivals == _NEVER)
            self._arrivals[new] = len(self._orders)
            self._idle = 0 if new.any() else self._idle + 1
        return self._arrivals <= layers

    def runs(self, done: int, layers: int) -> Iterator[tuple[Integers, int]]:
        """Yield lists of steps with their repeats, which go on from `done` layers to `layers`."""
        known, period = len(self._orders), self._circuit.period
        for index in range(done, layers):
            if index >= known and period == 1:
                yield self._orders[-1], layers - index
                return
            yield self._orders[index if index < known else (index - known) % period - period], 1


class Route:
    """The trunks and branches of walkers that start on these Majoranas."""

    def __init__(self, circuit: Circuit, start: Sequence[int]) -> None:
        self._circuit = circuit
        self.trunks = [Trunk(circuit, phase, start) for phase in range(circuit.period)]
        self._branches: dict[tuple[int, int | None], Branch] = {}

    def branch(self, t: int, parameter: int | None) -> Branch:
        """Return the walk of depth t, differentiated by the parameter if there is one."""
        if (t, parameter) not in self._branches:
            self._branches[t, parameter] = self._new_branch(t, parameter)
        return self._branches[t, parameter]

    def _new_branch(self, t: int, parameter: int | None) -> Branch:
        circuit, derivative = self._circuit, None
        phase, shared, rest, place = circuit.split(t, parameter)
        reached = self.trunks[phase].reached(shared)
        steps = np.concatenate([np.arange(s.start, s.stop) for s in map(circuit.span, rest)])
        kept = circuit.in_cone(steps, reached)
        if place is not None and kept[place]:
            operation = circuit.operations[steps[place]]
            steps[place] += len(circuit.operations)
            factors = _gradient_factors(operation, circuit.ensemble)
            derivative = Derivative(int(kept[:place].sum()), majoranas_of(operation), factors)
        return Branch(phase, shared, steps[kept], reached, derivative)


def _differentiated(operation: Operation) -> Operation:
    """Return the step of a gate's derivative. That of a rotation exchanges sine and cosine."""
    if isinstance(operation, Rotation):
        low, high = operation.low + np.pi / 4, operation.high + np.pi / 4
        return Rotation(operation.modes, operation.monomial, low, high)
    return HaarGate(operation.modes)


def _gradient_factors(operation: Operation, ensemble: Ensemble) -> NDArray[np.float64]:
    """Return the chance that the gate acts and that its generator anticommutes with a walker."""
    size = len(majoranas_of(operation))
    held = np.arange(size + 1.0)
    if isinstance(operation, Rotation):
        return operation.chance * (held % 2)
    acting = operation.chance * (1 - gate_and_share(operation, ensemble.dopant)[1])
    return acting * 2 * held * (size - held) / (size * (size - 1))
