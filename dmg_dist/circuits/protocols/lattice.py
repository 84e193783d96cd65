"""The lattice protocol: layers of two-mode matchgates on any graph, with dopants on some edges."""

import dataclasses
import functools
import itertools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self, cast

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.graphs.graph import Edges, Graph, edges_digest, edges_text
from dmg_dist.circuits.graphs.relaxation import equivalent_length
from dmg_dist.circuits.graphs.spacing import evenly_spaced
from dmg_dist.circuits.operations import (
    DopantGate,
    DopantOrHaarGate,
    HaarGate,
    Layer,
    Operation,
    Stage,
)
from dmg_dist.circuits.protocols.base import Protocol
from dmg_dist.errors import InputError

CENTRE, ALL = "centre", "all"
PLACEMENTS = ("after", "replace")
# CENTRE, ALL, a count or a share such as "25%" of evenly spaced edges, or pairs of modes by their
# numbers or names.
Doped = str | int | tuple[tuple[Hashable, Hashable], ...]

_EDGES_IN_A_LABEL = 4
_MIN_DENSITY = 1e-6


@dataclass(frozen=True)
class Lattice(Protocol):
    """Circuits of t layers, each with a Haar matchgate on every edge of a graph, round by round.

    Attributes:
        graph: The modes and their edges.
        doped: The edges that hold a dopant in every layer. Its first qubit is the lower mode.
        density: Each matchgate is replaced by the dopant with probability density / 2n.
        placement: Whether the dopant of a doped edge comes "after" its matchgate, or is to
            "replace" it.
    """

    name = "lattice"
    graph: Graph = dataclasses.field(default_factory=Graph)
    doped: Doped = CENTRE
    density: float = 0.0
    placement: str = "after"

    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        return (Stage((), (_layer(self, n, dopant.qubits),)),)

    def doped_edges(self, n: int) -> Edges:
        """Return the edges that hold a dopant in every layer, in ascending order."""
        if isinstance(self.doped, tuple):
            return cast(Edges, self.doped)
        if isinstance(self.doped, int) or self.doped == CENTRE:
            return evenly_spaced(self.graph, n, 1 if self.doped == CENTRE else int(self.doped))
        edges = self.graph.edges(n)
        share = 1 if self.doped == ALL else float(self.doped.removesuffix("%")) / 100
        # Any share above 0 dopes at least one edge.
        count = max(int(share * len(edges) + 0.5), share > 0)
        return tuple(sorted(edges)) if count == len(edges) else evenly_spaced(self.graph, n, count)

    def fitted(self, n: int, dopant: Dopant) -> "Lattice":
        self.graph.check_size(n)
        edges = set(self.graph.edges(n))
        if self.density:
            check_density(self.density, n, dopant)
        if 0 < self.density < _MIN_DENSITY:
            raise InputError(
                f"density: {self.density:g} is too small. Use 0, or {_MIN_DENSITY:g} or more."
            )
        if isinstance(self.doped, int) and self.doped > len(edges):
            raise InputError(
                f"doped: the graph has {len(edges)} edges at n = {n}. Use 0 to {len(edges)}, "
                f"not {self.doped}."
            )
        doped = self._numbered(edges) or 0 if isinstance(self.doped, tuple) else self.doped
        graph = dataclasses.replace(self.graph, mode_names=())
        fitted = Lattice(graph, doped, float(self.density), self.placement)
        for low, high in fitted.doped_edges(n) if dopant.qubits > 2 else ():
            row = {(mode, mode + 1) for mode in range(low, low + dopant.qubits - 1)}
            if high != low + 1 or not row <= edges:
                raise InputError(
                    f"doped: {dopant.name} acts on {dopant.qubits} modes i, i + 1, ... that edges "
                    f"join in a row, and [{low}, {high}] does not start such a row. List edges "
                    "that do, or use a two-qubit dopant."
                )
        return fitted

    def depth_scale(self, n: int) -> int:
        return _depth_scale(self, n)

    def settings(self) -> dict[str, Any]:
        doped = [list(edge) for edge in self.doped] if isinstance(self.doped, tuple) else self.doped
        return {**super().settings(), "graph": self.graph.to_json(), "doped": doped}

    @classmethod
    def from_settings(cls, saved: dict[str, Any]) -> Self:
        doped = saved["doped"]
        doped = tuple(map(tuple, doped)) if isinstance(doped, list) else doped
        return cls(**{**saved, "graph": Graph.from_json(saved["graph"]), "doped": doped})

    def labels(self, n: int) -> dict[str, Any]:
        return {
            "graph": self.graph.label,
            "doped": doped_label(self.doped),
            "density": self.density,
            "placement": self.placement,
            "doped_edges": len(self.doped_edges(n)),
            "depth_scale": self.depth_scale(n),
        }

    def identity(self, n: int) -> dict[str, Any]:
        # Renaming a file of edges gives the same case, and rounding never enters.
        return {
            **self.settings(),
            "graph": self.graph.fingerprint,
            "doped": doped_label(self.doped),
            "doped_edges": edges_digest(self.doped_edges(n)),
            "depth_scale": None,
        }

    def _numbered(self, edges: set[tuple[int, int]]) -> Edges:
        """Return the listed doped edges as edges of the graph, sorted."""
        names = self.graph.mode_names
        numbers = {name: mode for mode, name in enumerate(names)}
        found: set[tuple[int, int]] = set()
        for pair in cast(Edges, self.doped):
            ends = [numbers.get(end, -1) if numbers else end for end in pair]
            edge = (min(ends), max(ends)) if all(isinstance(e, int) for e in ends) else (-1, -1)
            if edge not in edges:
                example = [names[mode] if names else mode for mode in min(edges)]
                raise InputError(
                    f"doped: {list(pair)} is not an edge of the graph {self.graph.label}. "
                    f"List edges that it has, such as {example}, or give a count."
                )
            if edge in found:
                raise InputError(f"doped: the edge {list(pair)} is repeated. List it once.")
            found.add(edge)
        return tuple(sorted(found))


def check_density(density: float, n: int, dopant: Dopant) -> None:
    """Raise InputError unless the dopant can replace gates with probability density / 2n."""
    if dopant.qubits != 2:
        raise InputError(
            f"dopant: {dopant.name} acts on {dopant.qubits} qubits, so it cannot replace a "
            "brickwork gate. Use a two-qubit dopant or another protocol."
        )
    if not 0 <= density <= 2 * n:
        raise InputError(
            f"density: density / 2n is a probability, so use 0 to {2 * n} at n = {n}, "
            f"not {density:g}."
        )


def doped_label(doped: Doped) -> str:
    """Return the key `doped` as rows show it: its word or number, "0-1 4-5", or a hash if long."""
    if not isinstance(doped, tuple):
        return str(doped)
    edges = cast(Edges, doped)
    if len(edges) > _EDGES_IN_A_LABEL:
        return f"edges#{edges_digest(edges)[:12]}"
    return edges_text(edges) or "0"


@functools.lru_cache(maxsize=8)
def _layer(lattice: Lattice, n: int, dopant_qubits: int) -> Layer:
    doped, share = set(lattice.doped_edges(n)), lattice.density / (2 * n)
    layer: list[Operation] = []
    for edge in itertools.chain.from_iterable(lattice.graph.rounds(n)):
        if edge not in doped or lattice.placement == "after":
            layer.append(DopantOrHaarGate(edge, share) if share else HaarGate(edge))
        if edge in doped:
            row = range(edge[0], edge[0] + dopant_qubits)
            layer.append(DopantGate(edge if dopant_qubits == 2 else row))
    return tuple(layer)


@functools.lru_cache(maxsize=256)
def _depth_scale(lattice: Lattice, n: int) -> int:
    """Return the square of the equivalent length. As for other protocols, theta does not enter."""
    doped = set(lattice.doped_edges(n))
    if not doped and not lattice.density:
        # Nothing is absorbed, so the unit is that of the same graph with its default dopant.
        doped = set(evenly_spaced(lattice.graph, n, 1))
    edges = [edge for edges in lattice.graph.rounds(n) for edge in edges]
    survival = [0.0 if edge in doped else 1 - lattice.density / (2 * n) for edge in edges]
    return round(equivalent_length(edges, survival) ** 2)
