"""The global protocol of Eq. (5) and Fig. 1A."""

from dataclasses import dataclass

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import Stage, doped_block
from dmg_dist.circuits.protocols.base import Protocol


@dataclass(frozen=True)
class Global(Protocol):
    """Circuits of t dopants, with a Haar matchgate on all qubits before, between and after them."""

    name = "global"

    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        return (doped_block(0, n, dopant),)
