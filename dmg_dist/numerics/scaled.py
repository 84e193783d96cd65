"""Numbers beyond the range of a double, such as a state frame potential of 1000 qubits."""

import math
from typing import NamedTuple, Self


class Scaled(NamedTuple):
    """mantissa * 2**exponent."""

    mantissa: float
    exponent: int = 0

    @classmethod
    def from_log(cls, natural_log: float) -> Self:
        if natural_log == -math.inf:
            return cls(0.0)
        whole, rest = divmod(natural_log / math.log(2), 1)
        return cls(2**rest, int(whole))

    @classmethod
    def from_ratio(cls, numerator: int, denominator: int = 1) -> Self:
        shift = numerator.bit_length() - denominator.bit_length()
        return cls((numerator << max(-shift, 0)) / (denominator << max(shift, 0)), shift)

    def times(self, other: "Scaled") -> "Scaled":
        (left, up), (right, across) = math.frexp(self.mantissa), math.frexp(other.mantissa)
        return Scaled(left * right, self.exponent + other.exponent + up + across)

    def plus(self, addend: float) -> "Scaled":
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
