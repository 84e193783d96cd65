"""The answers that several exact solvers share. A solver's own kinds stand beside that solver."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.record import Record, optional, scaled_columns


class ExactStatus(StrEnum):
    """Why a prediction is not an exact value. The row's note explains it for the case at hand."""

    APPROXIMATE = "approximate"
    IMPOSSIBLE = "impossible"
    TOO_COSTLY = "too_costly"
    NEVER_CONVERGES = "never_converges"
    NOT_ERGODIC = "not_ergodic"
    PERIODIC = "periodic"
    NO_RELAXATION = "no_relaxation"
    DOPANT_TOO_WIDE = "dopant_too_wide"
    NO_EXACT_SOLVER = "no_exact_solver"
    NO_EXACT_VALUE = "no_exact_value"


@dataclass(frozen=True)
class NoAnswer(Record):
    """A point at which the physics, or every solver, has no value to give."""

    status: ExactStatus
    note: str

    def columns(self) -> dict[str, Any]:
        """Return the status and the note, with an empty value."""
        return {"value": None, **super().columns()}


@dataclass(frozen=True)
class ExactValue(Record):
    """A plain number, such as a rate. Kinds that show more beside it derive from this one."""

    value: float


@dataclass(frozen=True)
class ExactDistance(Record):
    """A distance from the Haar ensemble, which can fall below the range of a double."""

    value: Scaled


@dataclass(frozen=True)
class ExactMean(Record):
    """A mean over the ensemble, such as a frame potential, held as its excess over Haar.

    Attributes:
        haar: The same mean over Haar-random circuits.
        excess: value / haar - 1. It keeps its digits long after the value has lost them.
        note: What else must be known to read the number.
    """

    haar: Scaled
    excess: Scaled
    note: str | None = optional()

    @property
    def value(self) -> Scaled:
        """The mean itself, haar * (1 + excess)."""
        return self.haar.times(self.excess.plus(1))

    def columns(self) -> dict[str, Any]:
        """Return the value before the fields. The Haar value has no logarithm column."""
        columns = scaled_columns("value", self.value) | super().columns()
        del columns["log10_haar"]
        return columns


@dataclass(frozen=True)
class ApproximateValue(Record):
    """A plain number, such as a rate, from a method that is not exact.

    Attributes:
        value: The method's best value.
        value_error: The estimated size of its distance from the exact value.
        note: Which method it is, and where it holds.
    """

    value: float
    value_error: float
    note: str

    def columns(self) -> dict[str, Any]:
        """Return the fields, and the status that marks them as approximate."""
        return {**super().columns(), "status": ExactStatus.APPROXIMATE.value}


@dataclass(frozen=True)
class ApproximateMean(Record):
    """A mean over the ensemble from a method that is not exact.

    Attributes:
        haar: The same mean over Haar-random circuits.
        excess: The method's best value of value / haar - 1.
        excess_error: The estimated size of its distance from the exact excess.
        note: Which method it is, and where it holds.
    """

    haar: Scaled
    excess: Scaled
    excess_error: Scaled
    note: str

    @property
    def value(self) -> Scaled:
        """The mean itself, haar * (1 + excess)."""
        return self.haar.times(self.excess.plus(1))

    def columns(self) -> dict[str, Any]:
        """Return the columns of an exact mean, the error, and the status `approximate`."""
        columns = ExactMean(self.haar, self.excess).columns() | super().columns()
        del columns["log10_haar"]
        return {**columns, "status": ExactStatus.APPROXIMATE.value}


class Reference(NamedTuple):
    """A value from theory for other packages, such as the mean that a sample is tested against.

    Attributes:
        value: The mean, gap or rate.
        excess: value / Haar - 1; None if there is no Haar value, as for a gap or a shadow estimate.
        excess_error: The estimated error of an approximate excess; None for an exact one.
    """

    value: Scaled
    excess: Scaled | None = None
    excess_error: Scaled | None = None
