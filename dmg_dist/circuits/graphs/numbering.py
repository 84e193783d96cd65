"""From a user's nodes and weighted edges to numbered modes, with one gate on each edge."""

import re
from collections.abc import Hashable
from typing import Any

from dmg_dist.circuits.graphs.edge_list import graph_of
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.errors import InputError
from dmg_dist.inputs.cells import parse_entry
from dmg_dist.inputs.graphs.links import Links, Pair, node_named
from dmg_dist.inputs.reading import asked, tell

_SHOWN_NODES = 4


def numbered_graph(links: Links, name: str, *, any_weights: bool = False) -> Graph:
    """Return the graph of these links, under this name. See `gated_pairs` for `any_weights`."""
    names = _mode_names(links)
    pairs: list[Any] = gated_pairs(links, "graph", any_weights=any_weights)
    if names:
        modes = {node: mode for mode, node in enumerate(names)}
        pairs = [(modes[first], modes[second]) for first, second in pairs]
    size = len(names or links.nodes)
    return graph_of(pairs, name, size=size, directed=links.directed, mode_names=names)


def gated_pairs(links: Links, key: str, *, any_weights: bool = False) -> list[Pair]:
    """Return the edges whose weight is not 0. The others must be equal, unless `any_weights`."""
    if all(weight in (None, "") for weight in links.weights):
        return list(links.pairs)
    if asked(key, "ignore_weights"):
        tell("weights ignored")
        return list(links.pairs)
    # As in networkx, an edge without a weight has the weight 1.
    weights = [1 if weight in (None, "") else _value(weight) for weight in links.weights]
    kept = [pair for pair, weight in zip(links.pairs, weights, strict=True) if weight != 0]
    different = list(dict.fromkeys(weight for weight in weights if weight != 0))
    if not kept or (len(different) > 1 and not any_weights):
        shown = " and ".join(str(weight)[:20] for weight in different[:2]) or "0"
        raise InputError(
            f"{key}: the edges have weights such as {shown}, but every edge gets the same kind of "
            'gate. Give read_as = "ignore_weights" to keep them all. If that column is no weight, '
            "name the columns in a header, such as index,source,target."
        )
    if dropped := len(weights) - len(kept):
        tell(f"{dropped} of weight 0 left out", "ignore_weights")
    tell("unequal weights ignored" if len(different) > 1 else "equal weights ignored")
    return kept


def _value(weight: object) -> object:
    number = parse_entry(str(weight).lower().strip("()").replace("false", "0"))
    if number is None:
        return str(weight)
    return float(f"{number.real:.12g}") if not number.imag else number


def _mode_names(links: Links) -> tuple[Hashable, ...]:
    """Return the nodes in the order of their modes, or nothing if they are those numbers."""
    nodes = list(dict.fromkeys([*links.nodes, *(end for pair in links.pairs for end in pair)]))
    if set(nodes) == set(range(len(nodes))) and not asked("graph", "listed_nodes"):
        return ()
    is_sorted = asked("graph", "sorted_nodes") or not (
        links.nodes or asked("graph", "listed_nodes")
    )
    ordered = sorted(nodes, key=_natural_order)
    if not links.nodes and all(isinstance(node, int) for node in nodes):
        is_asked = asked("graph", "sorted_nodes") or asked("graph", "listed_nodes")
        if ordered != list(range(1, len(nodes) + 1)) and not is_asked:
            missing = min(set(range(ordered[0] == 1, len(nodes) + 2)) - set(nodes))
            raise InputError(
                f"graph: it is disconnected, since mode {missing} has no edge. Number the modes "
                'from 0 or 1 without gaps, or give read_as = "sorted_nodes" to close the gaps.'
            )
    names = ordered if is_sorted else nodes
    shown = ", ".join(str(node)[:20] for node in names[:_SHOWN_NODES])
    other = "" if ordered == nodes else "listed_nodes" if is_sorted else "sorted_nodes"
    tell(f"nodes {shown}{', ...' * (len(names) > _SHOWN_NODES)} numbered from 0", other)
    return tuple(names)


def _natural_order(node: Hashable) -> list[Any]:
    """Sort numbers by their value, also within names: q2 comes before q10."""
    node = node_named(node)
    if isinstance(node, int):
        return [("", node)]
    if isinstance(node, tuple):
        return [part for each in node for part in _natural_order(each)]
    parts = re.findall(r"(\D*)(\d{0,18})", str(node))
    return [(letters, int(digits or -1)) for letters, digits in parts]
