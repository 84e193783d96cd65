"""Edges from a table: an edge on each row, an adjacency matrix, or each node's neighbours."""

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs.cells import parse_entry
from dmg_dist.inputs.graphs.links import Links, from_adjacency, is_adjacency, node_named
from dmg_dist.inputs.reading import asked, tell

_FIRST = r"source|src|from|start|control|node|mode|qubit|site|vertex"
_END = re.compile(
    rf"(?i)(?:{_FIRST}|target|dst|to|end|[abijuvq])[ _]?[012abij]?|(?:from|to)[ _]\w+"
)
_WEIGHT = re.compile(r"(?i)weights?|w|coupling|strength|hopping")
_INDEX = re.compile(r"(?i)|unnamed: 0|index|id|edge(?:[ _]?id)?")


class Row(NamedTuple):
    """The cells of a row, as `node_named` returns them, and how an error names the row."""

    where: str
    cells: list[Hashable]


def from_rows(rows: list[Row], place: str, *, is_csv: bool = False, whole: bool = True) -> Links:
    """Read the rows of a file, of which the first may be titles or a header.

    Args:
        rows: The rows that are not empty.
        place: How errors begin.
        is_csv: Whether pandas may have written them, with the column names 0 and 1.
        whole: Whether they are a whole graph, rather than some of its edges.
    """
    if whole and (asked(place, "adjacency_list") or _is_adjacency_list(rows)):
        return from_neighbours([row.cells for row in rows])
    if whole and not asked(place, "edge_list") and (found := _as_matrix(rows, place)):
        return found
    if asked(place, "no_header"):
        return from_columns([], rows, place)
    start = max(_title_count(rows), int(asked(place, "header")))
    if not start and whole and len(rows) > 1:
        start = int(_counts_the_rest(rows) or (is_csv and _is_numbered_header(rows)))
    if start:
        tell("header skipped", "no_header")
    # A row of units may lie between the names of the columns and the edges.
    above = [row.cells for row in rows[:start]]
    header = max(reversed(above), key=_end_names, default=[])
    return from_columns(header, rows[start:], place)


def from_neighbours(lists: Sequence[Sequence[Hashable]]) -> Links:
    """Read lists that each hold a node and then its neighbours."""
    tell("an adjacency list")
    pairs = [(node, other) for node, *others in lists for other in others]
    nodes = dict.fromkeys([*(each[0] for each in lists), *(other for _, other in pairs)])
    return Links(pairs, nodes=list(nodes), directed=True)


def from_columns(header: Sequence[Hashable], rows: list[Row], place: str) -> Links:
    """Read an edge from each row. A header, if there is one, says which columns matter."""
    if not rows:
        return Links([])
    width = len(rows[0].cells)
    # R and printed DataFrames have no name above their index.
    has_index = len(header) == width - 1 > 1 and len({row.cells[0] for row in rows}) == len(rows)
    names = [""] * has_index + [str(name) for name in header]
    first, second, weight = _columns(names, rows, place)
    for row in rows:
        if len(row.cells) <= max(first, second) or (not names and len(row.cells) != width):
            _refuse(row, "Give every row the same columns, with two nodes first: 0 1 or 0,1.")
    pairs = [(row.cells[first], row.cells[second]) for row in rows]
    is_numbered = any(isinstance(a, int) and isinstance(b, int) for a, b in pairs)
    for row, pair in zip(rows, pairs, strict=True):
        for end in pair:
            is_whole = isinstance(end, int) and end >= 0
            if not is_whole and (is_numbered or end in ("", None) or _number(end) is not None):
                _refuse(
                    row, f"{str(end)[:30]!r} is not a whole number from 0 on. Write 0 1 or 0,1."
                )
    if any(cell not in ("", None) for cell in rows[0].cells[2 + (weight is not None) :]):
        tell(f"nodes from columns {first + 1} and {second + 1} of {width}")
    if weight is None:
        return Links(pairs)
    return Links(pairs, [row.cells[weight] if weight < len(row.cells) else None for row in rows])


def _columns(names: list[str], rows: list[Row], place: str) -> tuple[int, int, int | None]:
    """Return the columns of an edge's two nodes, and that of its weight."""
    width = len(rows[0].cells)
    if any(_number(name) is None for name in names):
        weight = next((at for at, name in enumerate(names) if _WEIGHT.fullmatch(name)), None)
        ends = [at for at, name in enumerate(names) if _END.fullmatch(name)]
        others = [
            at for at, name in enumerate(names) if not _INDEX.fullmatch(name) and at != weight
        ]
        ends = ends if len(ends) > 1 else others
        if len(ends) > 1:
            if weight is None and len(others) > 2 and any(names[at].isdigit() for at in others):
                weight = others[2]
            elif weight is None and len(ends) > 2:
                weight = ends[2]  # Such as J in "i, j, J".
            return ends[0], ends[1], weight
    # Read as a node, the index of pandas makes a loop of the edge 0 1 in row 0.
    counts_up = width > 2 and all(row.cells[0] == at for at, row in enumerate(rows))
    has_loop = any(row.cells[:1] == row.cells[1:2] for row in rows)
    first = int(counts_up and has_loop)
    has_weight = width > first + 2 and any(_number(r.cells[-1]) is not None for r in rows)
    if has_weight and width > first + 3 and not asked(place, "ignore_weights"):
        _refuse(rows[0], "It has several further columns. Name them in a header: source,target,...")
    return first, first + 1, first + 2 if has_weight else None


def _title_count(rows: list[Row]) -> int:
    """Count the first rows that are words, none of which is a node further down."""
    is_named = False
    for start, row in enumerate(rows[:20]):
        # A damaged edge must be refused later, and not skipped here.
        if _is_numbered(row) or int in map(type, row.cells if is_named else row.cells[:1]):
            # One row of a word and a number is likelier a mistyped edge than a title.
            above = rows[start - 1].cells if start else []
            return 0 if len(above) == 2 and int in map(type, above) else start
        is_named = is_named or _end_names(row.cells) > 1
    for at, row in enumerate(rows[:20]):
        later = {cell for other in rows[at + 1 :] for cell in other.cells[:3]}
        words = [cell for cell in row.cells if isinstance(cell, str) and cell]
        is_header = sum(bool(_END.fullmatch(word)) and len(word) > 2 for word in words) > 1
        if not words or later.intersection(words) or not (later and (is_header or len(rows) > 2)):
            return at
        if is_header and not any(re.fullmatch(r"\D+0", word) for word in words):
            return at + 1
    return 0


def _end_names(cells: list[Hashable]) -> int:
    return sum(bool(_END.fullmatch(str(cell))) for cell in cells)


def _is_numbered(row: Row) -> bool:
    """Say whether a row holds two numbered nodes. An empty first cell is above an index."""
    return (
        row.cells[0] != ""
        and sum(isinstance(cell, int) for cell in row.cells) > 1
        and (isinstance(row.cells[0], int) or all(isinstance(cell, int) for cell in row.cells[1:3]))
    )


def _counts_the_rest(rows: list[Row]) -> bool:
    """Say whether the first row gives the numbers of nodes and edges that follow."""
    nodes = {cell for row in rows[1:] for cell in row.cells[:2]}
    return rows[0].cells in ([len(nodes), len(rows) - 1], [len(nodes)], [len(rows) - 1])


def _is_numbered_header(rows: list[Row]) -> bool:
    """Decide whether a first row 0,1 is an edge, or the column names of a DataFrame."""
    import networkx

    first, rest = rows[0].cells, [tuple(row.cells[:2]) for row in rows[1:]]
    if first != [*range(len(first))] or not all(map(_is_numbered, rows)):
        return False
    if len(first) > 2:
        return all(row.cells[2:] != first[2:] for row in rows[1:])
    if (0, 1) in rest or (1, 0) in rest:
        both_ways = set(rest) | {(0, 1)} == {pair[::-1] for pair in rest} | {(1, 0)}
        return (0, 1) in rest or not both_ways
    graph = networkx.Graph(rest)
    if 1 not in graph or not networkx.is_connected(graph):
        return False
    starts: list[Any] = [pair[0] for pair in rest]
    # A list that is sorted, or that goes on from 0,1 to other nodes, begins with that edge.
    if 0 in graph and starts[0] == 0 and starts != sorted(starts):
        raise InputError(
            f"{rows[0].where}: 0,1 may be an edge, or the header that pandas writes for columns "
            'without names. Give read_as = "header" or "no_header".'
        )
    tell("the first line 0,1 an edge and not column names", "header")
    return False


def _is_adjacency_list(rows: list[Row]) -> bool:
    """Say whether rows of several lengths begin with each of the nodes once."""
    heads = {row.cells[0] for row in rows}
    widths = {len(row.cells) for row in rows}
    return len(heads) == len(rows) and len(widths) > 1 and all(set(r.cells) <= heads for r in rows)


def _as_matrix(rows: list[Row], place: str) -> Links | None:
    """Read a square table of numbers, which may have titles, and labels as pandas writes them."""
    size, is_asked = len(rows[-1].cells) if rows else 0, asked(place, "adjacency_matrix")
    for index in (1, 0):
        count = size - index
        body, above = rows[-count:], rows[:-count]
        if not 2 <= count <= len(rows) or any(len(row.cells) != size for row in body):
            continue
        labels = [row.cells[0] for row in body] if index else above[-1].cells if above else []
        has_labels = (
            bool(above) and len(set(labels)) == count and above[-1].cells[-count:] == labels
        )
        if any(map(_is_numbered, above[: -1 if has_labels else None])):
            continue
        if has_labels and not index and count < 4 and not is_asked:
            continue  # A header above three weighted edges.
        entries = [[_number(cell or 0) for cell in row.cells[index:]] for row in body]
        if (has_labels or not index) and not any(None in row for row in entries):
            matrix = np.array(entries, dtype=complex)
            if is_asked or is_adjacency(matrix):
                return from_adjacency(matrix, place, labels if has_labels else ())
    if is_asked:
        raise InputError(f"{place} is not a square table of numbers. Check it, or drop read_as.")
    return None


def _number(cell: object) -> complex | None:
    text = str(cell).lower()
    return parse_entry(text) if re.search(r"\d|^nan$", text) else None


def _refuse(row: Row, fix: str) -> NoReturn:
    shown = " ".join(map(str, row.cells))[:60]
    raise InputError(f"{row.where}: {shown!r} is not an edge. {fix}")


def row_of(where: str, cells: Sequence[object]) -> Row:
    """Return a row with each cell as the node that it would stand for."""
    return Row(where, list(map(node_named, cells)))
