"""The registers of several draws, evolved and read out together."""

import copy
from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from dmg_dist.circuits.dopant import MAX_DOPANT_QUBITS, majoranas
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.sector import Sector
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.lanes import WIDE_LANES, aligned_zeros
from dmg_dist.samplers.statevector.arrays import Mixtures, Reals, RegisterStack, Scratch, Streams
from dmg_dist.samplers.statevector.circuit_plan import Run
from dmg_dist.samplers.statevector.evolve import evolve
from dmg_dist.samplers.statevector.gates import Gates, given_gates
from dmg_dist.samplers.statevector.layout import ROW_SIZE, RegisterLayout, parity_sectors
from dmg_dist.samplers.statevector.linked_angles import NO_ANGLES, LinkedAngles
from dmg_dist.samplers.statevector.register_kernels import inner_products, pauli_traces, power_sums

Moments = Annotated[Reals, "k - 1, draw"]


# A gate, its inverse or nothing, each with or without a parity flip.
_MOST_CHOICES = 6
_WHOLE_FIELDS = 8


def mixtures_of(ensemble: Ensemble, real: DTypeLike = np.float32) -> Mixtures:
    """Return the choices of the dopant and of each fixed gate, as their two parity blocks."""
    given = given_gates(ensemble)
    entries = max(4**gate.qubits for gate in given)
    blocks = np.zeros((len(given), 2, _MOST_CHOICES, entries), dtype=real)
    bounds = np.ones((len(given), 2, _MOST_CHOICES))
    for gate, index in given.items():
        chances, matrices = map(np.array, zip(*gate.mixture, strict=True))
        if ensemble.draws_parity_flips:
            # With no qubit to spare, the odd matchgates of O(2n) do not commute with the dopant.
            flip = majoranas(ensemble.n)[0]
            chances, matrices = (
                np.tile(chances / 2, 2),
                np.vstack([matrices, flip @ matrices @ flip]),
            )
        sectors = parity_sectors(gate.qubits)
        own = matrices[:, sectors[:, :, None], sectors[:, None, :]]
        flat = np.array([own, own.conj().swapaxes(-1, -2)], order="C").view(float)
        blocks[index, :, : len(own), : 4**gate.qubits] = flat.reshape(2, len(own), -1)
        bounds[index, :, : len(own) - 1] = np.cumsum(chances)[:-1]
    return Mixtures(blocks.reshape(-1, _MOST_CHOICES, entries), bounds.reshape(-1, _MOST_CHOICES))


@lru_cache(maxsize=256)
def _tables(gates: Gates) -> tuple[Integers, Reals, LinkedAngles | None]:
    """Return the whole-number fields of the gates, the other numbers, and any linked angles."""
    whole = np.array([gate[:_WHOLE_FIELDS] for gate in gates], dtype=np.int64)
    odds = np.array([gate[_WHOLE_FIELDS:-1] for gate in gates], dtype=float)
    return whole, odds, LinkedAngles(gates) if any(gate.formula for gate in gates) else None


class Registers:
    """One register for each draw: a state in one parity sector, or a whole unitary."""

    def __init__(self, n: int, layout: RegisterLayout, mixtures: Mixtures, count: int) -> None:
        self._n, self._layout, self._mixtures = n, layout, mixtures
        real = mixtures.blocks.dtype
        self._data = aligned_zeros(count, ROW_SIZE << layout.row_bits, dtype=real)
        self._places = np.array(layout.places())
        self._parities = np.zeros(count, dtype=np.int64)
        self._scratch = Scratch(
            offsets=np.zeros(2**MAX_DOPANT_QUBITS, np.int64),
            spinor=aligned_zeros(8, WIDE_LANES, dtype=real),
            angles=np.zeros((7, 2 * n, 2), real),
            copied_rows=aligned_zeros(ROW_SIZE << MAX_DOPANT_QUBITS, dtype=real),
        )

    def set_basis_states(self, bits: Integers) -> None:
        """Start from the basis states bits[draw, qubit]."""
        self._parities = bits.sum(axis=1) % 2
        self._data[np.arange(len(bits)), bits @ self._strides()[: self._n]] = 1

    def set_amplitudes(self, amplitudes: NDArray[np.complex128], parities: Integers) -> None:
        """Start from states of these parities, in the form that `amplitudes` returns."""
        self._parities = parities
        addresses = self._addresses()
        np.put_along_axis(self._data, addresses, amplitudes.real, axis=1)
        np.put_along_axis(self._data[:, WIDE_LANES:], addresses, amplitudes.imag, axis=1)

    def set_identities(self, sector: Sector | None = None) -> None:
        """Start every register from the identity matrix, or from the projector on a sector."""
        rows = np.arange(2**self._n)
        for modes, count in zip(sector.species, sector.particles, strict=True) if sector else ():
            rows = rows[np.bitwise_count(rows & (1 << modes.stop) - (1 << modes.start)) == count]
        groups, lanes = np.divmod(rows >> 1, WIDE_LANES)
        self._data[:, ((groups << self._layout.qubits) + rows) * ROW_SIZE + lanes] = 1

    def copy(self) -> Self:
        """Return registers with the same contents, which evolve on their own."""
        twin = copy.copy(self)
        twin._data = aligned_zeros(*self._data.shape, dtype=self._data.dtype)
        twin._data[:] = self._data
        return twin

    def run(self, run: Run, streams: Streams, *, is_regular: bool = True) -> None:
        """Apply the gates, drawn from `streams`, which are advanced in place."""
        if not run.gates or not run.repeats:
            return
        (whole, odds, linked), is_floquet = _tables(run.gates), run.label is not None
        # Linked angles are drawn outside the kernel, which then runs one layer at a time.
        calls, repeats = (run.repeats, 1) if linked and not is_floquet else (1, run.repeats)
        for _ in range(calls):
            before, self._places = self._places, self._places.copy()
            angles = linked.draw(streams) if linked else NO_ANGLES
            registers = self._data, before, self._places, self._parities, streams
            gates = whole, odds, angles, repeats, is_regular, is_floquet
            evolve(*registers, *gates, self._mixtures, self._scratch)

    def fidelities(self, others: Self) -> Reals:
        """Return the squared overlap with each of the others, for normalised registers.

        They must have the same parities and places.
        """
        sums = np.empty((len(self._data), 4))
        inner_products(self._data, others._data, self._lanes, sums)
        real, imaginary, own_norm, other_norm = sums.T
        return (real * real + imaginary * imaginary) / (own_norm * other_norm)

    def basis_moments(self, highest: int) -> Moments:
        """Return the mean over x of w^k, where w is |<x|psi>|^2 divided by its mean over x."""
        return _moments(self._data, self._lanes, 2 ** (self._n - 1), highest)

    def pauli_moments(self, highest: int) -> Moments:
        """Return the same moments of |Tr(P W)|^2, over the Pauli strings P that keep parity."""
        traces = aligned_zeros(*self._data.shape, dtype=self._data.dtype)
        pauli_traces(self._data, self._n, traces)
        return _moments(traces, WIDE_LANES, 2 ** (2 * self._n - 1), highest)

    def amplitudes(self) -> NDArray[np.complex128]:
        """Return [draw, x] for the bits x of all qubits but the last, qubit 0 most significant."""
        addresses = self._addresses()
        amplitudes = np.empty(addresses.shape, dtype=complex)
        amplitudes.real = np.take_along_axis(self._data, addresses, axis=1)
        amplitudes.imag = np.take_along_axis(self._data[:, WIDE_LANES:], addresses, axis=1)
        return amplitudes

    @property
    def parities(self) -> Integers:
        """The parity of each state, which fixes its last bit."""
        return self._parities

    @property
    def _lanes(self) -> int:
        """The lanes that are in use. A unitary leaves zeros in any that it does not need."""
        return 1 << (self._layout.spectators - 1) if self._layout.spectators else WIDE_LANES

    def _addresses(self) -> Integers:
        """Return where the real part of each entry of `amplitudes` lies in its register."""
        *strides, last = self._strides()[: self._n]
        addresses = self._parities[:, None] * last
        for stride in reversed(strides):
            addresses = np.hstack([addresses, addresses ^ stride ^ last])
        return addresses

    def _strides(self) -> Integers:
        """Return how far each qubit's bit moves an amplitude in memory."""
        places = self._places.tolist()
        return np.array([ROW_SIZE << p if p >= 0 else (1 << -p) >> 2 for p in places])


def _moments(data: RegisterStack, lanes: int, entries: int, highest: int) -> Moments:
    """Return the moments of |entry|^2 over its mean, which cancels the drift of the norm."""
    by_lane = aligned_zeros(len(data), highest, WIDE_LANES, dtype=float)
    power_sums(data, by_lane)
    means = np.ascontiguousarray(by_lane[:, :, :lanes].T).cumsum(axis=0)[-1] / entries
    return means / np.cumprod(np.broadcast_to(means[0], means.shape), axis=0)
