"""The registers of several draws, evolved and read out together."""

import copy
import math
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.dopant import MAX_QUBITS, majoranas
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.samplers.statevector.evolve import branches, evolve
from dmg_dist.samplers.statevector.layout import LANES, ROW, Layout
from dmg_dist.samplers.statevector.passes import pauli_traces, power_sums
from dmg_dist.samplers.statevector.program import Step

Array = NDArray[Any]

_CACHE_LINE = 64


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Return zeros whose vectors do not straddle cache lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def branched(streams: Any, labels: Any) -> Array:
    pair = np.broadcast_arrays(np.asarray(streams, np.uint64), np.asarray(labels, np.uint64))
    out = np.empty(pair[0].shape, np.uint64)
    branches(pair[0].copy(), pair[1].copy(), out)
    return out


def dopant_blocks(ensemble: Ensemble) -> Array:
    """Return equally likely gates as [inverse, choice, sector, row, column]."""
    mixture = ensemble.dopant.mixture
    least = min(chance for chance, _ in mixture)
    gates = [gate for chance, gate in mixture for _ in range(round(chance / least))]
    if ensemble.is_global and ensemble.group == "O" and ensemble.n == ensemble.dopant.qubits:
        # With no qubit to spare, the odd matchgates of O(2n) do not commute with the dopant.
        flip = majoranas(ensemble.n)[0]
        gates += [flip @ gate @ flip for gate in gates]
    sectors = np.argsort(np.bitwise_count(np.arange(len(gates[0]))) % 2, kind="stable").reshape(
        2, -1
    )
    blocks = np.array(gates)[:, sectors[:, :, None], sectors[:, None, :]]
    return np.array([blocks, blocks.conj().swapaxes(-1, -2)], order="C")


class Registers:
    """One register for each draw: a state in one parity sector, or a whole unitary."""

    def __init__(self, n: int, layout: Layout, dopants: Array, count: int, real: Any) -> None:
        self._n, self._layout = n, layout
        self._dopants = dopants.view(float).reshape(*dopants.shape[:2], -1).astype(real)
        self._data = aligned((count, ROW << layout.row_bits), real)
        self._places = np.array(layout.places())
        self._parities = np.zeros(count, dtype=np.int64)
        offsets, angles = np.zeros(2**MAX_QUBITS, np.int64), np.zeros((7, 2 * n, 2), real)
        self._scratch = offsets, aligned((8, LANES), real), angles
        self._spare = aligned((ROW << MAX_QUBITS,), real)

    def set_basis_states(self, bits: Array) -> None:
        """Start from the basis states bits[draw, qubit]."""
        self._parities = bits.sum(axis=1) % 2
        self._data[np.arange(len(bits)), bits @ self._strides()[: self._n]] = 1

    def set_identities(self) -> None:
        rows = np.arange(2**self._n)
        groups, lanes = np.divmod(rows >> 1, LANES)
        self._data[:, ((groups << self._layout.qubits) + rows) * ROW + lanes] = 1

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._data = aligned(self._data.shape, self._data.dtype)
        twin._data[:] = self._data
        return twin

    def run(self, steps: tuple[Step, ...], repeats: int, streams: Array) -> None:
        """Apply the steps `repeats` times, with gates drawn from `streams`, which move on."""
        if not steps or not repeats:
            return
        table = np.array([(*step[:3], step.inverse) for step in steps])
        doping = np.array([step.doping for step in steps], dtype=float)
        before, self._places = self._places, self._places.copy()
        registers = self._data, before, self._places, self._parities, streams
        evolve(*registers, table, doping, repeats, self._dopants, self._scratch, self._spare)

    def basis_moments(self, highest: int) -> Array:
        """Return the mean of w^k as [k - 1, draw], with w = |<x|psi>|^2 over its mean in x."""
        lanes = 1 << (self._layout.spectators - 1)
        return _moments(self._data, lanes, 2 ** (self._n - 1), highest)

    def pauli_moments(self, highest: int) -> Array:
        """Do the same with |Tr(P W)|^2, over the Pauli strings P that keep parity."""
        traces = aligned(self._data.shape, self._data.dtype)
        pauli_traces(self._data, self._n, traces)
        return _moments(traces, LANES, 2 ** (2 * self._n - 1), highest)

    def amplitudes(self) -> Array:
        """Return [draw, x] for the bits x of all qubits but the last, qubit 0 most significant."""
        *strides, last = self._strides()[: self._n]
        addresses = self._parities[:, None] * last
        for stride in reversed(strides):
            addresses = np.hstack([addresses, addresses ^ stride ^ last])
        amplitudes = np.empty(addresses.shape, dtype=complex)
        amplitudes.real = np.take_along_axis(self._data, addresses, axis=1)
        amplitudes.imag = np.take_along_axis(self._data[:, LANES:], addresses, axis=1)
        return amplitudes

    def _strides(self) -> Array:
        """Return how far each qubit's bit moves an amplitude in memory."""
        return np.array([ROW << p if p >= 0 else (1 << -p) >> 2 for p in self._places.tolist()])


def _moments(data: Array, lanes: int, entries: int, highest: int) -> Array:
    by_lane = aligned((len(data), highest, LANES), float)
    power_sums(data, by_lane)
    means = np.ascontiguousarray(by_lane[:, :, :lanes].T).cumsum(axis=0)[-1] / entries
    return means / np.cumprod(np.broadcast_to(means[0], means.shape), axis=0)
