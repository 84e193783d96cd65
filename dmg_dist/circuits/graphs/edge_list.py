"""The checks that turn a user's own pairs of modes into a graph."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from dmg_dist.circuits.graphs.graph import MAX_MODES, Edge, Graph
from dmg_dist.errors import InputError
from dmg_dist.inputs.reading import tell

MAX_EDGES = 2 * MAX_MODES
_SHOWN_MODES = 6


def graph_of(
    pairs: Sequence[Edge],
    name: str = "edges",
    *,
    size: int = 0,
    directed: bool = False,
    mode_names: tuple[Hashable, ...] = (),
) -> Graph:
    """Return the graph with these edges, or raise InputError unless it is simple and connected.

    Args:
        pairs: The edges, each in either direction.
        name: Where they came from.
        size: The number of modes, if the source states it. Some might have no edge.
        directed: Whether an edge may be listed once in each direction, as in a coupling map.
            That is also taken for granted when every edge is.
        mode_names: The user's names of the modes, if those are not their numbers.
    """
    if not pairs:
        raise InputError("graph: it has no edges. Give at least one, such as [[0, 1]].")
    size = max(size, 1 + max(map(max, pairs)))
    if len(pairs) > MAX_EDGES or size > MAX_MODES:
        raise InputError(
            f"graph: it has {size:,} modes and {len(pairs):,} edges, and the limits are "
            f"{MAX_MODES:,} and {MAX_EDGES:,}. Number the modes from 0, or use a smaller graph."
        )
    names = mode_names or range(size)
    directed = directed or set(pairs) == {(second, first) for first, second in pairs}
    edges = [(min(pair), max(pair)) for pair in pairs]
    for (first, second), count in Counter(pairs if directed else edges).items():
        shown = f"[{names[first]!r}, {names[second]!r}]"
        if first == second:
            raise InputError(
                f"graph: the edge {shown} is a loop, but a gate needs two modes. Remove it."
            )
        if count > 1:
            raise InputError(
                f"graph: the edge {shown} is repeated, but a layer has one gate on each edge. "
                "List it once."
            )
    _check_connected(edges, names)
    if len(set(edges)) < len(edges):
        tell("edges listed both ways taken once")
    return Graph(name, tuple(dict.fromkeys(edges)), mode_names)


def parts_of(edges: Sequence[Edge], size: int) -> list[list[int]]:
    """Return the modes of each connected part of a graph, the smallest part first."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = np.array(edges, dtype=np.int32).reshape(-1, 2)
    links = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(size, size))
    count, part_of_mode = connected_components(links, directed=False)
    parts: list[list[int]] = [[] for _ in range(count)]
    for mode, part in enumerate(part_of_mode.tolist()):
        parts[part].append(mode)
    return sorted(parts, key=len)


def _check_connected(edges: Sequence[Edge], names: Sequence[Hashable]) -> None:
    smallest, *others = parts_of(edges, len(names))
    if not others:
        return
    if len(smallest) == 1:
        raise InputError(
            f"graph: it is disconnected, since mode {names[smallest[0]]!r} has no edge. Number "
            "the modes from 0 without gaps, or join that mode to the others."
        )
    shown = ", ".join(repr(names[mode]) for mode in smallest[:_SHOWN_MODES])
    raise InputError(
        f"graph: it is disconnected, with {1 + len(others)} parts; one has the modes {shown}"
        f"{', ...' * (len(smallest) > _SHOWN_MODES)}. No gate entangles two parts and no dopant "
        "acts beyond its own, so the circuit never forms a design. Join the parts by an edge, or "
        "run each as a graph of its own."
    )
