"""The localized protocol of Fig. 1A, whose frame potentials collapse in t/n^2 (Fig. 4)."""

from dataclasses import dataclass

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.protocols.base import Protocol, Slot, Stage, brickwork_bonds
from dmg_dist.errors import InputError


@dataclass(frozen=True)
class Localized(Protocol):
    """A brickwork of t layers of matchgates, with one dopant in each layer at a fixed place.

    The dopant acts on the qubits from `bond` on, just after the matchgate of that bond. None stands
    for the middle of the chain.
    """

    name = "localized"
    bond: int | None = None

    def fitted(self, n: int, dopant: Dopant) -> "Localized":
        last = n - max(dopant.qubits, 2)
        if last < 0:
            raise InputError(f"n: a localized {dopant.name} needs n >= {n - last}, not {n}.")
        if self.bond is None:
            return Localized(min(n // 2 - 1, last))
        if not 0 <= self.bond <= last:
            raise InputError(f"bond: {self.bond} is off the chain at n = {n}. Use 0 to {last}.")
        return self

    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        layer = []
        for bond in brickwork_bonds(n):
            layer.append(Slot(bond, 2))
            if bond == self.bond:
                layer.append(Slot(bond, dopant.qubits, 1.0))
        return (Stage((), tuple(layer)),)

    def depth_scale(self, n: int) -> int:
        return n * n
