"""The dopant: the non-Gaussian gate A that is inserted between matchgates in Eq. (5).

In a matrix, qubit 0 is the most significant bit of the index.
"""

import base64
import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmg_dist.errors import InputError
from dmg_dist.inputs.clifford import Matrix, tableau_of
from dmg_dist.inputs.precision import INPUT_TOLERANCE, angle_precision, matrix_precision

if TYPE_CHECKING:
    import stim

MAX_DOPANT_QUBITS = 6
# What double precision leaves of a property that holds exactly.
_ROUNDING = 1e-12

_X = np.array([[0, 1], [1, 0]], dtype=complex)
_Y = np.array([[0, -1j], [1j, 0]])
_Z = np.diag([1, -1]).astype(complex)


def majoranas(qubits: int) -> Matrix:
    """Return the Jordan-Wigner Majoranas of Eq. (2), as an array [Majorana, row, column].

    Counted from 0, Majorana 2j is Z...Z X_j and Majorana 2j + 1 is Z...Z Y_j.
    """
    return np.array(
        [
            reduce(np.kron, [_Z] * j + [pauli] + [np.eye(2)] * (qubits - j - 1))
            for j in range(qubits)
            for pauli in (_X, _Y)
        ]
    )


@dataclass(frozen=True)
class Dopant:
    """A parity-preserving gate A on a few neighbouring qubits, and how each use of it is drawn.

    Attributes:
        name: The label of the gate in result rows.
        entries: Its matrix as little-endian complex doubles. Bytes make the dopant hashable.
        theta: The angle of the ZZ gate of Eq. (88), and None for any other gate.
        lazy: Whether each use is skipped with probability 1/2, as in the lazy chain of Sec. IV C.
        symmetrised: Whether each use is A or its inverse, with equal probability.
        precision: How far the gate may be from the one that was meant, given the digits that it
            was written with; see `dmg_dist.inputs.precision`. Its properties are judged to this
            precision. None stands for a store that does not record it.
        chance: The probability that a use is not skipped, if the key `chance` gives one.
    """

    name: str
    entries: bytes = field(repr=False)
    theta: float | None = None
    lazy: bool = False
    symmetrised: bool = False
    precision: float | None = field(default=0.0, compare=False)
    chance: float | None = None

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, *, name: str = "matrix", precision: float = 0) -> Self:
        """Check a user's gate. A hash is added to its name, so that no two gates share a label.

        `precision` is that of the numbers which the matrix was computed from, if any.
        """
        entries = _checked_gate(np.asarray(matrix), name).tobytes()
        precision += matrix_precision(np.asarray(matrix, dtype=complex))
        return cls(f"{name}#{_fingerprint(entries)[:6]}", entries, precision=precision)

    @cached_property
    def matrix(self) -> Matrix:
        """The gate as a read-only unitary matrix."""
        flat = np.frombuffer(self.entries, dtype="<c16")
        return flat.reshape(math.isqrt(flat.size), -1)

    @property
    def qubits(self) -> int:
        """The number of qubits that the gate acts on: the paper's q."""
        return len(self.matrix).bit_length() - 1

    @property
    def acting(self) -> float:
        """The probability that a use applies the gate or its inverse."""
        return (0.5 if self.lazy else 1.0) * (1.0 if self.chance is None else self.chance)

    def with_chance(self, chance: float) -> Self:
        """Return the dopant that this one becomes if it is used only with this probability."""
        return self if chance == 1 else replace(self, lazy=False, chance=self.acting * chance)

    @property
    def mixture(self) -> tuple[tuple[float, Matrix], ...]:
        """The gates that one use may apply, with their probabilities."""
        gates = [self.matrix, self.matrix.conj().T] if self.symmetrised else [self.matrix]
        uses = [(self.acting / len(gates), gate) for gate in gates]
        uses.append((1 - self.acting, np.eye(len(self.matrix), dtype=complex)))
        return tuple((chance, gate) for chance, gate in uses if chance)

    @cached_property
    def zz_angle(self) -> float | None:
        """The angle in [0, pi/4] for which this gate is exp(i theta ZZ), up to matchgates.

        Every two-qubit dopant has that form, Eq. (88); for any other width this is None. The
        determinants of the even and odd blocks have the ratio exp(4 i theta), which matchgates
        leave unchanged.
        """
        if self.qubits != 2:
            return None
        even, odd = (np.linalg.det(self.matrix[np.ix_(rows, rows)]) for rows in ([0, 3], [1, 2]))
        angle = abs(float(np.angle(even / odd))) / 4
        slack = max(self.precision or 0, 1e-14)
        return next((a for a in (0.0, math.pi / 4) if abs(angle - a) <= slack), angle)

    @cached_property
    def is_gaussian(self) -> bool:
        """Whether the gate is itself a matchgate: one that rotates the Majoranas, Eq. (4)."""
        gammas = majoranas(self.qubits)
        images = self.matrix @ gammas @ self.matrix.conj().T
        rotation = np.einsum("aij,bji->ab", images, gammas) / len(self.matrix)
        rest = np.linalg.norm(images - np.tensordot(rotation, gammas, 1))
        # An image holds the gate twice, and so twice its error.
        slack = max(2 * (self.precision or 0), _ROUNDING)
        return bool(rest / math.sqrt(len(gammas) * len(self.matrix)) <= slack)

    @property
    def is_diagonal(self) -> bool:
        """Whether the gate only multiplies each computational basis state by a phase."""
        return bool(np.allclose(self.matrix, np.diag(self.matrix.diagonal())))

    @property
    def is_diagonal_up_to_swap(self) -> bool:
        """Whether the gate is diagonal, or is a diagonal gate on two qubits followed by a swap."""
        pattern = np.abs(self.matrix) > 1e-14
        unmoved = np.eye(len(pattern), dtype=bool)
        swapped = unmoved[[0, 2, 1, 3]] if self.qubits == 2 else unmoved
        return bool((pattern == unmoved).all() or (pattern == swapped).all())

    @cached_property
    def tableau(self) -> "stim.Tableau | None":
        """The gate as a stabilizer tableau, or None if it is not a Clifford gate."""
        if self.precision is None:
            return tableau_of(self.matrix, INPUT_TOLERANCE)
        return tableau_of(self.matrix, max(2 * self.precision, _ROUNDING))

    @property
    def fingerprint(self) -> str:
        """A hash of the matrix alone."""
        return _fingerprint(self.entries)

    def labels(self) -> dict[str, Any]:
        """Return the dopant's fields of a result row."""
        drawn = {"lazy": self.lazy, "symmetrised": self.symmetrised}
        chance = {} if self.chance is None else {"chance": self.chance}
        return {"dopant": self.name, "theta": self.theta, **drawn, **chance}

    def identity(self) -> dict[str, Any]:
        """Return what identifies the dopant in a store: its matrix, and how each use is drawn."""
        drawn = {"lazy": self.lazy, "symmetrised": self.symmetrised}
        chance = {} if self.chance in (None, 1) else {"chance": self.chance}
        return {"dopant": self.fingerprint, "theta": None, **drawn, **chance}

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the dopant, with every bit of its matrix."""
        return {
            "name": self.name,
            "matrix": base64.b64encode(self.entries).decode(),
            "theta": self.theta,
            "lazy": self.lazy,
            "symmetrised": self.symmetrised,
            **({"precision": self.precision} if self.precision and self.theta is None else {}),
            **({} if self.chance is None else {"chance": self.chance}),
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        """Rebuild a dopant from the result of `to_json`."""
        entries = base64.b64decode(saved["matrix"])
        theta = saved["theta"]
        precision = saved.get("precision") if theta is None else angle_precision(theta)
        drawn = saved["lazy"], saved["symmetrised"]
        return cls(saved["name"], entries, theta, *drawn, precision, saved.get("chance"))


def _fingerprint(entries: bytes) -> str:
    # Rounded, so that a last digit that differs between machines does not make a new gate.
    rounded = np.rint(np.frombuffer(entries, dtype="<f8") * 1e10).astype("<i8")
    return hashlib.sha256(rounded.tobytes()).hexdigest()


def _checked_gate(matrix: NDArray[np.generic], name: str) -> Matrix:
    """Return the nearest parity-preserving unitary, or raise InputError if none is near."""
    if matrix.dtype.kind not in "biufc" or not np.isfinite(matrix).all():
        raise InputError(f"dopant: {name} must hold finite numbers only.")
    sizes = [2**qubits for qubits in range(1, MAX_DOPANT_QUBITS + 1)]
    if matrix.shape not in [(size, size) for size in sizes]:
        raise InputError(
            f"dopant: {name} has shape {matrix.shape}. Give a square matrix on 1 to "
            f"{MAX_DOPANT_QUBITS} qubits, with {', '.join(map(str, sizes))} rows."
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
