"""A distribution of circuits, for every depth."""

from dataclasses import dataclass, field
from typing import Any, Self

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.gates import zz
from dmg_dist.circuits.protocols import PROTOCOLS, Global, Protocol, Stage

GROUPS = ("O", "SO")


@dataclass(frozen=True)
class Ensemble:
    """Circuits on n qubits. They open with a random Majorana monomial: an even one for SO."""

    n: int
    protocol: Protocol = field(default_factory=Global)
    dopant: Dopant = field(default_factory=zz)
    group: str = "O"

    def __post_init__(self) -> None:
        object.__setattr__(self, "protocol", self.protocol.fitted(self.n, self.dopant))

    @property
    def is_global(self) -> bool:
        return isinstance(self.protocol, Global)

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.protocol.stages(self.n, self.dopant)

    @property
    def depth_scale(self) -> int:
        return self.protocol.depth_scale(self.n)

    def labels(self) -> dict[str, Any]:
        """Return the fields of a result row that tell ensembles apart."""
        return {
            "protocol": self.protocol.name,
            "n": self.n,
            "group": self.group,
            "dopant": self.dopant.name,
            "theta": self.dopant.theta,
            "lazy": self.dopant.lazy,
            "symmetrised": self.dopant.symmetrised,
            **self.protocol.settings(),
        }

    def to_json(self) -> dict[str, Any]:
        return {
            "n": self.n,
            "protocol": self.protocol.name,
            "settings": self.protocol.settings(),
            "dopant": self.dopant.to_json(),
            "group": self.group,
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        protocol = PROTOCOLS[saved["protocol"]](**saved["settings"])
        return cls(saved["n"], protocol, Dopant.from_json(saved["dopant"]), saved["group"])
