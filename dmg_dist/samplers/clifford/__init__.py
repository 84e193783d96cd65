"""Method `clifford`: random Clifford matchgate circuits, held as matrices of bits.

Clifford matchgates are the matchgates that permute the Majoranas, up to signs. They reproduce the
first three moments of Haar matchgates (paper, App. I 1). This method averages over the signs
analytically, so that a circuit is a matrix over GF(2), the bits with XOR as their sum, and every
quantity follows from the rank of such a matrix.

Where to read:
    ensemble_sampler: What Clifford circuits can estimate. Method `stim` shares it.
    bit_matrix_sampler: How a frame potential follows from a rank.
    global_sampler, moving_frame: The global protocol, and its kernel.
    grouped_sampler, circuit_group: Every other protocol, and its kernels.
    steered_sampler, steered_pairs: The unitary potential of a lattice, by importance sampling.
    output_sampler, output_kernels: Other inputs than the vacuum, and any property of the output.
    any_layout_sampler: Any other arrangement of gates and rotations.
    signed_sampler, signed_steps, sign_kernels: Their frame potentials, with no opening monomial.
    weak_angles: Two-qubit gates that are not Clifford gates, outside the global protocol.
    light_sampler, light_kernels: Method `light`, which counts only short monomials.
    bit_gate, bit_matrix: A dopant and a circuit without their signs.
    rank, rank_interleaved, rank_tiled: Ranks over GF(2).
    arrays, costs: The shapes of the kernels' arrays, and the model of their running time.
"""

from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.quantities import ENTROPY, PARTICIPATION, PURITY, STATE, UNITARY
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.clifford.any_layout_sampler import AnyLayoutSampler
from dmg_dist.samplers.clifford.ensemble_sampler import CliffordEnsembleSampler
from dmg_dist.samplers.clifford.global_sampler import GlobalSampler, ParticipationSampler
from dmg_dist.samplers.clifford.grouped_sampler import GROUP, PAIRS, GroupedSampler
from dmg_dist.samplers.clifford.output_sampler import OutputSampler
from dmg_dist.samplers.clifford.signed_sampler import SignedSampler
from dmg_dist.samplers.clifford.steered_sampler import SteeredSampler
from dmg_dist.samplers.clifford.weak_angles import WeakAngleSampler

__all__ = ["GROUP", "PAIRS", "CliffordEnsembleSampler", "sampler_for"]


def sampler_for(case: Case) -> Sampler:
    """Return the bit-matrix sampler that suits the case's circuit, input and quantity."""
    if WeakAngleSampler.suits(case):
        return WeakAngleSampler(case)
    if Feature.ANY_LAYOUT in case.features:
        # A property of a stabilizer state ignores its signs, but an overlap does not.
        is_signed = Feature.NO_OPENING_MONOMIAL in case.features and case.measured is None
        return SignedSampler(case) if is_signed else AnyLayoutSampler(case)
    if case.from_vacuum and case.quantity == PARTICIPATION and case.ensemble.is_global:
        return ParticipationSampler(case)
    # The kernels below start from the vacuum, and read these quantities without leaving numba.
    if not case.from_vacuum or case.quantity not in (UNITARY, STATE, PURITY, ENTROPY):
        return OutputSampler(case)
    if SteeredSampler.suits(case):
        return SteeredSampler(case)
    return GlobalSampler(case) if case.ensemble.is_global else GroupedSampler(case)
