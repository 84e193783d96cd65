"""What circuits of Clifford matchgates can estimate, for the methods `clifford` and `stim`.

Clifford matchgates have the same first three moments as Haar matchgates (paper, App. I 1). They
give the right frame potentials up to k = 3, and the right mean purity. The mean entropy depends
on all moments of the ensemble, so it is labelled as that of Clifford matchgates.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.drawing import depth_refusal
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.samplers.base import Draws, Sampler, SamplerLabels
from dmg_dist.samplers.clifford.arrays import Integers
from dmg_dist.samplers.clifford.bit_gate import NO_GATE, BitGate, bit_gate
from dmg_dist.theory.haar import haar_value

ScaledValues = tuple[NDArray[np.float64], Integers]
"""Factors and powers, each of shape [draw]: a value is its factor times 2^power."""

# Draws are kept below 2^this, so that sums of their fourth powers fit a double.
_LARGEST_POWER = 200
_ENTROPY_NOTE = (
    "The mean over Clifford matchgates, whose Renyi entropies are all equal. It is not the mean "
    "over Haar matchgates: for that use method statevector."
)


class CliffordEnsembleSampler(Sampler):
    """The limits, labels and scaling shared by the methods that draw Clifford circuits."""

    @property
    def ensemble(self) -> Ensemble:
        """The random circuits that are sampled."""
        return self.case.ensemble

    @property
    def is_potential(self) -> bool:
        """Whether the quantity is a frame potential, which compares two circuits."""
        return self.case.quantity in ("unitary", "state")

    @cached_property
    def _gate(self) -> BitGate | None:
        return bit_gate(self.ensemble, moments_only=self.case.quantity != "entropy")

    @property
    def gate(self) -> BitGate:
        """The dopant without its signs. If it is no Clifford gate, only t = 0 is accepted."""
        return self._gate or NO_GATE

    def refusal(self, point: Point) -> str | None:
        quantity = self.case.quantity
        if quantity not in ("unitary", "state", "purity", "entropy"):
            return f"it samples unitary, state, purity and entropy, not {quantity}."
        if self.is_potential and (point.k or 0) > 3:
            return (
                f"Clifford matchgates are a 3-design and no more, so k = {point.k} would come out "
                "wrong. Use k <= 3, or method statevector."
            )
        return self.dopant_refusal(point)

    def dopant_refusal(self, point: Point) -> str | None:
        """Return why no Clifford gate can take the dopant's place, or None if one can."""
        if too_wide := depth_refusal(self.ensemble, point.t or 0):
            return too_wide
        if not point.t or self._gate is not None:
            return None
        dopant = self.ensemble.dopant
        cause = "and it acts on more than two qubits"
        if self.case.quantity == "entropy":
            cause = "so there is no Clifford ensemble whose entropy could be taken"
        elif dopant.qubits <= 2:
            cause = "and only the global and glued protocols let a Clifford gate replace it"
        angle = "" if dopant.theta is None else f" at theta = {dopant.theta:g}"
        return (
            f"the dopant {dopant.name}{angle} is not a Clifford gate, {cause}. "
            "Use a Clifford dopant (zz at theta = pi/4, swap, cz), or method statevector."
        )

    def labels(self, point: Point) -> SamplerLabels:
        if self.samples_haar_matchgates(point):
            return SamplerLabels()
        return SamplerLabels(ensemble="clifford", note=_ENTROPY_NOTE)

    def samples_haar_matchgates(self, point: Point) -> bool:
        return self.case.quantity != "entropy"

    def own_limit(self, point: Point) -> Scaled | None:
        measured = QUANTITIES[self.case.quantity].property
        if measured is None or self.samples_haar_matchgates(point):
            return None
        return measured.stabilizer_mean(self.ensemble.n, point)

    def excess_draws(self, points: Sequence[Point], scaled: Iterable[ScaledValues]) -> Draws:
        """Turn the sampled values of each point into draws of the excess, value / Haar - 1."""
        values, exponents = [], []
        for point, (factors, powers) in zip(points, scaled, strict=True):
            haar = haar_value(self.case, point)
            assert haar is not None
            relative = powers - haar.exponent
            exponent = max(0, int(relative.max(initial=0)) - _LARGEST_POWER)
            ratios = np.ldexp(factors / haar.mantissa, (relative - exponent).astype(np.int32))
            values.append(ratios - math.ldexp(1, -exponent))
            exponents.append(exponent)
        return Draws(np.array(values), np.array(exponents, dtype=np.int64))

    def entanglement(self, entropies: Integers) -> ScaledValues:
        """Return stabilizer states' entropies S in bits, or their purities 2^-S (Eq. (122))."""
        if self.case.quantity == "entropy":
            return entropies.astype(float), np.zeros_like(entropies)
        return np.ones(len(entropies)), -entropies
