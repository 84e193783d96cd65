"""How frame potentials and entropies follow from the ranks of bit matrices.

Let M_U be the bit matrix of a circuit U (see `bit_matrix`). The *nullity* of a matrix is the
number of its rows less its rank. Every circuit opens with a random Majorana monomial, which only
changes signs, and the mean over that monomial can be taken exactly:

- The unitary frame potential, Eq. (11), is the mean of |Tr U^dagger V|^(2k). That becomes
  2^((k-1) d), where d is the nullity of M_U + M_V.
- The state frame potential, Eq. (12), is the mean of |<0|U^dagger V|0>|^(2k). That becomes
  2^((k-1) d - k n), where d is the dimension that the two stabilizer groups share.

Group SO doubles both. The trace itself is mostly zero, so these draws vary far less than the
paper's (App. I 1). The entropy of q qubits is q less the nullity of their 2q rows.
"""

from functools import cached_property

from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.samplers.clifford.bit_gate import BitGate, bit_gate, is_zz_rotation, stand_in_gate
from dmg_dist.samplers.clifford.ensemble_sampler import CliffordEnsembleSampler

# By k. Even for Haar circuits the skewness of 2^((k-1) d) is 5 at k = 2 and 42 at k = 3. Fewer
# samples than these seldom hold the large nullities that would show it.
_LEAST_SAMPLES = {2: 500.0, 3: 50_000.0}


class BitMatrixSampler(CliffordEnsembleSampler):
    """The common part of the two samplers of method `clifford`.

    Attributes:
        is_state: 1 if the bit matrix is a state's, and 0 if it is a unitary's. A state has one
            column for two Majoranas, so `rows >> is_state` is a number of columns.
    """

    version = 1

    @property
    def is_state(self) -> int:
        return int(self.case.quantity != UNITARY)

    @property
    def columns(self) -> int:
        """The number of columns of a circuit's bit matrix."""
        return 2 * self.ensemble.n >> self.is_state

    @cached_property
    def _gate(self) -> BitGate | None:
        dopant, gate = self.ensemble.dopant, bit_gate(self.ensemble, moments_only=self._is_a_moment)
        # A symmetrised ZZ rotation has a random sign of its own, whatever stands beside it.
        is_twirled = self.ensemble.lattice and dopant.symmetrised and is_zz_rotation(dopant)
        return stand_in_gate(dopant) if not gate and is_twirled and self._is_a_moment else gate

    def base_power(self, k: int) -> int:
        """Return log2 of the frame potential's draw at nullity 0."""
        return self.ensemble.group.keeps_parity - self.is_state * k * self.ensemble.n

    def least_draws(self, point: Point) -> float:
        # An undoped global draw samples the cycles of four rows only, and has no tail.
        averaged = self.ensemble.is_global and not point.t and self.case.from_vacuum
        k = 2 if averaged else point.k or 2
        return _LEAST_SAMPLES.get(k, 0.0) / self.samples_per_draw
