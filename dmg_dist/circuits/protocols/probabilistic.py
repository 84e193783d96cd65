"""The probabilistic protocol of App. J and Fig. 8."""

from dataclasses import dataclass

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import Stage
from dmg_dist.circuits.protocols.base import Protocol
from dmg_dist.circuits.protocols.lattice import Lattice, check_density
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
        check_density(self.density, n, dopant)
        return Probabilistic(float(self.density))

    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        return Lattice(doped=0, density=self.density).stages(n, dopant)
