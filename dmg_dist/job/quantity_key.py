"""The key `quantity`: a name, or an object that the user defined."""

from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.job.own_quantity import identity_of, is_own
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.base import Quantity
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
