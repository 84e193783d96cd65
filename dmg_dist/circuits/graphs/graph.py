"""A graph of fermionic modes, and the order in which a layer visits its edges."""

import functools
import hashlib
import math
import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, Self

from dmg_dist.errors import InputError

# Two modes, the lower one first. An edge has no direction.
Edge = tuple[int, int]
Edges = tuple[Edge, ...]

FAMILIES = ("chain", "ring", "square")
MAX_MODES = 200_000
_LABEL_DIGITS = 12


@dataclass(frozen=True)
class Graph:
    """A family of graphs with one member for each n, a grid, or a user's own list of edges.

    Attributes:
        name: "chain", "ring", "square", or rows and columns such as "6x8". For a list of edges it
            says where they came from, such as the name of a file.
        listed: A user's own edges, as checked by `edge_list.graph_of`. It is empty otherwise.
        mode_names: The user's name for each mode, if those are not the numbers from 0 on.
    """

    name: str = "chain"
    listed: Edges = field(default=(), repr=False)
    mode_names: tuple[Hashable, ...] = field(default=(), repr=False, compare=False)

    @functools.cached_property
    def size(self) -> int | None:
        """The number of modes, or None for a family, which takes it from n."""
        if self.listed:
            return 1 + max(high for _, high in self.listed)
        return None if self.name in FAMILIES else math.prod(self._sides())

    @functools.cached_property
    def fingerprint(self) -> str:
        """Text that is the same for two graphs only if they give the same layer of gates."""
        if not self.listed:
            return self.name
        return edges_digest(edge for edges in first_fit(self.listed) for edge in sorted(edges))

    @property
    def label(self) -> str:
        """The graph's name in result rows. A hash tells lists of edges apart."""
        return f"{self.name}#{self.fingerprint[:_LABEL_DIGITS]}" if self.listed else self.name

    def check_size(self, n: int) -> None:
        """Raise InputError unless there is such a graph on n modes."""
        if self.size not in (None, n):
            raise InputError(
                f"n: the graph {self.label} has {self.size} modes, not {n}. Leave n out."
            )
        least = {"ring": 3, "square": 4}.get(self.name, 2) if self.size is None else 2
        if not least <= n <= MAX_MODES:
            raise InputError(
                f"n: the graph {self.label} takes {least} to {MAX_MODES:,} modes, not {n:,}."
            )
        side = math.isqrt(n)
        if self.size is None and self.name == "square" and side * side != n:
            raise InputError(
                f"n: a square grid has L^2 modes, not {n}. Use {side**2} or {(side + 1) ** 2}, "
                'or give the rows and columns as the graph, such as "6x8".'
            )

    def grid_shape(self, n: int) -> tuple[int, int] | None:
        """Return the rows and columns of a grid, of which a chain has one row; else None."""
        if self.listed or self.name == "ring":
            return None
        if self.name in FAMILIES:
            return (1, n) if self.name == "chain" else (math.isqrt(n), math.isqrt(n))
        return self._sides()

    def edges(self, n: int) -> Edges:
        """Return the edges on n modes, in the order in which they are listed."""
        if self.listed:
            return self.listed
        if shape := self.grid_shape(n):
            return _grid_edges(*shape)
        return tuple(ring_bond(bond, n) for bond in (*range(0, n, 2), *range(1, n, 2)))

    def rounds(self, n: int) -> tuple[Edges, ...]:
        """Return the rounds of a layer in order. The edges of one round share no mode."""
        return _rounds(self, n)

    def to_json(self) -> str | dict[str, Any]:
        """Return the form in which a store keeps the graph."""
        if not self.listed:
            return self.name
        return {"name": self.name, "edges": [list(edge) for edge in self.listed]}

    @classmethod
    def from_json(cls, saved: str | dict[str, Any]) -> Self:
        """Rebuild a graph from the result of `to_json`."""
        if isinstance(saved, str):
            return cls(saved)
        return cls(saved["name"], tuple((low, high) for low, high in saved["edges"]))

    def _sides(self) -> tuple[int, int]:
        rows, columns = map(int, re.split("x", self.name))
        return rows, columns


def first_fit(edges: Iterable[Edge]) -> tuple[Edges, ...]:
    """Sort edges into rounds: each in turn joins the earliest round where its modes are free."""
    rounds: list[list[Edge]] = []
    busy: dict[int, int] = {}  # Bit r is set if the mode has a gate in round r.
    for low, high in edges:
        taken = busy.get(low, 0) | busy.get(high, 0)
        free = ~taken & (taken + 1)
        busy[low], busy[high] = busy.get(low, 0) | free, busy.get(high, 0) | free
        if free.bit_length() > len(rounds):
            rounds.append([])
        rounds[free.bit_length() - 1].append((low, high))
    return tuple(map(tuple, rounds))


def ring_bond(bond: int, n: int) -> Edge:
    """Return the edge from mode `bond` to the next one round a ring of n modes."""
    return (bond, bond + 1) if bond < n - 1 else (0, n - 1)


def edges_digest(edges: Iterable[Edge]) -> str:
    """Return the SHA-256 hash of edges in this order. Stores hold it, so it must not change."""
    return hashlib.sha256(edges_text(edges).encode()).hexdigest()


def edges_text(edges: Iterable[Edge]) -> str:
    """Write edges as the keys `graph` and `doped` read them: "0-1 4-5"."""
    return " ".join(f"{low}-{high}" for low, high in edges)


@functools.lru_cache(maxsize=16)
def _rounds(graph: Graph, n: int) -> tuple[Edges, ...]:
    # Sorting a round changes no circuit, and makes graphs with one fingerprint draw alike.
    return tuple(tuple(sorted(edges)) for edges in first_fit(graph.edges(n)))


def _grid_edges(rows: int, columns: int) -> Edges:
    """List even horizontal, odd horizontal, even vertical, then odd vertical edges."""
    horizontal = [
        (row * columns + column, row * columns + column + 1)
        for parity in (0, 1)
        for row in range(rows)
        for column in range(parity, columns - 1, 2)
    ]
    vertical = [
        (row * columns + column, (row + 1) * columns + column)
        for parity in (0, 1)
        for row in range(parity, rows - 1, 2)
        for column in range(columns)
    ]
    return (*horizontal, *vertical)
