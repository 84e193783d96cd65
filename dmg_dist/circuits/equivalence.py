"""Ensembles that equal a user's circuit, in a form that faster methods know.

Two things are recognised. A circuit's own random gates often make the random Majorana monomial
that every protocol opens with. And dopants between Haar matchgates on all modes are the global
protocol, whatever their modes and whatever other matchgates stand beside them.
"""

import functools
import itertools
from dataclasses import replace
from typing import NamedTuple

from dmg_dist.circuits.absorbed import absorbing_depth
from dmg_dist.circuits.conservation import conserves_number
from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import parts_of
from dmg_dist.circuits.operations import DopantGate, HaarGate, Layer, Operation, Rotation, Stage
from dmg_dist.circuits.protocols import Global, OwnCircuit


class Twirled(NamedTuple):
    """The same circuits after a random monomial, which changes nothing from `least_depth` on."""

    ensemble: Ensemble
    least_depth: int


class GlobalForm(NamedTuple):
    """A circuit that is some operations, then a global circuit of Eq. (5), then some more.

    Attributes:
        ensemble: The global circuits.
        before: The operations before the first Haar matchgate, less those that it absorbs.
        by_depth: For the first depths, the dopants between Haar matchgates and the operations after
            the last of those. It is None until there has been one.
        period: Beyond those depths the circuit repeats after this many layers.
    """

    ensemble: Ensemble
    before: Layer
    by_depth: list[tuple[int, Layer] | None]
    period: int

    def at(self, t: int) -> tuple[int, Layer] | None:
        """Return the entry of `by_depth` for any depth t."""
        cycles = max(-(-(t + 1 - len(self.by_depth)) // self.period), 0)
        found = self.by_depth[t - cycles * self.period]
        return found and (found[0] + cycles * self.dopants_per_period, found[1])

    @property
    def dopants_per_period(self) -> int:
        """The dopants that `period` more layers add."""
        late, early = self.by_depth[-1], self.by_depth[-1 - self.period]
        return late[0] - early[0] if late and early else 0


def after_monomial(ensemble: Ensemble) -> Ensemble:
    """Return the circuits after a random monomial, whether or not their own gates make one."""
    if not isinstance(own := ensemble.protocol, OwnCircuit):
        return ensemble
    return replace(ensemble, protocol=replace(own, is_twirled=True))


@functools.lru_cache(maxsize=16)
def twirled(ensemble: Ensemble) -> Twirled | None:
    """Return a user's circuit with an opening monomial, if its own gates are seen to make one.

    A Haar matchgate absorbs any even monomial on its modes, and a uniform rotation its own. That
    monomial can be moved back to the start through earlier gates that it leaves distributed as they
    were. So any even monomial is absorbed once such gates have joined all Majoranas. Failing
    that, `absorbed` also moves monomials through fixed Clifford gates.
    """
    own, dopant = ensemble.protocol, ensemble.dopant
    if not isinstance(own, OwnCircuit) or own.is_twirled or ensemble.floquet or ensemble.sector:
        return None
    stage, n = own.stage, ensemble.n
    depth = _joining_depth(stage, n, dopant) or absorbing_depth(stage, n, dopant)
    if depth is None:
        return None
    stage, dopant = _with_one_dopant(stage, dopant)
    protocol = replace(own, stage=stage, is_twirled=True)
    return Twirled(replace(ensemble, protocol=protocol, dopant=dopant), depth)


def _joining_depth(stage: Stage, n: int, dopant: Dopant) -> int | None:
    """Return the depth at which absorbed pairs join all Majoranas. This is quick at any n."""
    blocked: set[int] = set()
    latest: dict[int, Operation] = {}
    links: list[tuple[int, int]] = []
    for depth, layer in enumerate(stage.layers, 1):
        known = len(links)
        for operation in layer:
            if not _ignores_signs(operation, dopant, [latest.get(m) for m in operation.modes]):
                blocked.update(operation.modes)
            free = [each for each in _joined_by(operation) if each // 2 not in blocked]
            links += itertools.pairwise(free)
            latest |= dict.fromkeys(operation.modes, operation)
        if len(links) > known and len(parts_of(links, 2 * n)) == 1:
            return depth
    return None


@functools.lru_cache(maxsize=16)
def global_form(ensemble: Ensemble) -> GlobalForm | None:
    """Return a user's circuit as a global one, or None if it is none."""
    own, n = ensemble.protocol, ensemble.n
    if not isinstance(own, OwnCircuit) or ensemble.floquet or len(ensemble.particles) > 1:
        return None
    (stage, dopant), haar = _with_one_dopant(own.stage, ensemble.dopant), HaarGate(range(n))
    if not any(haar in layer for layer in stage.layers[stage.cycle_start :]):
        return None

    def without_leading_matchgates(operations: Layer) -> Layer:
        return tuple(itertools.dropwhile(lambda each: each.is_gaussian(dopant), operations))

    period = len(stage.layers) - stage.cycle_start
    before: Layer | None = None
    waiting: Layer = ()
    by_depth: list[tuple[int, Layer] | None] = [None]
    dopants = 0
    for index in range(len(stage.layers) + period):
        for operation in stage.layer_at(index):
            if operation != haar:
                waiting += (operation,)
                continue
            between, waiting = without_leading_matchgates(waiting[::-1])[::-1], ()
            if before is None:
                before = between
            elif between := without_leading_matchgates(between):
                if between != (DopantGate(between[0].modes),):
                    return None
                dopants += 1
        by_depth.append(None if before is None else (dopants, without_leading_matchgates(waiting)))
    if ensemble.sector and not conserves_number(DopantGate(range(dopant.qubits)), dopant):
        return None
    same = Ensemble(n, Global(), dopant, ensemble.group, particles=ensemble.particles)
    return GlobalForm(same, before or (), by_depth, period)


def _ignores_signs(operation: Operation, dopant: Dopant, latest: list[Operation | None]) -> bool:
    """Say whether conjugation by any monomial leaves the operation distributed as it was."""
    if isinstance(operation, Rotation):
        return operation.is_uniform or operation.low == -operation.high
    if (gate := operation.gate_with(dopant)) is None:
        return isinstance(operation, HaarGate)
    # A monomial multiplies a Clifford gate by another, which a matchgate just before absorbs.
    follows_haar = isinstance(latest[0], HaarGate) and latest[0].chance == 1
    return follows_haar and all(each is latest[0] for each in latest) and gate.tableau is not None


def _joined_by(operation: Operation) -> list[int]:
    """Return the Majoranas of which the operation absorbs any pair."""
    if isinstance(operation, HaarGate) and operation.chance == 1:
        return [2 * mode + side for mode in operation.modes for side in (0, 1)]
    if isinstance(operation, Rotation) and operation.is_uniform and operation.chance == 1:
        return list(operation.monomial) if len(operation.monomial) == 2 else []
    return []


def _with_one_dopant(stage: Stage, dopant: Dopant) -> tuple[Stage, Dopant]:
    """If all non-Gaussian gates are one gate with one chance, make that the dopant."""
    operations = {each for layer in stage.layers for each in layer}
    gates = {
        each: gate.with_chance(each.chance)
        for each in operations
        if (gate := each.gate_with(dopant)) and (not gate.is_gaussian or each.doping)
    }
    if len(set(gates.values())) != 1:
        return stage, dopant
    layers = tuple(
        tuple(DopantGate(each.modes) if each in gates else each for each in layer)
        for layer in stage.layers
    )
    return replace(stage, layers=layers), next(iter(gates.values()))
