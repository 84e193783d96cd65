"""The decay of the vacuum towards the Haar state, at every depth from one Lanczos run.

The channel T is symmetric, so a few times sqrt(n) products give T^t (vacuum - Haar) as a sum of
modes, for any t. The excess is its squared norm: a sum of positive terms like that of Eq. (29),
which is taken in logarithms and so keeps its digits however small it gets.
"""

import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.errors import DmgError
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.global_.recoupling.channel import DopingChannel

# Bounds on the last Lanczos coefficient. A norm's error is the square of its vector's.
NORM_TOLERANCE = 1e-8
VECTOR_TOLERANCE = 1e-12
DEPTHS_AT_ONCE = 16
_MOST_PRODUCTS = 5000


class VacuumDecay:
    """The modes of the channel that the vacuum excites, with their rates and amplitudes.

    Args:
        channel: One step of the circuit.
        chance: The probability that a dopant acts.
        deepest: The modes are accurate up to this depth. `slowest_rate` needs it infinite.
        keep_vectors: Whether to store the Lanczos vectors, which trace distances need.
    """

    def __init__(
        self, channel: DopingChannel, chance: float, deepest: float, *, keep_vectors: bool
    ) -> None:
        self._channel, self._basis = channel, []
        vector = channel.vacuum() - channel.haar
        self._log_norm = math.log(np.linalg.norm(vector))
        vector, previous = vector / np.linalg.norm(vector), np.zeros_like(vector)
        tolerance = VECTOR_TOLERANCE if keep_vectors else NORM_TOLERANCE
        diagonal: list[float] = []
        couplings = [0.0]
        for count in range(1, _MOST_PRODUCTS):
            if keep_vectors:
                self._basis.append(vector)
            residual = chance * channel.decrement(vector) - couplings[-1] * previous
            diagonal.append(float(vector @ residual))
            residual -= diagonal[-1] * vector
            channel.confine(residual)
            couplings.append(float(np.linalg.norm(residual)))
            is_exact = count > deepest or couplings[-1] <= 1e-13 * max(diagonal)
            if is_exact or count % (1 + count // 32) == 0:
                self._find_modes(diagonal, couplings[1:-1])
                if is_exact or self._last_coefficient(deepest) < tolerance:
                    return
            vector, previous = residual / couplings[-1], vector
        raise DmgError(f"The state's decay did not converge in {_MOST_PRODUCTS} Lanczos steps.")

    @property
    def slowest_rate(self) -> float:
        """-ln |eigenvalue| of the slowest mode."""
        return float(self._rates.min())

    def log_excess(self, t: int) -> float:
        """Return ln(S_k / Haar - 1) at depth t."""
        return 2 * (self._log_scale(t) + math.log(np.linalg.norm(self._amplitudes(t))))

    def overlap(self, t: int) -> Scaled:
        """Return <v|T^t|v> for v = vacuum - Haar: the excess of the participation at depth t."""
        scale = Scaled.from_log(self._log_scale(t) + self._log_norm)
        return scale.times(Scaled(float(self._modes[0] @ self._amplitudes(t))))

    def log_trace_distances(self, depths: Sequence[int]) -> list[float]:
        """Return ln of the trace distance to the Haar state, Eq. (10), at each depth."""
        logs: list[float] = []
        for start in range(0, len(depths), DEPTHS_AT_ONCE):
            chunk = depths[start : start + DEPTHS_AT_ONCE]
            coefficients = np.array([self._modes @ self._amplitudes(t) for t in chunk])
            vectors = np.zeros((len(chunk), len(self._channel.haar)))
            # In slices, so that the basis is never copied whole.
            for first in range(0, len(self._basis), DEPTHS_AT_ONCE):
                part = slice(first, first + DEPTHS_AT_ONCE)
                vectors += coefficients[:, part] @ np.array(self._basis[part])
            halves = self._channel.trace_norms(vectors) / 2
            logs += [self._log_scale(t) + math.log(x) for t, x in zip(chunk, halves, strict=True)]
        return logs

    def _find_modes(self, diagonal: list[float], couplings: list[float]) -> None:
        """Diagonalise the tridiagonal Lanczos matrix of 1 - T."""
        losses, self._modes = np.linalg.eigh(np.diag(diagonal) + np.diag(couplings, -1))
        self._signs = np.where(losses > 1, -1.0, 1.0)
        # An eigenvalue 0 is known only to rounding; its logarithm must stay finite.
        self._rates = -np.log1p(-np.minimum(np.minimum(losses, 2 - losses), 1 - 2**-53))

    def _log_scale(self, t: int) -> float:
        return self._log_norm - t * self.slowest_rate

    def _amplitudes(self, t: int) -> Floats:
        """Return each mode's amplitude at depth t, over exp(`_log_scale`)."""
        decayed = np.exp(-float(t) * (self._rates - self.slowest_rate))
        return self._modes[0] * self._signs ** (t % 2) * decayed

    def _last_coefficient(self, deepest: float) -> float:
        """Return the largest share of the newest Lanczos vector, over a ladder of depths."""
        shares = [abs(self._modes[-1, self._rates.argmin()])] if deepest == math.inf else []
        for t in np.geomspace(1, deepest, 32).round() if deepest < math.inf else ():
            amplitudes = self._amplitudes(int(t))
            shares.append(abs(self._modes[-1] @ amplitudes) / np.linalg.norm(amplitudes))
        return max(shares)
