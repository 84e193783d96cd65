"""A user's circuit in a neutral form, whichever library or file it came from.

In every matrix and vector here, the first qubit is the most significant bit of the index.
"""

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.inputs.clifford import Matrix, clifford_amplitudes, clifford_matrix, tableau_of
from dmg_dist.inputs.precision import INPUT_TOLERANCE

if TYPE_CHECKING:
    import stim

# A wider gate is taken apart by its own library, since its matrix would be too large.
MAX_GATE_QUBITS = 8
MAX_GATES = 10**6
# An angle such as pi/2, written with seven digits, still gives a Clifford gate.
_CLIFFORD_TOLERANCE = 1e-6


class Gate(NamedTuple):
    """One unitary gate of a circuit.

    Attributes:
        name: Its name in the user's library.
        qubits: The qubits that it acts on. A global phase acts on none.
        matrix: Its matrix, with `qubits[0]` as the most significant bit.
        precision: How far it may be from the gate that was meant, given the digits of its angles.
    """

    name: str
    qubits: tuple[int, ...]
    matrix: Matrix
    precision: float = 0.0


class GateList:
    """A circuit of unitary gates on the qubits 0, 1, ..., `qubits` - 1.

    The last `ancillas` of them are a transpiler's own, and start and end in |0>.
    """

    def __init__(self, qubits: int, gates: Iterable[Gate], ancillas: int = 0) -> None:
        self.qubits, self.ancillas = qubits, ancillas
        self._gates = tuple(gates)

    @property
    def gates(self) -> tuple[Gate, ...]:
        """The gates, in the order in which they act."""
        return self._gates

    @property
    def precision(self) -> float:
        """How far the circuit may be from the one that was meant; see `inputs.precision`."""
        return min(sum(gate.precision for gate in self._gates), INPUT_TOLERANCE)

    def unitary(self) -> Matrix:
        """Return the matrix of the whole circuit."""
        return self._applied_to(np.eye(2**self.qubits, dtype=complex))

    def amplitudes(self, n: int | None = None) -> NDArray[np.complex128]:
        """Return the state that the circuit makes of |0...0>, with idle qubits up to n added."""
        padded = np.zeros((2**self.qubits, 1 << (n or self.qubits) - self.qubits), dtype=complex)
        padded[:, 0] = self._own_amplitudes()
        return padded.ravel()

    def stim_text(self) -> str | None:
        """Return the circuit in stim's format, or None unless every gate is a Clifford gate."""
        lines = [f"I {self.qubits - 1}"] if self.qubits else []
        for gate in (gate for gate in self.gates if gate.qubits):
            steps = _stim_steps(np.asarray(gate.matrix, dtype=complex).tobytes(), len(gate.matrix))
            if steps is None:
                return None
            lines += [" ".join([name, *(str(gate.qubits[q]) for q in on)]) for name, on in steps]
        return "\n".join(lines)

    def _own_amplitudes(self) -> NDArray[np.complex128]:
        return self._applied_to(np.eye(2**self.qubits, 1, dtype=complex)).ravel()

    def _applied_to(self, columns: Matrix) -> Matrix:
        tensor = columns.reshape(*[2] * self.qubits, -1)
        for _, qubits, matrix, _ in self.gates:
            width = len(qubits)
            inputs = range(width, 2 * width)
            tensor = np.tensordot(matrix.reshape([2] * 2 * width), tensor, (inputs, qubits))
            tensor = np.moveaxis(tensor, range(width), qubits)
        return tensor.reshape(columns.shape)


class StimGateList(GateList):
    """A circuit that came from stim. It keeps its text, by which a store knows it."""

    def __init__(self, text: str, tableau: "stim.Tableau") -> None:
        super().__init__(len(tableau), ())
        self._text, self._tableau = text, tableau

    @property
    def gates(self) -> tuple[Gate, ...]:
        import stim

        return tuple(
            Gate(name, qubits, clifford_matrix(stim.Tableau.from_named_gate(name)))
            for name, qubits in _steps_of(self._tableau)
        )

    def unitary(self) -> Matrix:
        return clifford_matrix(self._tableau)

    def stim_text(self) -> str:
        return self._text

    def _own_amplitudes(self) -> NDArray[np.complex128]:
        return clifford_amplitudes(self._tableau)


def with_qubits_reversed(array: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Convert a vector or matrix whose qubit 0 is the least significant bit, as in Qiskit."""
    for axis, size in enumerate(array.shape):
        if size.bit_count() == 1:
            order = np.arange(size).reshape([2] * (size.bit_length() - 1)).T.ravel()
            array = array.take(order, axis=axis)
    return array


@functools.lru_cache(maxsize=256)
def _stim_steps(entries: bytes, size: int) -> list[tuple[str, tuple[int, ...]]] | None:
    matrix = np.frombuffer(entries, dtype=complex).reshape(size, size)
    tableau = tableau_of(matrix, _CLIFFORD_TOLERANCE)
    return None if tableau is None else _steps_of(tableau)


def _steps_of(tableau: "stim.Tableau") -> list[tuple[str, tuple[int, ...]]]:
    """Return a Clifford gate as stim's elementary gates, each with its qubits."""
    return [
        (instruction.name, tuple(target.value for target in group))
        for instruction in tableau.to_circuit()
        for group in instruction.target_groups()
    ]
