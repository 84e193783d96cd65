"""From nullities to frame potentials.

With d the nullity of M_U + M_V, the mean of |Tr U^dagger V|^(2k) over the opening monomial is
2^((k-1) d). With d the dimension shared by two stabilizer groups, that of |<U|V>|^(2k) is
2^((k-1) d - k n). Group SO doubles both.
"""

from dmg_dist.job.case import Point
from dmg_dist.samplers.clifford.scope import CliffordEnsembleSampler

# Even for Haar circuits the skewness of 2^((k-1) d) is 5 at k = 2 and 42 at k = 3. Fewer samples
# than these seldom hold the large nullities that would show it.
_LEAST_SAMPLES = {2: 500.0, 3: 50_000.0}


class UnsignedSampler(CliffordEnsembleSampler):
    version = 1

    @property
    def paired(self) -> int:
        """1 if the bit matrix is a state's, with a column for each qubit; 0 for a unitary's."""
        return int(self.case.quantity != "unitary")

    def base_power(self, k: int) -> int:
        """Return log2 of the frame potential's draw at nullity 0."""
        return (self.ensemble.group == "SO") - self.paired * k * self.ensemble.n

    def least_draws(self, point: Point) -> float:
        # An undoped global draw samples the cycles of four rows only, and has no tail.
        k = 2 if self.ensemble.is_global and not point.t else point.k or 2
        return _LEAST_SAMPLES.get(k, 0.0) / self.samples_per_draw


def padded_words(columns: int) -> int:
    """Return the words of a stored row: whole lanes of eight."""
    return 8 * -(-columns // 512)


def rank_seconds(height: float, columns: float) -> float:
    """Return the modelled time to build a matrix and find its rank."""
    side, words = min(height, columns), columns / 64
    return 1e-7 + 8e-9 * height + 1.2e-9 * height * words + 1.5e-11 * height * side * (1 + words)
