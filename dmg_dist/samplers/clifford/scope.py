"""What Clifford matchgates can stand in for: they match Haar matchgates up to third moments."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.drawing import depth_refusal
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Point
from dmg_dist.samplers.base import Draws, Sampler, SamplerLabels
from dmg_dist.samplers.clifford.gates import NO_GATE, BitGate, bit_gate
from dmg_dist.theory.haar import haar_value

POTENTIALS = ("unitary", "state")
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
        return self.case.ensemble

    @cached_property
    def _gate(self) -> BitGate | None:
        return bit_gate(self.ensemble, moments_only=self.case.quantity != "entropy")

    @property
    def gate(self) -> BitGate:
        """The dopant without its signs. Where there is none, only t = 0 is accepted."""
        return self._gate or NO_GATE

    def refusal(self, point: Point) -> str | None:
        quantity = self.case.quantity
        if quantity not in (*POTENTIALS, "purity", "entropy"):
            return f"it samples unitary, state, purity and entropy, not {quantity}."
        if quantity in POTENTIALS and (point.k or 0) > 3:
            return (
                f"Clifford matchgates are a 3-design and no more, so k = {point.k} would come out "
                "wrong. Use k <= 3, or method statevector."
            )
        return self.dopant_refusal(point)

    def dopant_refusal(self, point: Point) -> str | None:
        if too_wide := depth_refusal(self.ensemble, point.t or 0):
            return too_wide
        if not point.t or self._gate is not None:
            return None
        dopant = self.ensemble.dopant
        cause = "and it acts on more than two qubits"
        if self.case.quantity == "entropy":
            cause = "so there is no Clifford ensemble whose entropy could be taken"
        elif dopant.qubits <= 2:
            cause = "and only between wider matchgates (global, glued) can one stand in for it"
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

    def excess_draws(
        self,
        points: Sequence[Point],
        scaled: Sequence[tuple[NDArray[np.float64], NDArray[np.int64]]],
    ) -> Draws:
        """Turn each point's values, given as (factors, powers of two), into excesses."""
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

    def entanglement(
        self, entropies: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """Return the entropy or the purity of stabilizer states, for `excess_draws`."""
        if self.case.quantity == "entropy":
            return entropies.astype(float), np.zeros_like(entropies)
        return np.ones(len(entropies)), -entropies
