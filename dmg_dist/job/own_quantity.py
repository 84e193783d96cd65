"""A user's own quantity: what identifies it, and what a store keeps in place of its code."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import fields
from typing import Any, NamedTuple, Self

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import Operation
from dmg_dist.circuits.sector import Sector
from dmg_dist.circuits.states import InputState
from dmg_dist.errors import InputError
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.quantities.state_property import DenseStates, OptionalMethod, StateProperty
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled

# The name becomes part of a folder's name.
_NAME = re.compile(r"\w{1,64}", re.ASCII)
_ATTRIBUTES = ("name", "axes", "title", "symbol", "plot")
_SAMPLING_METHODS: tuple[OptionalMethod, ...] = ("of_stabilizers", "of_gaussian")


def is_own(quantity: Quantity) -> bool:
    """Say whether a quantity was defined outside this package."""
    return type(quantity) is not type(QUANTITIES.get(quantity.name))


def identity_of(quantity: Quantity) -> str | dict[str, Any]:
    """Return a quantity's name; for a user's own, also its dataclass fields and its `version`.

    Raises:
        InputError: They cannot be stored, or would not tell the quantity from another.
    """
    if isinstance(quantity, RecordedQuantity):
        return quantity.identity
    name = quantity.name
    if not is_own(quantity):
        return name
    if name in QUANTITIES or not _NAME.fullmatch(name):
        raise InputError(
            f"quantity: the name {name!r} is taken, or is not up to 64 letters, digits and "
            "underscores. Give the class another `name`."
        )
    parameters = {each.name: getattr(quantity, each.name) for each in fields(quantity)}
    if not parameters and (loose := vars(quantity).keys() - dir(type(quantity))):
        raise InputError(
            f"quantity: {min(loose)} of {name} is no dataclass field, so its values could not be "
            "told apart. Declare it as a field of a @dataclass(frozen=True)."
        )
    own = {"name": name, "parameters": parameters, "version": quantity.version}
    try:
        hash(tuple(parameters.values()))
        return dict(json.loads(json.dumps(own, allow_nan=False, default=lambda x: x.item())))
    except (TypeError, ValueError, AttributeError):
        raise InputError(
            f"quantity: a field or the version of {name} cannot be stored. Use finite real "
            "numbers, text, None, or tuples of those."
        ) from None


def label_of(quantity: Quantity) -> str:
    """Return a quantity as rows name it, such as "purity" or "moment(power=3, version=2)"."""
    own = identity_of(quantity)
    if isinstance(own, str):
        return own
    given = own["parameters"] | ({} if own["version"] == 1 else {"version": own["version"]})
    listed = ", ".join(f"{key}={value!r}" for key, value in given.items())
    return f"{own['name']}({listed})" if listed else quantity.name


class _Answers(NamedTuple):
    """What the methods of these names returned at one point, whatever its depth."""

    haar: Scaled
    stabilizer_mean: Scaled | None
    copies: int | None
    is_constant: bool
    dense_seconds: float


class RecordedQuantity(StateProperty):
    """Stands in for a user's quantity, at one n and at the points that a store holds.

    It knows enough to turn stored batches into rows, and cannot draw new ones.

    Attributes:
        identity: That of the user's quantity.
        record: Plain data, as a store keeps it.
    """

    def __init__(self, record: dict[str, Any]) -> None:
        self.record, self.identity = record, record["identity"]
        vars(self).update({key: record[key] for key in _ATTRIBUTES}, axes=tuple(record["axes"]))
        self._answers = {}
        for entry in record["points"]:
            haar, limit, *rest = (entry[key] for key in _Answers._fields)
            answers = _Answers(Scaled(*haar), limit and Scaled(*limit), *rest)
            self._answers[Point(**entry["point"])] = answers

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RecordedQuantity) and self.record == other.record

    __hash__ = Quantity.__hash__

    @classmethod
    def of(cls, quantity: Quantity, ensemble: Ensemble, points: Iterable[Point] = ()) -> Self:
        """Ask a quantity for all that the rows of these points need."""
        if isinstance(quantity, cls):
            return quantity
        assert isinstance(quantity, StateProperty)
        n = ensemble.n
        entries = [
            {
                "point": point.labels(),
                "haar": quantity.haar_value(ensemble, point),
                "stabilizer_mean": quantity.stabilizer_mean(n, point),
                "copies": quantity.copies(point),
                "is_constant": quantity.is_constant(n, point),
                "dense_seconds": quantity.dense_seconds(n, point),
            }
            for point in dict.fromkeys(point._replace(t=None) for point in points)
        ]
        record = {key: getattr(quantity, key) for key in _ATTRIBUTES} | {
            "identity": identity_of(quantity),
            "methods": [method for method in _SAMPLING_METHODS if quantity.defines(method)],
            "ignores_ends": any(
                getattr(type(quantity), method) is not getattr(Quantity, method)
                for method in ("ignores_first", "ignores_last")
            ),
            "typical_points": [point.labels() for point in quantity.typical_points(n)],
            "typical_copies": quantity.copies(quantity.typical_points(n)[0]),
            "points": entries,
        }
        return cls(json.loads(json.dumps(record, default=lambda number: number.item())))

    def joined(self, other: "RecordedQuantity") -> "RecordedQuantity":
        """Return the record of the points of both, or raise InputError if they disagree."""
        for point in self._answers.keys() & other._answers.keys():
            ours, theirs = (each.haar(0, point).log10() or 0 for each in (self, other))
            if not math.isclose(ours, theirs, abs_tol=1e-9):
                raise InputError(
                    f"quantity: {self.name} was stored with another Haar value, so its code has "
                    "changed. Raise the class's `version`, or use a new store."
                )
        new = [e for e in other.record["points"] if Point(**e["point"]) not in self._answers]
        return RecordedQuantity(other.record | {"points": self.record["points"] + new})

    def haar(self, n: int, point: Point) -> Scaled:
        return self._answers[point._replace(t=None)].haar

    def sector_haar(self, sector: Sector, point: Point) -> Scaled:
        return self.haar(sector.n, point)

    def stabilizer_mean(self, n: int, point: Point) -> Scaled | None:
        return self._at(point).stabilizer_mean

    def copies(self, point: Point) -> int | None:
        return self._at(point).copies

    def is_constant(self, n: int, point: Point) -> bool:
        return self._at(point).is_constant

    def dense_seconds(self, n: int, point: Point) -> float:
        return self._at(point).dense_seconds

    def typical_points(self, n: int) -> list[Point]:
        return [Point(**labels) for labels in self.record["typical_points"]]

    def defines(self, method: OptionalMethod) -> bool:
        return method in self.record["methods"]

    def ignores_first(self, operation: Operation, dopant: Dopant, state: InputState | None) -> bool:
        # If the class may have allowed a simpler circuit, its method may know only that one.
        return self.record["ignores_ends"] or super().ignores_first(operation, dopant, state)

    def ignores_last(self, operation: Operation, dopant: Dopant, point: Point) -> bool:
        return bool(self.record["ignores_ends"])

    def of_amplitudes(self, states: DenseStates, point: Point) -> Floats:
        raise InputError(f"quantity: a store holds no code. Give the class of {self.name}.")

    def _at(self, point: Point) -> _Answers:
        """Samplers also ask about typical points, which the store need not hold."""
        typical = _Answers(Scaled(1.0), None, self.record["typical_copies"], False, 0.0)
        return self._answers.get(point._replace(t=None), typical)
