"""The ensemble of random circuits over which every quantity is averaged."""

import functools
from dataclasses import dataclass, field, fields
from typing import Any, Self, cast

from dmg_dist.circuits.conservation import check_operations
from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.groups import GROUPS, NUMBER_CONSERVING, ORTHOGONAL, Group
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.operations import DopantGate, HaarGate, Stage, doped_block
from dmg_dist.circuits.protocols import PROTOCOLS, Global, Protocol
from dmg_dist.circuits.sector import Sector, particles_of_label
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
            open a circuit; all later matchgates are from SO. In group U a Haar gate is instead an
            orbital rotation of each species among its modes, and random phases open a protocol.
        floquet: Whether every layer repeats the random choices of the first.
        particles: In group U, the number of each species. The default is n // 2 of one species.
    """

    n: int
    protocol: Protocol = field(default_factory=Global)
    dopant: Dopant = field(default_factory=zz)
    group: Group = ORTHOGONAL
    floquet: bool = False
    particles: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "protocol", self.protocol.fitted(self.n, self.dopant))
        if isinstance(self.group, str):
            object.__setattr__(self, "group", GROUPS[self.group])
        is_conserving = self.group == NUMBER_CONSERVING
        particles = (self.particles or (self.n // 2,)) if is_conserving else ()
        object.__setattr__(self, "particles", particles)
        if self.sector:
            check_operations(self.stages, self.dopant, self.sector)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle without the cached operations, which would otherwise travel with every task."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @functools.cached_property
    def stages(self) -> tuple[Stage, ...]:
        """The operations of a circuit, in the order in which they act."""
        if len(self.particles) > 1 and isinstance(self.protocol, Global):
            return (_global_stage(self),)
        return self.protocol.stages(self.n, self.dopant)

    @functools.cached_property
    def sector(self) -> Sector | None:
        """The states among which the circuits act, if the group is U."""
        return Sector(self.n, self.particles) if self.particles else None

    @property
    def opens_with_phases(self) -> bool:
        """Whether each mode gets a uniformly random phase before the operations."""
        return self.protocol.opens_with_monomial and bool(self.particles)

    @property
    def opens_with_monomial(self) -> bool:
        """Whether a uniformly random Majorana monomial of the group acts before the operations."""
        return self.protocol.opens_with_monomial and not self.particles

    @functools.cached_property
    def features(self) -> Feature:
        """What a method must support to take these circuits."""
        conserved = Feature.CONSERVED_NUMBER if self.particles else Feature.NONE
        species = Feature.TWO_SPECIES if len(self.particles) > 1 else Feature.NONE
        return _structure_of(self)[0] | conserved | species

    @property
    def is_global(self) -> bool:
        """Whether the circuits are those of Eq. (5), whose group is O or SO."""
        return Feature.GLOBAL in self.features and not self.particles

    @functools.cached_property
    def patches(self) -> tuple[int, ...]:
        """The qubits in each patch of a glued circuit of group O or SO; empty for any other."""
        return () if self.floquet or self.particles else self.protocol.patch_widths(self.n)

    @functools.cached_property
    def lattice(self) -> LatticeLayer | None:
        """The graph and doped edges, if the circuits are layers of gates on a graph, in O or SO."""
        return None if self.particles else _structure_of(self)[1]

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
            Row, labels | self.dopant.labels() | self.protocol.labels(self.n) | self._rare_keys
        )

    def identity(self) -> dict[str, Any]:
        """Return what identifies the ensemble in a store. For a released key it must not change."""
        own = {"protocol": self.protocol.name, "n": self.n, "group": self.group.name}
        return own | self.dopant.identity() | self.protocol.identity(self.n) | self._rare_keys

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the ensemble."""
        return {
            "n": self.n,
            "protocol": self.protocol.name,
            "settings": self.protocol.settings(),
            "dopant": self.dopant.to_json(),
            "group": self.group.name,
            **self._rare_keys,
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        """Rebuild an ensemble from the result of `to_json`."""
        protocol = PROTOCOLS[saved["protocol"]].from_settings(saved["settings"])
        dopant, group = Dopant.from_json(saved["dopant"]), GROUPS[saved["group"]]
        particles = particles_of_label(saved["particles"]) if "particles" in saved else ()
        return cls(saved["n"], protocol, dopant, group, saved.get("floquet", False), particles)

    @property
    def _rare_keys(self) -> dict[str, Any]:
        """The keys that rows and stores have only where they apply."""
        particles = {"particles": self.sector.label} if self.sector else {}
        return ({"floquet": True} if self.floquet else {}) | particles


def _global_stage(ensemble: Ensemble) -> Stage:
    """Return the stage of Eq. (5). With two species the dopant has half its modes in each."""
    n, width = ensemble.n, ensemble.dopant.qubits
    if len(ensemble.particles) < 2 or n < width:
        return doped_block(0, n, ensemble.dopant)
    matchgate, first = HaarGate(range(n)), (n - width) // 2
    return Stage((matchgate,), ((DopantGate(range(first, first + width)), matchgate),))


@functools.lru_cache(maxsize=16)
def _structure_of(ensemble: Ensemble) -> tuple[Feature, LatticeLayer | None]:
    """Return the features of the circuits, and their graph if they have one."""
    if not ensemble.floquet and ensemble.protocol.patch_widths(ensemble.n):
        return Feature.GLUED, None
    found = Feature.FLOQUET if ensemble.floquet else Feature.NONE
    if not ensemble.protocol.opens_with_monomial:
        found |= Feature.NO_OPENING_MONOMIAL
    for stage in ensemble.stages:
        found |= features_of(stage)
    if not found and len(ensemble.stages) == 1:
        (stage,) = ensemble.stages
        if stage == _global_stage(ensemble):
            return Feature.GLOBAL, None
        if not stage.opening and (lattice := lattice_of(ensemble.n, stage.layer)):
            return Feature.LATTICE, lattice
    return found | Feature.ANY_LAYOUT, None
