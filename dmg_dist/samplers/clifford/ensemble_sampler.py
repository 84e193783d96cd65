"""What circuits of Clifford matchgates can estimate, for the methods `clifford` and `stim`.

Clifford matchgates have the same first three moments as Haar matchgates (paper, App. I 1). They
give the right frame potentials up to k = 3, and the right mean of any property of up to three
copies. The mean entropy depends on all moments of the ensemble, so it is labelled as that of
Clifford matchgates, and compared with their own limit.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from dmg_dist.circuits.drawing import depth_refusal
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import ENTROPY
from dmg_dist.job.quantities.state_property import ScaledValues as ScaledValues
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.samplers.base import LARGEST_POWER, Draws, Sampler, SamplerLabels
from dmg_dist.samplers.clifford.arrays import Integers
from dmg_dist.samplers.clifford.bit_gate import NO_GATE, BitGate, bit_gate

_STAND_IN_NOTE = (
    "The mean over Clifford matchgates, whose Renyi entropies are all equal. It is not the mean "
    "over Haar matchgates, which method statevector gives up to about 26 qubits. Here `haar` and "
    "the excess refer to random stabilizer states, the limit of these circuits."
)


class CliffordEnsembleSampler(Sampler):
    """The limits, labels and scaling shared by the methods that draw Clifford circuits."""

    @property
    def ensemble(self) -> Ensemble:
        """The random circuits that are sampled."""
        return self.case.ensemble

    @property
    def _is_a_moment(self) -> bool:
        """Whether the quantity depends on finitely many copies of the circuit."""
        measured, n = self.measured, self.ensemble.n
        return measured is None or measured.copies(measured.typical_points(n)[0]) is not None

    @cached_property
    def _gate(self) -> BitGate | None:
        return bit_gate(self.ensemble, moments_only=self._is_a_moment)

    @property
    def gate(self) -> BitGate:
        """The dopant without its signs. If it is no Clifford gate, only t = 0 is accepted."""
        return self._gate or NO_GATE

    def refusal(self, point: Point) -> str | None:
        quantity, measured, given = self.case.quantity, self.measured, self.case.input_state
        if measured is None and not self.is_potential:
            return f"it does not sample {quantity}."
        causes = []
        if (copies := quantity.copies(point) or 0) > 3:
            asked = f"k = {copies}" if point.k else f"{quantity}, with its {copies} copies,"
            causes.append(
                f"Clifford matchgates are a 3-design and no more, so {asked} would come out wrong."
            )
        elif measured and not measured.defines("of_stabilizers"):
            causes.append(f"it does not sample {quantity}.")
        if given and not given.is_stabilizer:
            causes.append("it takes stabilizer states, and the input is none.")
        if cause := self.dopant_refusal(point):
            causes.append(cause)
        return " Also, ".join(causes) or None

    def dopant_refusal(self, point: Point) -> str | None:
        """Return why no Clifford gate can take the dopant's place, or None if one can."""
        if too_wide := depth_refusal(self.ensemble, point.t or 0):
            return too_wide
        if not point.t or self._gate is not None:
            return None
        dopant = self.ensemble.dopant
        cause = "and it acts on more than two qubits"
        if not self._is_a_moment:
            cause = f"so there is no Clifford ensemble whose {self.case.quantity} could be taken"
        elif dopant.qubits <= 2:
            cause = "and it cannot replace it by one in these circuits"
        angle = "" if dopant.theta is None else f" at theta = {dopant.theta:g}"
        return (
            f"the dopant {dopant.name}{angle} is not a Clifford gate, {cause}. "
            "It takes a Clifford dopant, such as zz at theta = pi/4, swap or cz."
        )

    def labels(self, point: Point) -> SamplerLabels:
        if self.samples_haar_matchgates(point):
            return SamplerLabels()
        return SamplerLabels(ensemble="clifford", note=_STAND_IN_NOTE)

    def samples_haar_matchgates(self, point: Point) -> bool:
        return self._is_a_moment or self.is_constant(point)

    def own_limit(self, point: Point) -> Scaled | None:
        measured = self.measured
        if measured is None or self.samples_haar_matchgates(point):
            return None
        return measured.stabilizer_mean(self.ensemble.n, point)

    def excess_draws(self, points: Sequence[Point], scaled: Iterable[ScaledValues]) -> Draws:
        """Turn the sampled values of each point into draws of the excess, value / Haar - 1."""
        values, exponents = [], []
        for point, (factors, powers) in zip(points, scaled, strict=True):
            if self.is_constant(point):
                values.append(np.zeros(len(factors)))
                exponents.append(0)
                continue
            haar = self.case.haar_mean(point)
            relative = powers - haar.exponent
            exponent = max(0, int(relative.max(initial=0)) - LARGEST_POWER)
            ratios = np.ldexp(factors / haar.mantissa, (relative - exponent).astype(np.int32))
            values.append(ratios - math.ldexp(1, -exponent))
            exponents.append(exponent)
        return Draws(np.array(values), np.array(exponents, dtype=np.int64))

    def entanglement(self, entropies: Integers) -> ScaledValues:
        """Return stabilizer states' entropies S in bits, or their purities 2^-S (Eq. (122))."""
        if self.case.quantity == ENTROPY:
            return entropies.astype(float), np.zeros_like(entropies)
        return np.ones(len(entropies)), -entropies
