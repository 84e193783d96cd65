"""The parsers of the keys `graph` and `doped`."""

import numbers
import re
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any, cast

from dmg_dist.circuits.graphs.edge_list import graph_of
from dmg_dist.circuits.graphs.edge_text import read_edges, written_edges
from dmg_dist.circuits.graphs.graph import FAMILIES, MAX_MODES, Edge, Graph
from dmg_dist.circuits.protocols.lattice import ALL, CENTRE, Doped, doped_label
from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.inputs.text import is_unknown_word, user_path

LIBRARY_GRAPHS = _NETWORKX, _COUPLING_MAP = "networkx", "coupling_map"
_GRID = re.compile(r"(\d{1,9}) *[x\u00d7] *(\d{1,9})")
# Text that lists edges, such as "[[0, 1], [1, 2]]" or "0-1,1-2", and so is no path.
_LISTED = re.compile(r"[-\d\s,;()\[\]{}]*")


def parse_graph(value: object, key: str, folder: Path) -> Graph:
    """Read a family, a grid, a list or file of edges, a networkx graph or a Qiskit coupling map."""
    if isinstance(value, Graph):
        return value
    if isinstance(value, str):
        word = values.tidy(value)
        if word in FAMILIES:
            return Graph(word)
        if grid := _GRID.fullmatch(word):
            return _grid(int(grid[1]), int(grid[2]), key)
        if _is_listed(word):
            return graph_of(written_edges(word, key))
    if isinstance(value, str | Path):
        path = _edge_file(value, key, folder, FAMILIES)
        return graph_of(read_edges(path, key), path.name)
    # Other libraries' graphs are told by their methods, to avoid importing them.
    source = cast(Any, value)
    if hasattr(source, "get_edges") and hasattr(source, "size"):
        pairs = _numbered_pairs(source.get_edges(), key)
        return graph_of(pairs, _COUPLING_MAP, size=source.size(), directed=True)
    if hasattr(source, "is_directed") and hasattr(source, "nodes"):
        return _from_networkx(source)
    return graph_of(_numbered_pairs(value, key))


def parse_doped(value: object, key: str, folder: Path) -> Doped:
    """Read "centre", "all", a count or a share of evenly spaced edges, or a list or file."""
    if isinstance(value, numbers.Number):
        return values.parse_integer(value, key, 0, 2 * MAX_MODES)
    if isinstance(value, str):
        word = values.tidy(value)
        if word in (CENTRE, "center", "none"):
            return 0 if word == "none" else CENTRE
        if word == ALL:
            return ALL
        if word.endswith("%"):
            return f"{values.parse_number(word[:-1], key, 0, 100):g}%"
        if re.fullmatch(r"[-+]?[\d.]+(e\d+)?", word):
            return values.parse_integer(word, key, 0, 2 * MAX_MODES)
        if re.fullmatch(r"[\[(]?\d+( *[,:] *\d+)+[\])]?", word):
            raise _flat_list(key, word)
        if _is_listed(word):
            return tuple(written_edges(word, key))
    if isinstance(value, str | Path):
        return tuple(read_edges(_edge_file(value, key, folder, (CENTRE, ALL, "none")), key))
    return tuple((_mode_name(a, key), _mode_name(b, key)) for a, b in _pairs(value, key))


def wanted_label(value: object, key: str) -> str:
    """Return the label of the rows that a filter on `graph` or `doped` selects.

    The filter is a label as rows show it, the name of a file of edges, or any value of the key. Of
    a user's own graph only the hash is returned if it is known, since its name may differ.
    """
    if isinstance(value, str | Path) and not _is_listed(word := values.tidy(value)):
        if "#" in word:
            return word[word.rindex("#") :]
        if key == "graph" and not _GRID.fullmatch(word):
            return values.tidy(Path(value).name)
    if key == "graph":
        label = parse_graph(value, key, Path()).label
    else:
        doped = parse_doped(value, key, Path())
        if isinstance(doped, tuple):
            doped = tuple(sorted((min(pair), max(pair)) for pair in _numbered_pairs(doped, key)))
        label = doped_label(doped)
    return label[max(label.rfind("#"), 0) :]


def has_label(found: object, wanted: str) -> bool:
    """Say whether a row's `graph`, `doped` or `circuit` has the wanted name or hash."""
    name, mark, digest = values.tidy(found).rpartition("#")
    return found is not None and wanted in (name, mark + digest)


def _is_listed(word: str) -> bool:
    return bool(_LISTED.fullmatch(word)) or word.startswith("[")


def _grid(rows: int, columns: int, key: str) -> Graph:
    if not 2 <= rows * columns <= MAX_MODES:
        values.refuse(key, f"{rows}x{columns}", f"a grid of 2 to {MAX_MODES:,} modes")
    return Graph(f"{rows}x{columns}")


def _edge_file(value: str | Path, key: str, folder: Path, names: tuple[str, ...]) -> Path:
    path, word = user_path(value, key, folder), str(value).strip()
    if is_unknown_word(value, path):
        other = 'a grid such as "6x8"' if key == "graph" else "a count"
        raise InputError(
            f"{key}: {word[:60]!r} is neither a name nor a file. "
            f"{values.suggest(word, names)} You can also give {other}, or edges such as 0-1,1-2."
        )
    return path


def _from_networkx(source: Any) -> Graph:
    """Nodes that are not the numbers from 0 on are numbered in the graph's own order."""
    nodes = list(source.nodes)
    names = () if set(nodes) == set(range(len(nodes))) else tuple(nodes)
    numbers = {node: mode for mode, node in enumerate(names or range(len(nodes)))}
    pairs = [(numbers[first], numbers[second]) for first, second in source.edges()]
    return graph_of(
        pairs, _NETWORKX, size=len(nodes), directed=source.is_directed(), mode_names=names
    )


def _pairs(value: object, key: str) -> list[tuple[object, object]]:
    # A networkx view of edges is a mapping too, but iterates over pairs.
    if isinstance(value, dict | bytes) or not isinstance(value, Iterable):
        values.refuse(key, value, "a name, a file or a list of edges such as [[0, 1], [1, 2]]")
    pairs: list[tuple[object, object]] = []
    for entry in value.tolist() if hasattr(value, "tolist") else value:
        if isinstance(entry, numbers.Number):
            raise _flat_list(key, value)
        if isinstance(entry, str):
            pairs += written_edges(entry, key)
            continue
        ends = list(entry) if isinstance(entry, Iterable) and not isinstance(entry, Mapping) else []
        if len(ends) != 2:
            values.refuse(key, entry, "an edge: a pair of modes such as [0, 1]")
        pairs.append((ends[0], ends[1]))
    return pairs


def _numbered_pairs(value: object, key: str) -> list[Edge]:
    def mode(end: object) -> int:
        return values.parse_integer(end, key, 0, MAX_MODES - 1)

    return [(mode(first), mode(second)) for first, second in _pairs(value, key)]


def _mode_name(end: object, key: str) -> Hashable:
    """Return a mode's number, or its name in a networkx graph."""
    if isinstance(end, list | tuple):
        return tuple(_mode_name(part, key) for part in end)
    return end if isinstance(end, str) else values.parse_integer(end, key, -(10**18), 10**18)


def _flat_list(key: str, value: object) -> InputError:
    counts = " For several counts, give each its own [[sweep]]." * (key == "doped")
    return InputError(
        f"{key}: {str(value)[:60]} is a list of numbers, not of edges. Write each edge as a pair: "
        f"[[0, 1]], or 0-1.{counts}"
    )
