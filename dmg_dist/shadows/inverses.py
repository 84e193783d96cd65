"""The three inverses of the measurement channel, each applied to the same observables.

An inverse divides a monomial's score by the lambda that it assumes. That of Haar circuits is biased
while the true lambda differs, and a calibrated one brings an error of its own.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from dmg_dist.errors import InputError
from dmg_dist.machine import usable_memory
from dmg_dist.numerics.arrays import Floats
from dmg_dist.shadows.calibration import Calibration, Eigenvalues
from dmg_dist.shadows.circuits import Circuits, with_same_channel
from dmg_dist.shadows.observables import FIDELITY, Observables
from dmg_dist.theory import shadows as theory
from dmg_dist.theory.shadow_errors import LEAST_SHADOW_DRAWS, fidelity_bias_bound, least_draws_for

INVERSES = ("haar", "exact", "calibrated")
# The true lambdas may take this long: if the exact inverse needs them, or only a bound on the bias.
_SECONDS_FOR_INVERSE, _SECONDS_FOR_BIAS = 600.0, 5.0


@dataclass(frozen=True, eq=False)
class Channel:
    """What is known of the measurement channel on the monomials of some observables."""

    circuits: Circuits
    observables: Observables
    inverses: tuple[str, ...]
    calibration: Calibration | None

    @cached_property
    def true_chances(self) -> Floats | None:
        """[monomial]: lambda of the noiseless circuits; None if it is out of reach."""
        (ensemble, t), monomials = with_same_channel(self.circuits), self.observables.monomials
        cost = theory.channel_cost(ensemble, [t]) if ensemble.features in theory.SUPPORTS else None
        seconds = _SECONDS_FOR_INVERSE if "exact" in self.inverses else _SECONDS_FOR_BIAS
        if cost is None or cost.seconds > seconds or cost.bytes > usable_memory():
            return None
        return theory.measurement_chances(ensemble, t, monomials) if monomials else np.zeros(0)

    @cached_property
    def measured(self) -> Eigenvalues:
        """The calibrated lambdas."""
        assert self.calibration is not None
        return self.calibration.eigenvalues(self.observables.monomials)

    @property
    def has_exact_inverse(self) -> bool:
        """Whether every true lambda is known, and can be divided by."""
        return self.true_chances is not None and bool(self.true_chances.all())

    def assumed_chances(self, inverse: str) -> Floats:
        """Return [monomial]: the lambda that an inverse divides by."""
        if inverse == "haar":
            return theory.haar_chances(self.observables.weights, self.circuits.ensemble.n)
        if inverse == "calibrated":
            # A lambda that the calibration does not find gives no value; see `rows`.
            means = self.measured.means
            return np.where(means > 0, means, 1.0)[self.measured.kinds]
        if self.true_chances is None:
            raise InputError(
                "inverse: the channel of this ensemble is not known exactly. Use inverse haar."
            )
        if not self.has_exact_inverse:
            raise InputError(
                f"inverse: at t = {self.circuits.t} these circuits never measure some of the "
                "monomials, so there is no exact inverse. Draw deeper circuits."
            )
        return self.true_chances

    def factors(self, inverse: str) -> sparse.csr_array:
        """Return [observable, monomial]: what a score adds to an observable's draw."""
        return sparse.csr_array(self.observables.coefficients / self.assumed_chances(inverse))

    def least_draws(self, inverse: str) -> Floats:
        """Return [observable]: the circuits below which its error bar is not trusted."""
        least = np.full(len(self.observables.names), float(LEAST_SHADOW_DRAWS))
        if self.is_global and self.observables.monomials and self.true_chances is not None:
            sizes = sparse.csr_array(abs(self.factors(inverse)) * (self.observables.weights > 0))
            largest = np.maximum(sizes.max(axis=1).toarray().reshape(-1, 1), 1e-300)
            own = least_draws_for(sparse.csr_array(sizes / largest), self.true_chances)
            least = np.where(self._is_fidelity, least, own)
        return least

    def haar_bias(self) -> Floats:
        """Return [observable]: the largest bias of the Haar inverse, in any state."""
        if self.true_chances is None:
            return np.full(len(self.observables.names), math.inf)
        errors = abs(self.true_chances / self.assumed_chances("haar") - 1)
        sizes = abs(self.observables.coefficients)
        bounds = sizes @ errors
        for row in np.flatnonzero(self._is_fidelity):
            own, n = sizes[[row]].toarray()[0], self.circuits.ensemble.n
            # The squares of a state's means of all monomials add up to at most 2^n.
            by_squares = float(np.linalg.norm(own * errors)) * 2 ** (n / 2)
            bounds[row] = min(bounds[row], by_squares)
            if not own.any():
                bounds[row] = fidelity_bias_bound(*with_same_channel(self.circuits))
        return bounds

    @property
    def is_global(self) -> bool:
        """Whether the channel is that of global circuits."""
        return with_same_channel(self.circuits)[0].is_global

    @property
    def _is_fidelity(self) -> np.typing.NDArray[np.bool_]:
        return np.array([name == FIDELITY for name in self.observables.names])
