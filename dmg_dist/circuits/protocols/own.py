"""A circuit that the user lists operation by operation, with the key `circuit`."""

import functools
import hashlib
import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.graphs.relaxation import equivalent_length
from dmg_dist.circuits.operations import FixedGate, Operation, Stage, operation_from_json
from dmg_dist.circuits.protocols.base import Protocol
from dmg_dist.circuits.structure import features_of, lattice_of

_LABEL_DIGITS = 12


class Origin(NamedTuple):
    """The gate of another library's circuit from which an operation was made.

    Attributes:
        name: The gate's name there.
        position: Its place in that circuit, counted from 1.
        qubits: The qubits that it acts on.
        parameters: The names of the free parameters in the operation's angle.
    """

    name: str
    position: int
    qubits: tuple[int, ...]
    parameters: tuple[str, ...] = ()

    def __str__(self) -> str:
        qubits = ", ".join(map(str, self.qubits[:8])) + ", ..." * (len(self.qubits) > 8)
        return f"gate {self.position} ({self.name} on qubit{'s' * (len(self.qubits) > 1)} {qubits})"


@dataclass(frozen=True)
class OwnCircuit(Protocol):
    """The user's layers, taken as given: no random monomial opens them.

    Attributes:
        stage: The operations.
        source: Where they came from, such as the name of a function.
        known_depth: For a function whose layers were not seen to repeat, how many were read.
            There are no deeper circuits.
        is_twirled: True for the same layers after a random monomial, which methods take in their
            place wherever that changes nothing; see `circuits.equivalence`.
        origins: For each layer that came from another library, the origin of each operation.
    """

    name = "circuit"
    stage: Stage = field(repr=False)
    source: str = "operations"
    known_depth: int | None = None
    is_twirled: bool = False
    origins: tuple[tuple[Origin, ...], ...] = field(default=(), repr=False)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @property
    def opens_with_monomial(self) -> bool:
        return self.is_twirled

    @functools.cached_property
    def fingerprint(self) -> str:
        """A hash of the operations, in which a fixed gate enters by its matrix."""
        layers = [list(map(_content_of, layer)) for layer in self.stage.layers]
        document = json.dumps([layers, self.stage.cycle_start], sort_keys=True)
        return hashlib.sha256(document.encode()).hexdigest()

    def origin_of(self, layer: int, index: int) -> Origin | None:
        """Return where an operation came from, unless the user listed it."""
        return self.origins[layer][index] if self.origins and self.origins[layer] else None

    def place_of(self, layer: int, index: int) -> str:
        """Name an operation as its author knows it."""
        return str(self.origin_of(layer, index) or f"operation {index + 1} (counted from 1)")

    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        return (self.stage,)

    def depth_scale(self, n: int) -> int:
        return _depth_scale(self, n)

    @classmethod
    def job_keys(cls) -> tuple[str, ...]:
        return ("circuit",)

    def settings(self) -> dict[str, Any]:
        return {
            "layers": [[each.to_json() for each in layer] for layer in self.stage.layers],
            "cycle_start": self.stage.cycle_start,
            "source": self.source,
            "known_depth": self.known_depth,
            **({"origins": self.origins} if self.origins else {}),
        }

    @classmethod
    def from_settings(cls, saved: dict[str, Any]) -> Self:
        layers = tuple(tuple(map(operation_from_json, layer)) for layer in saved["layers"])
        origins = tuple(
            tuple(Origin(name, at, tuple(qubits), tuple(names)) for name, at, qubits, names in own)
            for own in saved.get("origins", ())
        )
        stage = Stage((), layers, saved["cycle_start"])
        return cls(stage, saved["source"], saved["known_depth"], origins=origins)

    def labels(self, n: int) -> dict[str, Any]:
        label = f"{self.source}#{self.fingerprint[:_LABEL_DIGITS]}"
        return {"circuit": label, "depth_scale": self.depth_scale(n)}

    def identity(self, n: int) -> dict[str, Any]:
        return {"circuit": self.fingerprint}


def _content_of(operation: Operation) -> dict[str, Any]:
    gate = {"gate": operation.gate.fingerprint} if isinstance(operation, FixedGate) else {}
    return operation.to_json() | gate


@functools.lru_cache(maxsize=256)
def _depth_scale(circuit: OwnCircuit, n: int) -> int:
    """Return the unit of the lattice protocol for doped gates on a graph, and otherwise n."""
    lattice = None if features_of(circuit.stage) else lattice_of(n, circuit.stage.layer)
    if lattice is None or not lattice.doped:
        return n
    doped = set(lattice.doped)
    survival = [float(edge not in doped) for edge in lattice.edges]
    return round(equivalent_length(lattice.edges, survival) ** 2)
