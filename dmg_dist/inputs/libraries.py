"""Recognising the objects of other quantum libraries, without importing any of them."""

import sys
from typing import Any, NoReturn

from dmg_dist.errors import InputError


def is_a(value: object, library: str, *classes: str) -> bool:
    """Say whether a value is of a library's class of that name, or of any of its classes."""
    return any(
        str(kind.__module__).partition(".")[0] == library
        and (not classes or kind.__name__ in classes)
        for kind in type(value).__mro__
    )


def is_one_operation(value: object) -> bool:
    """Say whether a value is a piece of a Cirq or PennyLane circuit, of which a list makes one."""
    return is_a(value, "cirq", "Operation", "Moment") or is_a(value, "pennylane", "Operator")


def loaded(module: str) -> Any:
    """Return a module that the user has imported, as one of its objects shows."""
    return sys.modules[module]


def refuse_measurement(place: str, where: str, fix: str = "Remove it.") -> NoReturn:
    """Raise the error for a circuit that measures."""
    raise InputError(f"{place} has a measurement {where}, and only unitary gates fit here. {fix}")


def refuse_condition(place: str) -> NoReturn:
    """Raise the error for a gate that acts only if some classical bits have certain values."""
    raise InputError(
        f"{place} has a gate that is conditioned on a classical bit, and only unitary gates fit "
        "here. Remove the condition, or control the gate by a qubit."
    )


def refuse_unbound(place: str, names: list[str], fix: str) -> NoReturn:
    """Raise the error for a circuit whose parameters have no values."""
    listed = ", ".join(sorted(names)[:8])
    raise InputError(f"{place} has the unbound parameter{'s' * (len(names) > 1)} {listed}. {fix}")


def refuse_operation(place: str, name: str) -> NoReturn:
    """Raise the error for a reset, a noise channel or the like."""
    raise InputError(f"{place} holds {name[:60]}, which is not a unitary gate. Remove it.")
