"""A drawn circuit in few two-qubit gates and layers on a line of qubits.

Between two matchgates on the same qubits, the first need only bring the dopant its own modes. The
rest of it commutes with the dopant, and is merged into the second. The unitary stays the same.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from dmg_dist.circuits import mesh, sorting
from dmg_dist.circuits.drawing import DrawnGate, draw_circuit
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.given_gates import GivenGate
from dmg_dist.circuits.matchgates import clifford_images, haar_angles
from dmg_dist.circuits.synthesis import BasicGate, monomial_gates
from dmg_dist.numerics.arrays import Integers


class _Run(NamedTuple):
    """A matchgate, if any, and the given gates that follow it on its qubits."""

    qubits: range
    matchgate: Any
    given: list[DrawnGate[Any]]


def device_gates(
    ensemble: Ensemble, t: int, seed: int, *, haar: bool, pairs_only: bool = False
) -> Iterator[BasicGate | DrawnGate[Any]]:
    """Yield the circuit of a seed: its matchgates as basic gates, and its given gates as they are.

    With `pairs_only`, a last Clifford matchgate leaves the qubits in the order `outcome_places`.
    """
    source: Any = haar_angles if haar else clifford_images
    monomial, gates = draw_circuit(ensemble, t, np.random.default_rng(seed), source)
    yield from monomial_gates(monomial, 0)
    steps: Any = _haar_steps(gates) if haar else _clifford_steps(gates, pairs_only)[0]
    for step in steps:
        if isinstance(step, DrawnGate) and not isinstance(step.action, GivenGate):
            yield from sorting.sorting_gates(step.action, step.qubits.start)
        else:
            yield step


def outcome_places(ensemble: Ensemble, t: int, seed: int) -> Integers:
    """Return for each qubit of a seed's Clifford circuit where `pairs_only` puts its outcome."""
    _, gates = draw_circuit(ensemble, t, np.random.default_rng(seed), clifford_images)
    places = np.arange(ensemble.n)
    moved = _clifford_steps(gates, pairs_only=True)[1]
    places[list(moved)] = list(moved.values())
    return places


def _runs(gates: Iterable[DrawnGate[Any]]) -> Iterator[tuple[_Run, int | None]]:
    """Yield each run, with the number of leading qubits that its given gates need.

    That number is None if the matchgate must be applied whole, and not merged into the next one.
    """
    run = _Run(range(0), None, [])
    for gate in gates:
        if isinstance(gate.action, GivenGate):
            run.given.append(gate)
            continue
        start, width = run.qubits.start, len(run.qubits)
        needed = max((each.qubits.stop - start for each in run.given), default=0)
        is_inside = all(each.qubits.start >= start for each in run.given)
        merges = gate.qubits == run.qubits and is_inside and needed < width - 1
        yield run, needed if merges else None
        run = _Run(gate.qubits, gate.action, [])
    yield run, None


def _haar_steps(gates: Iterable[DrawnGate[Any]]) -> Iterator[BasicGate | DrawnGate[Any]]:
    left = None
    for run, needed in _runs(gates):
        if run.qubits:
            rotation = mesh.rotation_of(run.matchgate)
            rotation = rotation if left is None else rotation @ left
            if needed is None:
                left = None
                yield from mesh.rectangular_mesh(rotation, run.qubits.start)
            else:
                own, left = mesh.ladders(rotation, run.qubits.start, needed)
                yield from own
        yield from run.given


def _clifford_steps(
    gates: Iterable[DrawnGate[Any]], pairs_only: bool
) -> tuple[list[DrawnGate[Any]], dict[int, int]]:
    """Return the gates with their matchgates shortened, and the qubit that each outcome goes to."""
    steps: list[DrawnGate[Any]] = []
    left = None
    for run, needed in _runs(gates):
        if run.qubits:
            images = run.matchgate if left is None else sorting.after(run.matchgate, left)
            part, left = (images, None) if needed is None else sorting.leading_part(images, needed)
            steps.append(DrawnGate(run.qubits, part))
        steps += run.given
    if not pairs_only or not steps or isinstance(steps[-1].action, GivenGate):
        return steps, {}
    qubits, last = cast(tuple[range, Any], steps.pop())
    nearest, places = sorting.with_nearest_pairs(last)
    moved = dict(zip(qubits, (qubits.start + places).tolist(), strict=True))
    return [*steps, DrawnGate(qubits, nearest)], moved
