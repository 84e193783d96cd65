"""The parsers of the keys `graph` and `doped`."""

import numbers
import re
from pathlib import Path
from typing import Any

from dmg_dist.circuits.graphs.graph import FAMILIES, MAX_MODES, Graph
from dmg_dist.circuits.graphs.numbering import gated_pairs, numbered_graph
from dmg_dist.circuits.protocols.lattice import ALL, CENTRE, Doped, doped_label
from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.inputs.graphs.files import read_links, written_links
from dmg_dist.inputs.graphs.links import Links
from dmg_dist.inputs.graphs.objects import library_links, listed_links
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.reading import noted, sum_up
from dmg_dist.inputs.text import is_unknown_word, undo_typography, user_path

LIBRARY_GRAPHS = _NETWORKX, _COUPLING_MAP = "networkx", "coupling_map"
_LISTED_NAME = "edges"
_GRID = re.compile(r"(\d{1,9}) *[x\u00d7] *(\d{1,9})")
# Text that lists edges, such as "[[0, 1], [1, 2]]" or "0-1,1-2", and so is no path.
_LISTED = re.compile(r"[-\d\s,;()\[\]{}]*")


@noted
def parse_graph(value: object, key: str, folder: Path) -> Graph:
    """Read a family, a grid, edges or an adjacency matrix, a file, or another library's graph."""
    if isinstance(value, Graph):
        return value
    if isinstance(value, str):
        word = values.tidy(value)
        if word in FAMILIES:
            return Graph(word)
        if grid := _GRID.fullmatch(word):
            return _grid(int(grid[1]), int(grid[2]), key)
    if links := library_links(value, key):
        # The weights of a networkx graph are often there for other purposes.
        is_networkx = is_a(value, "networkx")
        name = _NETWORKX if is_networkx else _COUPLING_MAP
        graph = numbered_graph(links, name, any_weights=is_networkx)
    else:
        graph = numbered_graph(*_links(value, key, folder, FAMILIES))
    is_file = not links and graph.name != _LISTED_NAME
    sum_up(f"{graph.size:,} modes, {len(graph.listed):,} edges", always=is_file)
    return graph


@noted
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
            raise InputError(
                f"{key}: {word[:60]} is a list of numbers, not of edges. Write each edge as a "
                "pair: [[0, 1]], or 0-1."
            )
    links, _ = _links(value, key, folder, (CENTRE, ALL, "none"))
    pairs = gated_pairs(links, key)
    sum_up(f"{len(pairs):,} edges")
    return tuple(pairs)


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
            doped = tuple(sorted((min(ends), max(ends)) for ends in _numbered(doped, key)))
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


def _links(value: Any, key: str, folder: Path, names: tuple[str, ...]) -> tuple[Links, str]:
    """Return the edges in text, a file or a list, with the name that rows give them."""
    whole = key == "graph"
    if isinstance(value, str) and _is_listed(values.tidy(value)):
        return written_links(undo_typography(value), key, whole=whole), _LISTED_NAME
    if isinstance(value, str | Path):
        path = _edge_file(value, key, folder, names)
        return read_links(path, key, whole=whole), path.name
    if isinstance(value, list | tuple) and any(isinstance(entry, str) for entry in value):
        parts = [written_links(e, key).pairs if isinstance(e, str) else [e] for e in value]
        value = [pair for part in parts for pair in part]
    return listed_links(value, key, whole=whole), _LISTED_NAME


def _numbered(pairs: tuple[Any, ...], key: str) -> list[list[int]]:
    return [[values.parse_integer(end, key, 0, MAX_MODES - 1) for end in pair] for pair in pairs]
