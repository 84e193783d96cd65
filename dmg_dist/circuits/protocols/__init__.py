"""The doping protocols, which say where a circuit's gates go. Add a new one to `PROTOCOLS`."""

from dmg_dist.circuits.protocols.base import Protocol, Slot, Stage
from dmg_dist.circuits.protocols.global_ import Global
from dmg_dist.circuits.protocols.glued import Glued
from dmg_dist.circuits.protocols.lattice import Lattice, LatticeProtocol
from dmg_dist.circuits.protocols.localized import Localized
from dmg_dist.circuits.protocols.probabilistic import Probabilistic

PROTOCOLS: dict[str, type[Protocol]] = {
    protocol.name: protocol for protocol in (Global, Localized, Probabilistic, Glued, Lattice)
}

__all__ = [
    "PROTOCOLS",
    "Global",
    "Glued",
    "Lattice",
    "LatticeProtocol",
    "Localized",
    "Probabilistic",
    "Protocol",
    "Slot",
    "Stage",
]
