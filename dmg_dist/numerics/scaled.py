"""Numbers beyond the range of a double, such as a state frame potential of 1000 qubits.

Each is held as mantissa * 2**exponent: one number as a `Scaled`, and many as a `ScaledArray`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dmg_dist.numerics.arrays import Floats, Integers, log_sum

# Zero has the least exponent of all, so that it never sets the units of a sum.
_EXPONENT_OF_ZERO = -(2**60)
# A shift by this many bits takes every double to 0 or to infinity.
_LONGEST_SHIFT = 2200


class Scaled(NamedTuple):
    """The number mantissa * 2**exponent. The mantissa is any double."""

    mantissa: float
    exponent: int = 0

    @classmethod
    def from_log(cls, natural_log: float) -> Self:
        """Return exp(natural_log)."""
        if natural_log == -math.inf:
            return cls(0.0)
        whole, rest = divmod(natural_log / math.log(2), 1)
        return cls(2**rest, int(whole))

    @classmethod
    def from_ratio(cls, numerator: int, denominator: int = 1) -> Self:
        """Return the ratio of two integers of any size, correctly rounded."""
        shift = numerator.bit_length() - denominator.bit_length()
        return cls((numerator << max(-shift, 0)) / (denominator << max(shift, 0)), shift)

    @classmethod
    def sum_of(cls, terms: Sequence["Scaled"]) -> Self:
        """Return the sum, in the units of the term with the largest exponent."""
        top = max((term.exponent for term in terms if term.mantissa), default=0)
        return cls(sum(math.ldexp(term.mantissa, term.exponent - top) for term in terms), top)

    def times(self, other: "Scaled") -> "Scaled":
        """Return the product."""
        (left, up), (right, across) = math.frexp(self.mantissa), math.frexp(other.mantissa)
        return Scaled(left * right, self.exponent + other.exponent + up + across)

    def plus(self, addend: float) -> "Scaled":
        """Return the sum with a double of moderate size, such as the 1 in 1 + excess."""
        shift = max(self.exponent, 0) if self.mantissa else 0
        own = math.ldexp(self.mantissa, self.exponent - shift)
        return Scaled(own + math.ldexp(addend, -shift), shift)

    def to_float(self) -> float | None:
        """Return the number, or None where a double cannot hold it to full precision."""
        if self.mantissa and not -1021 <= self.exponent + math.frexp(self.mantissa)[1] <= 1024:
            return None
        return math.ldexp(self.mantissa, self.exponent)

    def log10(self) -> float | None:
        """Return the decimal logarithm, or None unless the number is positive."""
        if self.mantissa <= 0:
            return None
        return math.log10(self.mantissa) + self.exponent * math.log10(2)


@dataclass(frozen=True)
class ScaledArray:
    """An array with an exponent for every entry, so that one vector can span a factor of 4^n.

    Build it with `of` or `from_log`, which keep each mantissa's modulus between 1/2 and 1.
    """

    mantissa: Floats
    exponent: Integers

    @classmethod
    def of(cls, values: Floats | float, exponent: Integers | int = 0) -> "ScaledArray":
        """Return values * 2**exponent."""
        mantissa, own = np.frexp(values)
        total = own.astype(np.int64) + exponent
        return cls(mantissa, np.where(mantissa == 0, _EXPONENT_OF_ZERO, total))

    @classmethod
    def from_log(cls, logs: Floats) -> "ScaledArray":
        """Return exp(logs)."""
        present = logs > -np.inf
        whole, rest = np.divmod(np.where(present, logs, 0) / math.log(2), 1)
        return cls.of(present * 2**rest, whole.astype(np.int64))

    def __add__(self, other: "ScaledArray") -> "ScaledArray":
        top = np.maximum(self.exponent, other.exponent)
        return ScaledArray.of(self.in_units(top) + other.in_units(top), top)

    def __sub__(self, other: "ScaledArray") -> "ScaledArray":
        return self + ScaledArray(-other.mantissa, other.exponent)

    def __mul__(self, other: "ScaledArray") -> "ScaledArray":
        return ScaledArray.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def in_units(self, exponent: Integers | int) -> Floats:
        """Return the entries as doubles, in units of 2**exponent."""
        shift = np.maximum(self.exponent - exponent, -_LONGEST_SHIFT).astype(np.intc)
        return np.ldexp(self.mantissa, shift)

    def total(self) -> "ScaledArray":
        """Return the sum over the last axis, which stays as an axis of length 1."""
        top = self.exponent.max(axis=-1, keepdims=True)
        return ScaledArray.of(self.in_units(top).sum(axis=-1, keepdims=True), top)

    def log_size(self) -> Floats:
        """Return ln |entry|, entry by entry."""
        with np.errstate(divide="ignore"):
            return np.log(np.abs(self.mantissa)) + self.exponent * math.log(2)

    def log_mean_size(self, log_weights: Floats) -> Floats:
        """Return ln of the sum of weight * |entry| over the last axis."""
        return log_sum(self.log_size() + log_weights)

    def scalars(self) -> list[Scaled]:
        """Return the entries as a flat list."""
        pairs = zip(self.mantissa.ravel().tolist(), self.exponent.ravel().tolist(), strict=True)
        return [Scaled(mantissa, exponent if mantissa else 0) for mantissa, exponent in pairs]


def times_two_to(numbers: Floats | float, exponent: Floats | Integers) -> Floats:
    """Return numbers * 2**exponent for a whole exponent of any size: inf or 0 out of range."""
    shift = np.maximum(np.minimum(exponent, _LONGEST_SHIFT), -_LONGEST_SHIFT).astype(np.intc)
    with np.errstate(over="ignore"):
        return np.ldexp(numbers, shift)


def to_floats(mantissa: Floats, exponent: Floats | Integers) -> Floats:
    """Return `Scaled.to_float` of each entry, with NaN (too small) or inf (too large) for None."""
    number = times_two_to(mantissa, exponent)
    return np.where((abs(number) < np.finfo(float).tiny) & (mantissa != 0), np.nan, number)


def to_log10s(mantissa: Floats, exponent: Floats | Integers) -> Floats:
    """Return `Scaled.log10` of each entry, with NaN for None."""
    return np.log10(np.where(mantissa > 0, mantissa, np.nan)) + exponent * math.log10(2)
