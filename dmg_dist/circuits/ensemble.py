"""The ensemble of random circuits over which every quantity is averaged."""

from dataclasses import dataclass, field
from typing import Any, Self, cast

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import PROTOCOLS, Global, Lattice, LatticeProtocol, Protocol, Stage
from dmg_dist.records.row import Row

GROUPS = ("O", "SO")


@dataclass(frozen=True)
class Ensemble:
    """A probability distribution of doped matchgate circuits, one for each depth t.

    Attributes:
        n: The number of qubits.
        protocol: Where the gates go. Its defaults are filled in for this n and dopant.
        dopant: The non-Gaussian gate A.
        group: "O" or "SO", the group of the rotations in Eq. (4). A circuit opens with a random
            Majorana monomial, which for "SO" has even weight and so keeps the parity.
    """

    n: int
    protocol: Protocol = field(default_factory=Global)
    dopant: Dopant = field(default_factory=zz)
    group: str = "O"

    def __post_init__(self) -> None:
        object.__setattr__(self, "protocol", self.protocol.fitted(self.n, self.dopant))

    @property
    def is_global(self) -> bool:
        """Whether the circuits are those of Eq. (5)."""
        return isinstance(self.protocol, Global)

    @property
    def lattice(self) -> Lattice | None:
        """The graph and doped edges of a lattice, localized or probabilistic circuit; else None."""
        return self.protocol.as_lattice() if isinstance(self.protocol, LatticeProtocol) else None

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The places of a circuit's gates, in the order in which they act."""
        return self.protocol.stages(self.n, self.dopant)

    @property
    def depth_scale(self) -> int:
        """The depth t at which the scaled depth tau is 1."""
        return self.protocol.depth_scale(self.n)

    def labels(self) -> Row:
        """Return the fields of a result row that tell ensembles apart."""
        labels = {
            "protocol": self.protocol.name,
            "n": self.n,
            "group": self.group,
            "dopant": self.dopant.name,
            "theta": self.dopant.theta,
            "lazy": self.dopant.lazy,
            "symmetrised": self.dopant.symmetrised,
        }
        return cast(Row, labels | self.protocol.labels(self.n))

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the ensemble."""
        return {
            "n": self.n,
            "protocol": self.protocol.name,
            "settings": self.protocol.settings(),
            "dopant": self.dopant.to_json(),
            "group": self.group,
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        """Rebuild an ensemble from the result of `to_json`."""
        protocol = PROTOCOLS[saved["protocol"]].from_settings(saved["settings"])
        return cls(saved["n"], protocol, Dopant.from_json(saved["dopant"]), saved["group"])
