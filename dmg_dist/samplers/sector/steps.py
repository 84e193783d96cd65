"""The steps by which a circuit is simulated: its operations, less the gates that change no mean."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import HaarGate, Operation


class Step(NamedTuple):
    """One operation of a simulated circuit.

    Attributes:
        operation: What acts.
        label: Names its random numbers. Steps with the same label draw the same gate.
        is_inverse: Whether the operation is undone.
        targets: For a Haar gate, the only modes that need a random orbital. None means all.
    """

    operation: Operation
    label: int
    is_inverse: bool = False
    targets: tuple[int, ...] | None = None


def circuit_steps(ensemble: Ensemble, t: int) -> list[Step]:
    """Return the steps of a circuit of depth t."""
    if ensemble.floquet:
        return list(_floquet_steps(ensemble, t))
    return _in_moving_frame((each, False) for each in _operations(ensemble, t))


def echo_steps(ensemble: Ensemble, t: int) -> list[Step]:
    """Return the steps of U^dagger V, for two independent circuits that are not Floquet."""
    operations = _operations(ensemble, t)
    there = [(each, False) for each in operations]
    return _in_moving_frame(there + [(each, True) for each in reversed(operations)])


def is_sure_haar(operation: Operation) -> bool:
    """Say whether an operation is a Haar gate that always acts."""
    return isinstance(operation, HaarGate) and operation.chance == 1


def shared_steps(first: list[Step], second: list[Step]) -> int:
    """Return the number of steps with which both lists begin."""
    pairs = enumerate(zip(first, second, strict=False))
    return next((at for at, (a, b) in pairs if a != b), min(len(first), len(second)))


def _operations(ensemble: Ensemble, t: int) -> list[Operation]:
    return [each for stage in ensemble.stages for each in stage.operations(t) if each.chance]


def _floquet_steps(ensemble: Ensemble, t: int) -> Iterator[Step]:
    labels: dict[tuple[int, ...], int] = {}
    for number, stage in enumerate(ensemble.stages):
        numbers = {layer: index for index, layer in enumerate(stage.layers)}
        layers = [(numbers[layer], layer) for layer in map(stage.layer_at, range(t))]
        for index, layer in [(-1, stage.opening), *layers]:
            for place, operation in enumerate(layer):
                if operation.chance:
                    yield Step(operation, labels.setdefault((number, index, place), len(labels)))


def _in_moving_frame(operations: Iterable[tuple[Operation, bool]]) -> list[Step]:
    """Shorten each Haar gate that is followed by an equal one.

    The operations between the two act on some of its modes. A rotation of the other modes commutes
    with them, and the second Haar gate absorbs it. Of the first, a chain for each target is left.
    """
    steps: list[Step] = []
    latest = -1
    for label, (operation, is_inverse) in enumerate(operations):
        if is_sure_haar(operation):
            if latest >= 0 and steps[latest].operation == operation:
                used = {mode for step in steps[latest + 1 :] for mode in step.operation.modes}
                targets = tuple(mode for mode in operation.modes if mode in used)
                steps[latest] = steps[latest]._replace(targets=targets)
            latest = label
        steps.append(Step(operation, label, is_inverse))
    return steps
