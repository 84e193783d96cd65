"""Arrays with an exponent for every entry: one vector here can span a factor of 4^n."""

import math
from dataclasses import dataclass

import numpy as np

from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.two_copy.chain import Floats, Integers, log_sum

_EXPONENT_OF_ZERO = -(2**60)


@dataclass(frozen=True)
class Wide:
    """mantissa * 2**exponent, entry by entry. The last axis runs over the sites of a chain."""

    mantissa: Floats
    exponent: Integers

    @classmethod
    def of(cls, values: Floats | float, exponent: Integers | int = 0) -> "Wide":
        mantissa, own = np.frexp(values)
        total = own.astype(np.int64) + exponent
        return cls(mantissa, np.where(mantissa == 0, _EXPONENT_OF_ZERO, total))

    @classmethod
    def from_log(cls, logs: Floats) -> "Wide":
        present = logs > -np.inf
        whole, rest = np.divmod(np.where(present, logs, 0) / math.log(2), 1)
        return cls.of(present * 2**rest, whole.astype(np.int64))

    def __add__(self, other: "Wide") -> "Wide":
        top = np.maximum(self.exponent, other.exponent)
        return Wide.of(self.in_units(top) + other.in_units(top), top)

    def __sub__(self, other: "Wide") -> "Wide":
        return self + Wide(-other.mantissa, other.exponent)

    def __mul__(self, other: "Wide") -> "Wide":
        return Wide.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def in_units(self, exponent: Integers | int) -> Floats:
        """Return the entries as doubles, in units of 2**exponent."""
        shift = np.maximum(self.exponent - exponent, -2000).astype(np.int32)
        return np.ldexp(self.mantissa, shift)

    def total(self) -> "Wide":
        """Return the sum over sites, as an axis of length 1."""
        top = self.exponent.max(axis=-1, keepdims=True)
        return Wide.of(self.in_units(top).sum(axis=-1, keepdims=True), top)

    def log_size(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.abs(self.mantissa)) + self.exponent * math.log(2)

    def log_mean_size(self, log_weights: Floats) -> Floats:
        return log_sum(self.log_size() + log_weights)

    def scalars(self) -> list[Scaled]:
        pairs = zip(self.mantissa.ravel().tolist(), self.exponent.ravel().tolist(), strict=True)
        return [Scaled(mantissa, exponent if mantissa else 0) for mantissa, exponent in pairs]
