"""The localized protocol of Fig. 1A, whose frame potentials collapse in t/n^2 (Fig. 4)."""

from dataclasses import dataclass
from typing import Any

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import Stage
from dmg_dist.circuits.protocols.base import Protocol
from dmg_dist.circuits.protocols.lattice import Lattice
from dmg_dist.errors import InputError


@dataclass(frozen=True)
class Localized(Protocol):
    """A brickwork of t layers of matchgates, with one dopant in each layer at a fixed place.

    The dopant acts on the qubits from `bond` on, where None stands for the middle of the chain. It
    comes "after" the matchgate of that bond, or with the `placement` "replace" in its stead.
    """

    name = "localized"
    bond: int | None = None
    placement: str = "after"

    def fitted(self, n: int, dopant: Dopant) -> "Localized":
        last = n - max(dopant.qubits, 2)
        if last < 0:
            raise InputError(f"n: a localized {dopant.name} needs n >= {n - last}, not {n}.")
        if self.bond is None:
            return Localized(min(n // 2 - 1, last), self.placement)
        if not 0 <= self.bond <= last:
            raise InputError(f"bond: {self.bond} is off the chain at n = {n}. Use 0 to {last}.")
        return self

    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        bond = self.bond or 0
        return Lattice(doped=((bond, bond + 1),), placement=self.placement).stages(n, dopant)

    def settings(self) -> dict[str, Any]:
        # The default placement stays out of rows and stores, where release 0.1.0 has none.
        return {"bond": self.bond} if self.placement == "after" else super().settings()

    def depth_scale(self, n: int) -> int:
        return n * n
