"""The parsers of the keys `quantity` and `observable`."""

import re
from collections.abc import Iterable

from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.inputs.observable import is_operator, standard_spelling
from dmg_dist.job.own_quantity import identity_of, is_own
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.quantities.entropy import ENTROPIES
from dmg_dist.job.quantities.state_property import StateProperty


def parse_quantity(value: object, key: str) -> Quantity:
    """Return the quantity of this name, or check one that the user defined."""
    if isinstance(value, type) and issubclass(value, Quantity):
        raise InputError(f"{key}: this is a class. Give an object of it: {value.__name__}().")
    if not isinstance(value, Quantity):
        return QUANTITIES[values.parse_choice(value, key, QUANTITIES)]
    if not isinstance(getattr(value, "name", None), str):
        raise InputError(f"{key}: {type(value).__name__} has no name. Give the class a `name`.")
    if is_own(value):
        identity_of(value)  # This refuses a bad name, and one of ours.
        if not isinstance(value, StateProperty):
            raise InputError(f"{key}: {value.name} must derive from dmg_dist.StateProperty.")
        if "t" not in value.axes or not set(value.axes) <= set(Point._fields):
            raise InputError(
                f"{key}: {value.name} has the axes {value.axes!r}. Give a tuple of fields of "
                'dmg_dist.Point that includes "t", such as ("cut", "t").'
            )
    return value


def parse_observables(value: object, key: str) -> tuple[str, ...]:
    """Read names, monomials, Pauli strings or sums, in their standard spelling without repeats."""
    if isinstance(value, str):
        value = [part for part in re.split("[,;]", value.strip().strip("[]")) if part.strip()]
    entries = list(value) if isinstance(value, Iterable) and not is_operator(value) else [value]
    if not entries:
        raise InputError(f"{key}: the list is empty. Give at least one value.")
    if len(entries) > values.MAX_LIST_LENGTH:
        raise InputError(f"{key}: more than {values.MAX_LIST_LENGTH:,} values. Give fewer.")
    return tuple(dict.fromkeys(_parse_observable(entry, key) for entry in entries))


def _parse_observable(value: object, key: str) -> str:
    word = "" if is_operator(value) else values.tidy(value)
    if re.fullmatch(r"[a-z][a-z_ -]{2,}2?", word) and not re.fullmatch(r"[ixyz -]+2?", word):
        return values.parse_choice(word.replace("-2", "2"), key, ("fidelity", *ENTROPIES))
    return standard_spelling(value, key)
