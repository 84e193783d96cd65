"""The target |psi> of a fidelity: its snapshots, and its expansion in monomials."""

import hashlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hadamard

from dmg_dist.circuits import shadow_states
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import Bits, monomial_bits
from dmg_dist.circuits.paulis import majoranas, product
from dmg_dist.circuits.shadow_observables import MonomialSum
from dmg_dist.errors import InputError
from dmg_dist.inputs.precision import INPUT_TOLERANCE
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import SHADOW
from dmg_dist.job.state_keys import parse_state
from dmg_dist.machine import usable_memory
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.tableau import ShadowSampler
from dmg_dist.shadows.circuits import Circuits
from dmg_dist.shadows.outcomes import Outcomes

if TYPE_CHECKING:
    import stim

Amplitudes = NDArray[np.complex128]

# A stabilizer state has 2^n monomials, and any other up to 4^n / 2.
MOST_EXPANDED_STABILIZER_QUBITS, MOST_EXPANDED_QUBITS = 16, 9
# The target, and the indices and amplitudes of one measured state, with their copies.
_BYTES_PER_AMPLITUDE = 64
_ROUNDING = 1e-12
_POWERS_OF_I = np.array([1, 1j, -1, -1j])


class Target:
    """A pure state of one parity. A stabilizer state needs no amplitudes, and so has no limit.

    Attributes:
        case: The case that labels the rows.
    """

    def __init__(self, written: object, ensemble: Ensemble) -> None:
        self._n = n = ensemble.n
        given = parse_state(written, "target", Path())
        self._amplitudes: Amplitudes | None = None
        if (text := given.stim_text(n)) is not None:
            shadow_states.fidelity_target(None, text, n)
        elif _BYTES_PER_AMPLITUDE * 2**n > usable_memory():
            raise InputError(
                f"target: it is no stabilizer state, and its 2^{n} amplitudes do not fit in "
                "memory. Give a stabilizer state, or ask for monomials."
            )
        else:
            self._amplitudes = _of_one_parity(given.amplitudes(n))
            text = hashlib.sha256((np.round(self._amplitudes, 10) + 0.0).data).hexdigest()
        self.case = Case(SHADOW, ensemble, target=text)

    def snapshots(self, circuits: Circuits, outcomes: Outcomes) -> Floats:
        """Return each circuit's estimate of the fidelity under the Haar inverse, Eq. (118)."""
        sampler, point = ShadowSampler(self.case), Point(observable="fidelity", inverse="haar")
        values = np.empty(len(circuits))
        for index in range(len(circuits)):
            tableau, own = circuits.tableau(index), outcomes.of(range(index, index + 1))
            if self._amplitudes is None:
                shots = [sampler.snapshot(point, tableau, bits) for bits in own.bits]
            else:
                shots = list(self._dense_snapshots(self._amplitudes, tableau, own.bits))
            values[index] = own.shares @ shots
        return values

    @cached_property
    def terms(self) -> MonomialSum | None:
        """|psi><psi| as a sum of monomials; None if they are too many."""
        n, amplitudes = self._n, self._amplitudes
        if n > (MOST_EXPANDED_STABILIZER_QUBITS if amplitudes is None else MOST_EXPANDED_QUBITS):
            return None
        if amplitudes is None:
            preparation = shadow_states.fidelity_target(None, self.case.target, n)
            return _as_monomials(*_stabilizer_means(preparation))
        return _as_monomials(*_pauli_means(amplitudes))

    def _dense_snapshots(
        self, amplitudes: Amplitudes, circuit: "stim.Tableau", shots: Bits
    ) -> Iterator[float]:
        """U^dagger |b> is U^dagger |0> times a Pauli string, so one state serves all shots."""
        import stim

        n, backwards = self._n, circuit.inverse()
        support, measured = _stabilizer_state(backwards)
        for bits in shots:
            _, flips, zs = _masks(backwards(stim.PauliString.from_numpy(xs=bits, zs=bits & False)))
            overlap = np.vdot(measured * _signs(support & zs), amplitudes[support ^ flips])
            same_parity = (int(support[0]) ^ flips).bit_count() % 2 == self._parity
            yield (2.0 ** (n - 1) + 1) * abs(overlap) ** 2 - same_parity

    @cached_property
    def _parity(self) -> int:
        assert self._amplitudes is not None
        return int(np.abs(self._amplitudes).argmax()).bit_count() % 2


def _of_one_parity(amplitudes: Amplitudes) -> Amplitudes:
    is_odd = np.bitwise_count(np.arange(len(amplitudes))) % 2 == 1
    if min(np.linalg.norm(amplitudes[side]) for side in (is_odd, ~is_odd)) > INPUT_TOLERANCE:
        raise InputError(
            "target: it mixes even and odd parity, and parity-preserving circuits cannot see that "
            "coherence. Give a target of one parity, or ask for monomials."
        )
    return amplitudes


def _signs(masks: Integers) -> Floats:
    return 1.0 - 2 * (np.bitwise_count(masks) & 1)


def _masks(pauli: "stim.PauliString") -> tuple[complex, int, int]:
    """Write a Pauli string as factor X^xs Z^zs, with qubit 0 as the highest bit of each mask."""
    xs, zs = (int.from_bytes(np.packbits(bits)) >> -len(bits) % 8 for bits in pauli.to_numpy())
    return pauli.sign * _POWERS_OF_I[(xs & zs).bit_count() % 4], xs, zs


def _stabilizer_state(preparation: "stim.Tableau") -> tuple[Integers, Amplitudes]:
    """Return the basis states in a stabilizer state, and their amplitudes.

    It is any one of them times 1 + S, for each stabilizer S that leads to further basis states.
    """
    import stim

    simulator, first = stim.TableauSimulator(), 0
    simulator.set_inverse_tableau(preparation.inverse())
    for qubit in range(len(preparation)):
        bit = simulator.peek_z(qubit) < 0
        simulator.postselect_z(qubit, desired_value=bit)
        first = 2 * first + bit
    support, amplitudes = np.array([first]), np.ones(1, dtype=complex)
    basis: list[int] = []
    for qubit in range(len(preparation)):
        factor, flips, zs = _masks(preparation.z_output(qubit))
        new = flips
        for known in basis:
            new = min(new, new ^ known)
        if new:
            basis.append(new)
            amplitudes = np.concatenate([amplitudes, factor * _signs(support & zs) * amplitudes])
            support = np.concatenate([support, support ^ flips])
    return support, amplitudes / np.sqrt(len(support))


def _stabilizer_means(preparation: "stim.Tableau") -> tuple[int, Integers, Integers, Amplitudes]:
    """Return n, and the masks and means of the operators X^xs Z^zs in the stabilizer group."""
    xs, zs, factors = np.zeros(1, int), np.zeros(1, int), np.ones(1, dtype=complex)
    for qubit in range(len(preparation)):
        factor, own_xs, own_zs = _masks(preparation.z_output(qubit))
        factors = np.concatenate([factors, factors * factor * _signs(zs & own_xs)])
        xs, zs = np.concatenate([xs, xs ^ own_xs]), np.concatenate([zs, zs ^ own_zs])
    return len(preparation), xs, zs, factors.conj()


def _pauli_means(amplitudes: Amplitudes) -> tuple[int, Integers, Integers, Amplitudes]:
    """Return n, and the masks and means of the even operators X^xs Z^zs whose mean is not 0."""
    index = np.arange(len(amplitudes))
    means = (amplitudes[index[:, None] ^ index].conj() * amplitudes) @ hadamard(len(index))
    xs, zs = np.nonzero((np.abs(means) > _ROUNDING) & (_signs(index) > 0)[:, None])
    return len(index).bit_length() - 1, xs, zs, means[xs, zs]


def _as_monomials(n: int, xs: Integers, zs: Integers, means: Amplitudes) -> MonomialSum:
    """Return a state's expansion in monomials, given its means of the operators X^xs Z^zs."""
    shifts = np.arange(n)[::-1]
    factors = monomial_bits(*((masks[:, None] >> shifts) % 2 == 1 for masks in (xs, zs)))
    gammas = majoranas(n)
    paulis = np.zeros((len(factors), gammas.shape[1]), dtype=np.uint64)
    for majorana, chosen in zip(gammas, factors.T, strict=True):
        paulis[chosen] = product(paulis[chosen], majorana)
    phases = _POWERS_OF_I[(paulis[:, 0].astype(int) - factors.sum(axis=1) // 2) % 4]
    monomials = (tuple(np.flatnonzero(row).tolist()) for row in factors)
    return dict(zip(monomials, ((phases * means).real / 2**n).tolist(), strict=True))
