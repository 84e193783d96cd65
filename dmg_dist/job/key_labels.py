"""The parsed value of a job key as plain JSON, for the record of a run and for rows."""

from typing import Any

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import name_with_theta, zz
from dmg_dist.circuits.protocols.lattice import doped_label
from dmg_dist.job.circuit_key import GivenCircuit
from dmg_dist.job.own_quantity import label_of
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.state_keys import GivenState


def label_of_value(key: str, value: Any) -> object:
    """Return one value of a key, for the row of a case that could not be built."""
    return doped_label(value) if key == "doped" else json_value(value)


def json_value(value: object) -> object:
    """Return the value or values of a key as a store records them."""
    if isinstance(value, Quantity):
        return label_of(value)
    if isinstance(value, GivenState):
        return value.description
    if isinstance(value, Dopant):
        return value.name if value == zz() else name_with_theta(value.name, value.theta)
    if isinstance(value, Graph | GivenCircuit):
        return value.label
    return list(map(json_value, value)) if isinstance(value, tuple) else value
