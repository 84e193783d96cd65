"""The gates of a drawn circuit other than its random matchgates, and whether they are Clifford."""

import functools
import math
from typing import TYPE_CHECKING, NamedTuple

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import FixedGate, Operation, Rotation
from dmg_dist.circuits.protocols import OwnCircuit
from dmg_dist.circuits.routing import local_monomial
from dmg_dist.circuits.shadow_observables import Monomial, pauli_of
from dmg_dist.inputs.clifford import Matrix
from dmg_dist.inputs.precision import angle_precision

if TYPE_CHECKING:
    import stim

CLIFFORD_GATES = (
    "a Clifford gate: zz with theta = pi/4, swap, cz, or a rotation whose angle is uniform or a "
    "multiple of pi/4"
)


class MatrixGate(NamedTuple):
    """A gate that is given by its matrix, or the inverse of that gate."""

    gate: Dopant
    is_inverse: bool = False

    @property
    def matrix(self) -> Matrix:
        """The unitary that acts."""
        return self.gate.matrix.conj().T if self.is_inverse else self.gate.matrix

    @property
    def tableau(self) -> "stim.Tableau | None":
        """The gate as a stabilizer tableau, or None if it is not a Clifford gate."""
        tableau = self.gate.tableau
        return tableau.inverse() if self.is_inverse and tableau else tableau


class PauliRotation(NamedTuple):
    """exp(i angle P), where P is an even monomial on the qubits 0, 1, 2, ..."""

    monomial: Monomial
    angle: float

    @property
    def pauli(self) -> "stim.PauliString":
        """P with its sign."""
        return pauli_of(self.monomial, self.monomial[-1] // 2 + 1)

    @property
    def steps(self) -> int | None:
        """The angle in steps of pi/4, modulo 4, if it is a whole number of them."""
        steps = round(self.angle / (math.pi / 4))
        is_whole = abs(self.angle - steps * math.pi / 4) <= max(angle_precision(self.angle), 1e-12)
        return steps % 4 if is_whole else None

    @property
    def tableau(self) -> "stim.Tableau | None":
        """The gate as a stabilizer tableau, or None if it is not a Clifford gate."""
        return _rotation_tableau(self)


GivenGate = MatrixGate | PauliRotation


def given_share(operation: Operation) -> float:
    """Return the probability that an operation is anything but a random matchgate."""
    return 1.0 if isinstance(operation, (FixedGate, Rotation)) else operation.doping


def gate_and_share(operation: Operation, dopant: Dopant) -> tuple[Dopant | None, float]:
    """Return the gate that the operation takes in place of a Haar matchgate, and how often."""
    gate = dopant if operation.doping else operation.gate_with(dopant)
    return gate, operation.doping or float(gate is not None)


def given_gates(operation: Operation, dopant: Dopant) -> tuple[float, tuple[GivenGate, ...]]:
    """Return the chance that such an operation acts, and the equally likely gates that it then is.

    The list of a rotation is that of Clifford circuits. In those a uniform angle is a random
    multiple of pi/4, which has the same first three moments. No other range of angles has a list.
    """
    if not isinstance(operation, Rotation):
        gate = operation.gate_with(dopant) or dopant
        inverses = (MatrixGate(gate, is_inverse=True),) * gate.symmetrised
        return operation.chance * gate.acting, (*inverses, MatrixGate(gate))
    angles = [operation.low] if operation.low == operation.high else []
    if operation.is_uniform:
        angles = [steps * math.pi / 4 for steps in range(4)]
    return operation.chance, tuple(PauliRotation(local_monomial(operation), a) for a in angles)


def clifford_refusal(ensemble: Ensemble, t: int) -> str | None:
    """Say which operation up to depth t is no Clifford gate, as "key: cause"; None if all are."""
    for stage in ensemble.stages:
        for index, layer in enumerate(stage.layers[:t]):
            for number, operation in enumerate(layer, 1):
                if _is_clifford(operation, ensemble.dopant):
                    continue
                place = "dopant"
                if isinstance(ensemble.protocol, OwnCircuit):
                    place = "circuit: " + f"layer {index}: " * (len(stage.layers) > 1)
                    place += ensemble.protocol.place_of(index, number - 1)
                gate = operation.gate_with(ensemble.dopant) or ensemble.dopant
                name = "the rotation" if isinstance(operation, Rotation) else gate.name
                return f"{place}: {name} is not a Clifford gate here"
    return None


def _is_clifford(operation: Operation, dopant: Dopant) -> bool:
    if not given_share(operation):
        return True
    chance, gates = given_gates(operation, dopant)
    return not chance or bool(gates and gates[-1].tableau)


@functools.lru_cache(maxsize=1024)
def _rotation_tableau(rotation: PauliRotation) -> "stim.Tableau | None":
    """Each step multiplies the Pauli strings that anticommute with P by iP."""
    import stim

    if rotation.steps is None:
        return None
    pauli, identity = rotation.pauli, stim.Tableau(len(rotation.pauli))
    xs, zs = (
        [each if each.commutes(pauli) else 1j * pauli * each for each in map(of, range(len(pauli)))]
        for of in (identity.x_output, identity.z_output)
    )
    return stim.Tableau.from_conjugated_generators(xs=xs, zs=zs) ** rotation.steps
