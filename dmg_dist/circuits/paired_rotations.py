"""Rotations that keep the particle number only together, as those about XX and YY by one angle."""

from collections import defaultdict
from collections.abc import Iterable

from dmg_dist.circuits.formulas import Formula, linear_terms
from dmg_dist.circuits.operations import LinkedRotation, Operation, Rotation

_ROUNDING = 1e-11


def unpaired(layer: Iterable[Operation], split: int = 0) -> list[Operation]:
    """Return a layer's operations, less each set of rotations that keeps the number as a whole.

    The number is that below mode `split`, and that from it on. The rotations of a set move the
    same modes, and commute with each other and with whatever acts between them.
    """
    left: list[Operation] = []
    waiting: dict[frozenset[int], list[Rotation]] = {}
    for each in layer:
        if not all(_commute(each, other) for own in waiting.values() for other in own):
            left += [other for own in waiting.values() for other in own]
            waiting = {}
        if not (isinstance(each, Rotation) and _is_pairable(each) and (moved := _moved(each))):
            left.append(each)
            continue
        waiting.setdefault(moved, []).append(each)
        if _keep_number(waiting[moved], moved, split):
            del waiting[moved]
    return left + [each for own in waiting.values() for each in own]


def _is_pairable(rotation: Rotation) -> bool:
    is_fixed = rotation.low == rotation.high
    return rotation.chance == 1 and (is_fixed or isinstance(rotation, LinkedRotation))


def _moved(rotation: Rotation) -> frozenset[int]:
    """Return the modes whose occupation the monomial flips."""
    held = set(rotation.monomial)
    return frozenset(each // 2 for each in held if each ^ 1 not in held)


def _commute(operation: Operation, rotation: Rotation) -> bool:
    if isinstance(operation, Rotation):
        return len(set(operation.monomial).intersection(rotation.monomial)) % 2 == 0
    return not any(mode in operation.modes for mode in rotation.modes)


def _keep_number(rotations: list[Rotation], moved: frozenset[int], split: int) -> bool:
    """Say whether the sum of angle times monomial commutes with each species' sum of Zs.

    Z_j turns the Majorana 2j into i times 2j + 1, and 2j + 1 into -i times 2j.
    """
    commutator: dict[tuple[bool, tuple[int, ...], Formula], float] = defaultdict(float)
    for each in rotations:
        angle = linear_terms(each.formula if isinstance(each, LinkedRotation) else each.low)
        for majorana in (one for one in each.monomial if one // 2 in moved):
            image = tuple(one ^ (one == majorana) for one in each.monomial)
            for term, factor in angle.items():
                commutator[majorana // 2 < split, image, term] += factor * (-1) ** majorana
    return all(abs(each) <= _ROUNDING for each in commutator.values())
