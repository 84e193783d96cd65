"""The graphs and devices of networkx, rustworkx, Qiskit and Cirq, and tables and arrays."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs.graphs.links import Links, from_adjacency, is_adjacency, node_named
from dmg_dist.inputs.graphs.table import Row, from_columns, from_neighbours, from_rows, row_of
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.reading import asked, tell
from dmg_dist.inputs.values import parse_integer, refuse


def library_links(value: Any, key: str) -> Links | None:
    """Return the edges of another library's graph or device, or None if the value is neither."""
    # They are told by their methods, to avoid importing the libraries.
    if hasattr(value, "is_directed") and hasattr(value, "nodes"):
        edges = list(value.edges(data="weight"))
        pairs, weights = [edge[:2] for edge in edges], [edge[2] for edge in edges]
        return Links(pairs, weights, list(value.nodes), value.is_directed())
    if hasattr(value, "get_edges") and hasattr(value, "size"):
        return Links(list(value.get_edges()), nodes=range(value.size()), directed=True)
    if hasattr(value, "weighted_edge_list"):
        weights = [_weight_in(payload) for _, _, payload in value.weighted_edge_list()]
        nodes = list(value.node_indices())
        return Links(list(value.edge_list()), weights, nodes, hasattr(value, "in_degree"))
    if is_a(value, "pandas"):
        return None
    if hasattr(value, "nx_graph") or is_a(value, "cirq", "Device"):
        graph = getattr(getattr(value, "metadata", value), "nx_graph", None)
        if graph is None or (links := library_links(graph, key)) is None:
            raise InputError(f"{key}: this device lists no pairs of qubits. Give its edges.")
        # Cirq keeps qubits and pairs in sets, whose order differs from run to run.
        ends: list[Any] = [tuple(sorted(pair)) for pair in graph.edges()]
        return links._replace(pairs=sorted(ends), weights=(), nodes=sorted(graph.nodes))
    if hasattr(value, "build_coupling_map") or hasattr(value, "coupling_map"):
        coupled = getattr(value, "build_coupling_map", lambda: value.coupling_map)()
        if coupled is None:
            raise InputError(f"{key}: this back end has no coupling map. Give a device's.")
        return library_links(coupled, key) or listed_links(coupled, key)._replace(directed=True)
    return None


def listed_links(value: Any, place: str, *, whole: bool = True) -> Links:
    """Read a list of edges, an array, a DataFrame or a dictionary, as Python or JSON holds them."""
    if is_a(value, "pandas", "DataFrame"):
        return _from_frame(value, place, whole)
    if hasattr(value, "tocoo"):
        return from_adjacency(value, place)
    # A networkx view of edges is a mapping too, but iterates over pairs.
    if isinstance(value, dict):
        return _from_dictionary(value, place)
    if isinstance(value, bytes | str) or not isinstance(value, Iterable) or _is_scalar(value):
        refuse(place, value, "a name, a file or a list of edges such as [[0, 1], [1, 2]]")
    entries = value.tolist() if hasattr(value, "tolist") else list(value)
    if entries and all(isinstance(entry, dict) for entry in entries):
        rows = [row_of(place, [entry.get(name) for name in entries[0]]) for entry in entries]
        return from_columns(list(entries[0]), rows, place)
    rows = [_row(entry, value, place, whole) for entry in entries]
    is_asked = asked(place, "adjacency_matrix")
    if whole and not asked(place, "edge_list") and {len(r.cells) for r in rows} == {len(rows)}:
        is_numeric = all(isinstance(cell, numbers.Number) for row in rows for cell in row.cells)
        matrix = np.array([row.cells for row in rows] if is_numeric else [])
        if is_numeric and (is_asked or is_adjacency(matrix)):
            return from_adjacency(matrix, place)
    if whole and asked(place, "adjacency_list"):
        return from_rows(rows, place)
    return from_columns([], rows, place)


def _is_scalar(value: object) -> bool:
    return isinstance(value, np.ndarray) and not value.ndim


def _row(entry: Any, value: object, place: str, whole: bool) -> Row:
    is_row = isinstance(entry, list | tuple | set | frozenset) or getattr(entry, "ndim", 0) == 1
    # A list of pairs is one graph of several. Only a tuple joins two nodes with coordinates.
    start = 0 if whole and not isinstance(entry, tuple) else 2
    if not is_row or any(isinstance(cell, list | tuple) for cell in list(entry)[start:]):
        if isinstance(entry, numbers.Number):
            raise InputError(
                f"{place}: {str(value)[:60]} is a list of numbers, not of edges. Write each edge "
                "as a pair: [[0, 1]], or 0-1."
            )
        refuse(place, entry, "an edge: a pair of modes such as [0, 1]")
    cells = [_weight_in(cell) if isinstance(cell, dict) else cell for cell in entry]
    return row_of(place, cells or [""])


def _weight_in(payload: object) -> object:
    """Return the weight in what an edge carries: a number, or a dictionary of attributes."""
    if isinstance(payload, dict):
        return payload.get("weight")
    return payload if isinstance(payload, numbers.Number) else None


def _from_frame(frame: Any, place: str, whole: bool) -> Links:
    header = row_of(place, list(frame.columns)).cells
    rows = [row_of(place, cells) for cells in frame.itertuples(index=False)]
    labels = row_of(place, list(frame.index)).cells
    if whole and header[1:] == [row.cells[0] for row in rows]:  # read_csv kept the index.
        frame, header, labels = frame.iloc[:, 1:], header[1:], header[1:]
    if whole and len(header) == len(labels) and not asked(place, "edge_list"):
        matrix = frame.to_numpy()
        if (header == labels or len(header) > 3) and is_adjacency(matrix):
            return from_adjacency(matrix, place, header)
    if all(isinstance(name, str) and name.isdigit() for name in frame.columns):
        tell(
            f"column names {', '.join(frame.columns[:2])} not an edge (else read_csv(header=None))"
        )
    return from_columns(header, rows, place)


def _from_dictionary(found: dict[Any, Any], place: str) -> Links:
    """Read IBM's description of a back end, networkx's JSON forms, or each node's neighbours."""
    try:
        if "coupling_map" in found or "gates" in found:
            gates = [gate["qubits"] for gate in found.get("gates", ()) if "qubits" in gate]
            pairs = found.get("coupling_map") or [ends for ends in gates if len(ends) == 2]
            links = listed_links(list(dict.fromkeys(map(tuple, pairs))), place, whole=False)
            size = found.get("n_qubits") or len(found.get("qubits", ()))
            size = parse_integer(size, f"{place}, n_qubits", 0, 10**6)
            tell("a coupling map")
            return links._replace(nodes=range(size), directed=True)
        if {"nodes", "elements"} & found.keys() or "edges" in found:
            return _from_json_graph(found, place)
        if "cirq_type" in found:
            raise InputError(f"{place} is Cirq's JSON. Load it with cirq.read_json, and give that.")
        if {"source", "target"} <= found.keys():
            columns = [c.values() if isinstance(c, dict) else c for c in found.values()]
            rows = [row_of(place, cells) for cells in zip(*columns, strict=True)]
            return from_columns(list(found), rows, place)
        if any(isinstance(others, str) for others in found.values()):
            raise TypeError("text in place of neighbours")
        links = from_neighbours([row_of(place, [n, *others]).cells for n, others in found.items()])
        nested = [others for others in found.values() if isinstance(others, dict)]
        weights = [_weight_in(payload) for others in nested for payload in others.values()]
        return links._replace(weights=weights if len(weights) == len(links.pairs) else ())
    except InputError:
        raise
    except Exception as error:  # A library's reader can raise any kind of exception.
        raise InputError(
            f"{place} is no graph in a known form ({type(error).__name__}: {str(error)[:60]}). "
            "Give a list of edges, networkx's node_link_data, or a back end's configuration."
        ) from None


def _from_json_graph(found: dict[Any, Any], place: str) -> Links:
    import networkx

    name = "links" if "links" in found else "edges"
    if "elements" in found:
        graph = networkx.cytoscape_graph(found)
    elif "adjacency" in found:
        graph = networkx.adjacency_graph(found)
    elif "nodes" in found and all(isinstance(edge, dict) for edge in found[name]):
        # rustworkx keeps an edge's attributes under "data".
        edges = [(edge.get("data") or {}) | edge for edge in found[name]]
        graph = networkx.node_link_graph(found | {name: edges}, edges=name)
    else:
        return listed_links(found[name], place)
    return saved_links(graph, place)


def saved_links(graph: Any, place: str) -> Links:
    """Return the edges of a networkx graph from a file, which has turned its nodes into text."""
    links = library_links(graph, place)
    assert links is not None
    pairs = [(node_named(first), node_named(second)) for first, second in links.pairs]
    return links._replace(pairs=pairs, nodes=list(map(node_named, links.nodes)))
