"""The ensemble of random circuits over which every quantity is averaged."""

import functools
from dataclasses import dataclass, field, fields
from typing import Any, Self, cast

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.groups import GROUPS, ORTHOGONAL, Group
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.operations import Stage, doped_block
from dmg_dist.circuits.protocols import PROTOCOLS, Global, Protocol
from dmg_dist.circuits.structure import LatticeLayer, features_of, lattice_of
from dmg_dist.records.row import Row


@dataclass(frozen=True)
class Ensemble:
    """A probability distribution of doped matchgate circuits, one for each depth t.

    Attributes:
        n: The number of qubits.
        protocol: What builds the operations. Its defaults are filled in for this n and dopant.
        dopant: The non-Gaussian gate A.
        group: The group of the matchgates, or its name. It decides which Majorana monomials may
            open a circuit; all later matchgates are from SO.
        floquet: Whether every layer repeats the random choices of the first.
    """

    n: int
    protocol: Protocol = field(default_factory=Global)
    dopant: Dopant = field(default_factory=zz)
    group: Group = ORTHOGONAL
    floquet: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "protocol", self.protocol.fitted(self.n, self.dopant))
        if isinstance(self.group, str):
            object.__setattr__(self, "group", GROUPS[self.group])

    def __getstate__(self) -> dict[str, Any]:
        """Pickle without the cached operations, which would otherwise travel with every task."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @functools.cached_property
    def stages(self) -> tuple[Stage, ...]:
        """The operations of a circuit, in the order in which they act."""
        return self.protocol.stages(self.n, self.dopant)

    @property
    def opens_with_monomial(self) -> bool:
        """Whether a uniformly random Majorana monomial of the group acts before the operations."""
        return self.protocol.opens_with_monomial

    @functools.cached_property
    def features(self) -> Feature:
        """What a method must support to take these circuits."""
        return _structure_of(self)[0]

    @property
    def is_global(self) -> bool:
        """Whether the circuits are those of Eq. (5)."""
        return Feature.GLOBAL in self.features

    @functools.cached_property
    def patches(self) -> tuple[int, ...]:
        """The qubits in each patch of a glued circuit; empty for any other."""
        return () if self.floquet else self.protocol.patch_widths(self.n)

    @functools.cached_property
    def lattice(self) -> LatticeLayer | None:
        """The graph and doped edges, if the circuits are layers of gates on a graph."""
        return _structure_of(self)[1]

    @property
    def draws_parity_flips(self) -> bool:
        """Whether each matchgate flips the parity with probability 1/2.

        In group O a global one does. A flip on a qubit that the dopant leaves alone can be moved
        into the opening monomial, so flips are drawn only if the dopant covers every qubit.
        """
        return self.is_global and not self.group.keeps_parity and self.n == self.dopant.qubits

    @property
    def depth_scale(self) -> int:
        """The depth t at which the scaled depth tau is 1."""
        return self.protocol.depth_scale(self.n)

    def labels(self) -> Row:
        """Return the fields of a result row that tell ensembles apart."""
        labels = {"protocol": self.protocol.name, "n": self.n, "group": self.group.name}
        return cast(
            Row, labels | self.dopant.labels() | self.protocol.labels(self.n) | self._floquet_key
        )

    def identity(self) -> dict[str, Any]:
        """Return what identifies the ensemble in a store. For a released key it must not change."""
        own = {"protocol": self.protocol.name, "n": self.n, "group": self.group.name}
        return own | self.dopant.identity() | self.protocol.identity(self.n) | self._floquet_key

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the ensemble."""
        return {
            "n": self.n,
            "protocol": self.protocol.name,
            "settings": self.protocol.settings(),
            "dopant": self.dopant.to_json(),
            "group": self.group.name,
            **self._floquet_key,
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        """Rebuild an ensemble from the result of `to_json`."""
        protocol = PROTOCOLS[saved["protocol"]].from_settings(saved["settings"])
        dopant, group = Dopant.from_json(saved["dopant"]), GROUPS[saved["group"]]
        return cls(saved["n"], protocol, dopant, group, saved.get("floquet", False))

    @property
    def _floquet_key(self) -> dict[str, Any]:
        return {"floquet": True} if self.floquet else {}


@functools.lru_cache(maxsize=16)
def _structure_of(ensemble: Ensemble) -> tuple[Feature, LatticeLayer | None]:
    """Return the features of the circuits, and their graph if they have one."""
    if ensemble.patches:
        return Feature.GLUED, None
    found = Feature.FLOQUET if ensemble.floquet else Feature.NONE
    if not ensemble.opens_with_monomial:
        found |= Feature.NO_OPENING_MONOMIAL
    for stage in ensemble.stages:
        found |= features_of(stage)
    if not found and len(ensemble.stages) == 1:
        (stage,) = ensemble.stages
        if stage == doped_block(0, ensemble.n, ensemble.dopant):
            return Feature.GLOBAL, None
        if not stage.opening and (lattice := lattice_of(ensemble.n, stage.layer)):
            return Feature.LATTICE, lattice
    return found | Feature.ANY_LAYOUT, None
