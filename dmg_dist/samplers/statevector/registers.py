"""The registers of several draws, evolved and read out together."""

import copy
from typing import Annotated, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from dmg_dist.circuits.dopant import MAX_DOPANT_QUBITS, majoranas
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.lanes import WIDE_LANES, aligned_zeros
from dmg_dist.samplers.statevector.arrays import Reals, RegisterStack, Scratch, Streams
from dmg_dist.samplers.statevector.circuit_plan import RandomGate
from dmg_dist.samplers.statevector.evolve import evolve
from dmg_dist.samplers.statevector.layout import ROW_SIZE, RegisterLayout, parity_sectors
from dmg_dist.samplers.statevector.register_kernels import pauli_traces, power_sums

DopantBlocks = Annotated[NDArray[np.complex128], "inverse or not, choice, sector, row, column"]
Moments = Annotated[Reals, "k - 1, draw"]


def dopant_blocks(ensemble: Ensemble) -> DopantBlocks:
    """Return the dopant as a choice among equally likely gates, each as its two parity blocks."""
    mixture = ensemble.dopant.mixture
    least = min(chance for chance, _ in mixture)
    gates = [gate for chance, gate in mixture for _ in range(round(chance / least))]
    if ensemble.draws_parity_flips:
        # With no qubit to spare, the odd matchgates of O(2n) do not commute with the dopant.
        flip = majoranas(ensemble.n)[0]
        gates += [flip @ gate @ flip for gate in gates]
    sectors = parity_sectors(ensemble.dopant.qubits)
    blocks = np.array(gates)[:, sectors[:, :, None], sectors[:, None, :]]
    return np.array([blocks, blocks.conj().swapaxes(-1, -2)], order="C")


class Registers:
    """One register for each draw: a state in one parity sector, or a whole unitary."""

    def __init__(
        self, n: int, layout: RegisterLayout, dopants: DopantBlocks, count: int, real: DTypeLike
    ) -> None:
        self._n, self._layout = n, layout
        self._dopants = dopants.view(float).reshape(*dopants.shape[:2], -1).astype(real)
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

    def set_identities(self) -> None:
        """Start every register from the identity matrix."""
        rows = np.arange(2**self._n)
        groups, lanes = np.divmod(rows >> 1, WIDE_LANES)
        self._data[:, ((groups << self._layout.qubits) + rows) * ROW_SIZE + lanes] = 1

    def copy(self) -> Self:
        """Return registers with the same contents, which evolve on their own."""
        twin = copy.copy(self)
        twin._data = aligned_zeros(*self._data.shape, dtype=self._data.dtype)
        twin._data[:] = self._data
        return twin

    def run(self, gates: tuple[RandomGate, ...], repeats: int, streams: Streams) -> None:
        """Apply the gates `repeats` times, drawn from `streams`, which are advanced in place."""
        if not gates or not repeats:
            return
        table = np.array([(*gate[:3], gate.inverse, gate.swap) for gate in gates])
        doping = np.array([gate.doping for gate in gates], dtype=float)
        before, self._places = self._places, self._places.copy()
        registers = self._data, before, self._places, self._parities, streams
        evolve(*registers, table, doping, repeats, self._dopants, self._scratch)

    def basis_moments(self, highest: int) -> Moments:
        """Return the mean over x of w^k, where w is |<x|psi>|^2 divided by its mean over x."""
        lanes = 1 << (self._layout.spectators - 1)
        return _moments(self._data, lanes, 2 ** (self._n - 1), highest)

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
