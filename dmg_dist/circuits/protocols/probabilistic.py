"""The probabilistic protocol of App. J and Fig. 8."""

from dataclasses import dataclass

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.protocols.base import Protocol, Slot, Stage, brickwork_bonds
from dmg_dist.errors import InputError


@dataclass(frozen=True)
class Probabilistic(Protocol):
    """A brickwork of t layers in which each gate may be replaced by the dopant.

    That happens with probability density / 2n, which is the paper's p = K/N.
    """

    name = "probabilistic"
    density: float = 1.0

    def fitted(self, n: int, dopant: Dopant) -> "Probabilistic":
        if n < 2:
            raise InputError(f"n: a brickwork needs n >= 2, not {n}.")
        if dopant.qubits != 2:
            raise InputError(
                f"dopant: {dopant.name} acts on {dopant.qubits} qubits, so it cannot replace a "
                "brickwork gate. Use a two-qubit dopant or another protocol."
            )
        if not 0 <= self.density <= 2 * n:
            raise InputError(
                f"density: density / 2n is a probability, so use 0 to {2 * n} at n = {n}, "
                f"not {self.density:g}."
            )
        return Probabilistic(float(self.density))

    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        doping = self.density / (2 * n)
        return (Stage((), tuple(Slot(bond, 2, doping) for bond in brickwork_bonds(n))),)
