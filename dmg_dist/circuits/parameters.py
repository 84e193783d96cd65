"""The angles by which a circuit can be differentiated, numbered from 0 in the order of acting.

Each rotation with a random angle has one: the a of exp(-i a P / 2). So has each Haar matchgate,
which is written as V exp(-i a Z / 2) W with Z on its first mode, and V and W Haar-random. Where
chance skips the gate or puts the dopant in its place, the derivative is 0.
"""

import functools
from collections.abc import Iterator, Sequence
from itertools import islice

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import DopantOrHaarGate, HaarGate, Operation, Rotation
from dmg_dist.errors import InputError


def has_parameter(operation: Operation) -> bool:
    """Say whether the operation has an angle to differentiate by."""
    if isinstance(operation, Rotation):
        return operation.low != operation.high
    return isinstance(operation, HaarGate | DopantOrHaarGate)


def operations_of(ensemble: Ensemble, t: int) -> Iterator[Operation]:
    """Yield the operations of the circuit of depth t, in the order in which they act."""
    for stage in ensemble.stages:
        yield from stage.operations(t)


def place_of_parameter(ensemble: Ensemble, t: int, parameter: int) -> int | None:
    """Return the index in `operations_of` of a parameter's gate; None if t is too small for it."""
    places = (i for i, each in enumerate(operations_of(ensemble, t)) if has_parameter(each))
    return next(islice(places, parameter, None), None)


@functools.lru_cache(maxsize=1024)
def layers_to_hold(ensemble: Ensemble, parameter: int | None) -> int:
    """Return the least depth at which a circuit of one stage has this parameter, if it ever has."""

    def count(operations: Sequence[Operation]) -> int:
        return sum(map(has_parameter, operations))

    (stage,) = ensemble.stages
    left, counts = (parameter or 0) - count(stage.opening), list(map(count, stage.layers))
    if parameter is None or left < 0:
        return 0
    cycle, depth = counts[stage.cycle_start :], 0
    if sum(cycle) and left >= sum(counts):
        cycles = (left - sum(counts[: stage.cycle_start])) // sum(cycle)
        left, depth = left - cycles * sum(cycle), cycles * len(cycle)
    for own in counts:
        left, depth = left - own, depth + 1
        if left < 0:
            break
    return depth


def default_parameter(ensemble: Ensemble) -> int:
    """Return the first parameter on mode n // 2 that can change a basis state, or else 0."""
    stage = ensemble.stages[0]
    owners = list(filter(has_parameter, stage.operations(len(stage.layers))))
    if not owners:
        raise InputError(
            "parameter: this circuit has no Haar gate and no random angle, so it has no gradient. "
            "Give a rotation a random angle."
        )
    middle = ensemble.n // 2
    fit = (i for i, each in enumerate(owners) if middle in each.modes and not _is_diagonal(each))
    return next(fit, 0)


def _is_diagonal(operation: Operation) -> bool:
    if isinstance(operation, Rotation):
        return len(operation.monomial) == 2 * operation.width
    return operation.width == 1
