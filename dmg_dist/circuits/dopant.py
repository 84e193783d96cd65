"""The non-Gaussian gate. In a matrix, qubit 0 is the most significant bit of the index."""

import base64
import hashlib
import math
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dmg_dist.errors import InputError

Matrix = NDArray[np.complex128]

MAX_QUBITS = 6
# Room for a matrix saved with six digits; it is then snapped to the nearest unitary.
INPUT_TOLERANCE = 1e-5

_X = np.array([[0, 1], [1, 0]], dtype=complex)
_Y = np.array([[0, -1j], [1j, 0]])
_Z = np.diag([1, -1]).astype(complex)


def majoranas(qubits: int) -> Matrix:
    """Return the Jordan-Wigner Majoranas: number 2j is Z...Z X_j, and 2j + 1 is Z...Z Y_j."""
    return np.array(
        [
            reduce(np.kron, [_Z] * j + [pauli] + [np.eye(2)] * (qubits - j - 1))
            for j in range(qubits)
            for pauli in (_X, _Y)
        ]
    )


@dataclass(frozen=True)
class Dopant:
    """A parity-preserving gate A, and how each use of it is drawn.

    A `lazy` dopant is skipped half of the time; a `symmetrised` one is A or its inverse with
    equal probability. `theta` is set for the ZZ gate alone.
    """

    name: str
    entries: bytes = field(repr=False)
    theta: float | None = None
    lazy: bool = False
    symmetrised: bool = False

    @classmethod
    def from_matrix(cls, matrix: Any, *, name: str = "matrix") -> Self:
        """Check a user's gate. Its name gains a hash, so two gates never share a label."""
        entries = _checked(np.asarray(matrix), name).tobytes()
        return cls(f"{name}#{_fingerprint(entries)[:6]}", entries)

    @cached_property
    def matrix(self) -> Matrix:
        flat = np.frombuffer(self.entries, dtype="<c16")
        return flat.reshape(math.isqrt(flat.size), -1)

    @property
    def qubits(self) -> int:
        return len(self.matrix).bit_length() - 1

    @property
    def mixture(self) -> tuple[tuple[float, Matrix], ...]:
        """The gates that one use may apply, with their probabilities."""
        gates = [self.matrix, self.matrix.conj().T] if self.symmetrised else [self.matrix]
        applied = 0.5 if self.lazy else 1.0
        skipped = [(0.5, np.eye(len(self.matrix), dtype=complex))] if self.lazy else []
        return (*((applied / len(gates), gate) for gate in gates), *skipped)

    @cached_property
    def zz_angle(self) -> float | None:
        """The angle in [0, pi/4] of the ZZ gate that this is, up to matchgates; two qubits only."""
        if self.qubits != 2:
            return None
        even, odd = (np.linalg.det(self.matrix[np.ix_(rows, rows)]) for rows in ([0, 3], [1, 2]))
        angle = abs(float(np.angle(even / odd))) / 4
        return next((a for a in (0.0, math.pi / 4) if abs(angle - a) < 1e-14), angle)

    @cached_property
    def is_gaussian(self) -> bool:
        gammas = majoranas(self.qubits)
        images = self.matrix @ gammas @ self.matrix.conj().T
        rotation = np.einsum("aij,bji->ab", images, gammas) / len(self.matrix)
        return bool(np.abs(images - np.tensordot(rotation, gammas, 1)).max() < 1e-12)

    @cached_property
    def tableau(self) -> Any:
        """The gate as a `stim.Tableau`, or None if it is not Clifford."""
        import stim

        try:
            tableau = stim.Tableau.from_unitary_matrix(self.matrix, endian="big")
        except ValueError:
            return None
        # stim rounds generously: it would take ZZ(0.78) for ZZ(pi/4).
        nearest = clifford_matrix(tableau)
        overlap = np.vdot(nearest, self.matrix) / len(nearest)
        return tableau if np.abs(self.matrix - overlap * nearest).max() < INPUT_TOLERANCE else None

    @property
    def fingerprint(self) -> str:
        return _fingerprint(self.entries)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "matrix": base64.b64encode(self.entries).decode(),
            "theta": self.theta,
            "lazy": self.lazy,
            "symmetrised": self.symmetrised,
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        entries = base64.b64decode(saved["matrix"])
        return cls(saved["name"], entries, saved["theta"], saved["lazy"], saved["symmetrised"])


def clifford_matrix(tableau: Any) -> Matrix:
    """Return a `stim.Tableau` as a matrix in double precision; stim's own is single."""
    rough = tableau.to_unitary_matrix(endian="big").astype(complex)
    support = np.abs(rough) > 1e-3
    eighth_turns = np.rint(np.angle(rough) * 4 / np.pi)
    return support * np.exp(0.25j * np.pi * eighth_turns) / math.sqrt(support[0].sum())


def _fingerprint(entries: bytes) -> str:
    # Rounded, so that a last digit that differs between machines does not make a new gate.
    rounded = np.rint(np.frombuffer(entries, dtype="<f8") * 1e10).astype("<i8")
    return hashlib.sha256(rounded.tobytes()).hexdigest()


def _checked(matrix: NDArray[Any], name: str) -> Matrix:
    if matrix.dtype.kind not in "biufc" or not np.isfinite(matrix).all():
        raise InputError(f"dopant: {name} must hold finite numbers only.")
    sizes = [2**qubits for qubits in range(1, MAX_QUBITS + 1)]
    if matrix.shape not in [(size, size) for size in sizes]:
        raise InputError(
            f"dopant: {name} has shape {matrix.shape}. Give a square matrix on 1 to "
            f"{MAX_QUBITS} qubits, with {', '.join(map(str, sizes))} rows."
        )
    gate = matrix.astype("<c16")
    defect = np.abs(gate.conj().T @ gate - np.eye(len(gate))).max()
    if not defect <= INPUT_TOLERANCE:
        raise InputError(
            f"dopant: {name} is not unitary: A^dagger A differs from 1 by {defect:.2g}. "
            "Check the entries, and save them with at least 6 digits."
        )
    parity = np.bitwise_count(np.arange(len(gate))) % 2
    crossing = np.abs(gate) * (parity[:, None] != parity)
    if crossing.max() > INPUT_TOLERANCE:
        row, column = np.unravel_index(crossing.argmax(), gate.shape)
        raise InputError(
            f"dopant: {name} breaks parity: entry ({row}, {column}), counted from 0, joins an even "
            "basis state to an odd one. Give a gate that commutes with Z...Z."
        )
    snapped = np.zeros(gate.shape, dtype="<c16")
    for sector in (np.ix_(parity == side, parity == side) for side in (0, 1)):
        left, _, right = np.linalg.svd(gate[sector])
        snapped[sector] = left @ right if defect > 1e-14 else gate[sector]
    return snapped
