"""The protocols, each a short builder of a circuit's operations."""

from dmg_dist.circuits.protocols.base import Protocol
from dmg_dist.circuits.protocols.global_ import Global
from dmg_dist.circuits.protocols.glued import Glued
from dmg_dist.circuits.protocols.lattice import Lattice
from dmg_dist.circuits.protocols.localized import Localized
from dmg_dist.circuits.protocols.own import OwnCircuit
from dmg_dist.circuits.protocols.probabilistic import Probabilistic

PROTOCOLS: dict[str, type[Protocol]] = {
    protocol.name: protocol
    for protocol in (Global, Localized, Probabilistic, Glued, Lattice, OwnCircuit)
}

__all__ = [
    "PROTOCOLS",
    "Global",
    "Glued",
    "Lattice",
    "Localized",
    "OwnCircuit",
    "Probabilistic",
    "Protocol",
]
