"""Reading a graph from a file or from text, with its own library's reader wherever it has one."""

import ast
import csv
import io
import json
import re
import warnings
from pathlib import Path
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.inputs.graphs.links import Links, from_adjacency, node_named
from dmg_dist.inputs.graphs.objects import listed_links, saved_links
from dmg_dist.inputs.graphs.table import Row, from_neighbours, from_rows, row_of
from dmg_dist.inputs.matrix_file import is_binary_array, read_matrix
from dmg_dist.inputs.reading import asked
from dmg_dist.inputs.text import read_text, undo_typography

_MAX_FILE_BYTES = 32 << 20
# A comment, but not a spreadsheet's error such as #REF!, which has taken the place of a mode.
_COMMENT = re.compile(
    r"#(?!(?:REF|VALUE|NUM|NULL|DIV/0)!|NAME\?|N/A\b).*|//.*|^(?:```|%).*|^sep=.$"
)
_ATTRIBUTES = re.compile(r"""["']?\{(.*)\}["']?$""")
_WEIGHT = re.compile(r"""["']weight["']+: *(?:np\.\w+\()?([^,)]+)""")
# A node such as (0, 1) or q(0, 1) is one cell, and so is anything in quotes.
_CELL = re.compile(r"""[\w.]{0,20}\([^()]{0,99}\)|"[^"]*"|'[^']*'|[^\s,;|]+""")
_DASHED = re.compile(r"(\w+) ?(?:--?>?|<->) ?(\w+)")
_BRACKETED = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_FORMATS = {
    "GraphML": r"<graphml\b",
    "GEXF": r"<gexf\b",
    "GML": r"(?m)^ ?graph\s*\[",
    "Pajek": r"(?im)^\*vertices\b",
    "Matrix Market": r"^%%MatrixMarket",
}
_UNREAD_FORMATS = {
    "Graphviz": r"(?m)^(?:strict )?(?:di)?graph\b.{0,99}\{",
    "DIMACS": r"(?m)^p \w+ \d+ \d+",
    "graph6": r"^>>(?:graph|sparse)6<<",
    "IBM's table of calibrations": r"T1 \(us\)",
}


def read_links(path: Path, key: str, *, whole: bool = True) -> Links:
    """Read a graph, or some of its edges unless `whole`. The format is told by the content."""
    place = f"{key}: {path}"
    if is_binary_array(path):
        array = read_matrix(path, key=key, max_entries=_MAX_FILE_BYTES // 8)
        return listed_links(array, place, whole=whole)
    text = undo_typography(read_text(path, key=key, limit=_MAX_FILE_BYTES)).strip(" \n")
    for name, mark in _FORMATS.items():
        if re.search(mark, text[:4096]):
            return _by_library(text, name, place)
    for name, mark in _UNREAD_FORMATS.items():
        if re.search(mark, text[:4096]):
            raise InputError(
                f"{place} is in the format of {name}, which is not read. Save the graph as "
                "GraphML, or write one edge on each line, such as 0 1."
            )
    code = "\n".join(_COMMENT.sub("", line) for line in text.split("\n"))
    # An edge list of networkx may begin with a node in brackets.
    has_tuple_nodes = re.match(r"\s*\([^()]*\)[ \t;]*\([^()]*\)(?:[ \t;,]*(?:\{|[-\d\n]))", code)
    by_networkx = "\n# GMT " in text  # It opens an adjacency list with this comment.
    if re.match(r"\s*[\[{(]", code) and not (has_tuple_nodes or by_networkx):
        links = written_links(text if text[0] == "{" else code, place, whole=whole)
    else:
        links = _from_lines(code, place, whole, by_networkx)
    if not links.pairs:
        raise InputError(f"{place} holds no edges. Write one on each line, such as 0 1.")
    return links


def written_links(text: str, place: str, *, whole: bool = True) -> Links:
    """Read JSON, a Python list, "0-1,1-2", or the one edge "0 1"."""
    text = text.strip()
    if not text.startswith(("[", "(", "{")):
        words = re.split(r"[\s,;]+", text.strip(",;"))
        parts = words if all(map(_DASHED.fullmatch, words)) else [text]
        return listed_links([_cells(part) for part in parts], place, whole=False)
    value = _literal(text)
    is_flat = isinstance(value, list | tuple) and value and isinstance(value[0], int)
    if value is None or is_flat:
        # numpy prints no commas, and Mathematica prints braces.
        between = re.sub(r"[\s,;]", "", _BRACKETED.sub("", text))
        if between not in ("", "[]", "()", "{}") or re.search(r"[^\W\deE]", text):
            raise InputError(
                f"{place}: {text[:60]!r} is not a list of edges. Check its brackets, and write "
                "it like [[0, 1], [1, 2]]."
            )
        value = [_cells(inner) for inner in _BRACKETED.findall(text)]
    elif text.startswith("[[[") and whole and ":" in place:
        value = node_named(value)  # JSON has turned the nodes of a grid into lists.
    return listed_links(value, place, whole=whole)


def _literal(text: str) -> Any:
    with warnings.catch_warnings(action="ignore"):
        for parse in (json.loads, ast.literal_eval):
            try:
                return parse(text)
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                continue
    return None


def _from_lines(code: str, place: str, whole: bool, by_networkx: bool) -> Links:
    lines = [(at, line.rstrip(",; \t")) for at, line in enumerate(code.split("\n"), start=1)]
    lines = [(at, line) for at, line in lines if line.strip('",; \t')]
    last = re.sub(r'\([^()]*\)|\{.*|"[^"]*"', "", lines[-1][1]) if lines else ""
    separator = next((mark for mark in ";\t," if mark in last), None)
    rows: list[Row] = []
    for at, line in lines:
        words = re.split(r"[\s,;]+", line.strip())
        parts = words if all(re.fullmatch(r"\d+-\d+", word) for word in words) else [line]
        rows += [row_of(f"{place}, line {at}", _cells(part, separator)) for part in parts]
    if by_networkx and "{" in code:
        return _by_library(code, "multiline adjacency list", place)
    if by_networkx and not asked(place, "edge_list"):
        return from_neighbours([row.cells for row in rows])
    return from_rows(rows, place, is_csv=separator is not None, whole=whole)


def _cells(line: str, separator: str | None = None) -> list[str]:
    """Split a line. The attributes that networkx writes at its end become a cell: the weight."""
    last = []
    if attributes := _ATTRIBUTES.search(line[:2000]):
        weight = _WEIGHT.search(attributes[1])
        line, last = line[: attributes.start()].rstrip(",; \t"), [weight[1] if weight else ""]
    # In "1 -2" the dash is a sign.
    if (dashed := _DASHED.fullmatch(line.strip())) and not re.search(r" -\w", line):
        return [*dashed.groups(), *last]
    if separator and separator in line and ('"' in line or "(" not in line):
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = _CELL.findall(line)
    return [cell.strip("\"' ") for cell in cells] + last or [""]


def _by_library(text: str, name: str, place: str) -> Links:
    import networkx

    try:
        with warnings.catch_warnings(action="ignore"):
            if name == "Matrix Market":
                return from_adjacency(_matrix_market(text), place)
            if "<!ENTITY" in text:
                raise ValueError("it defines XML entities, which could fill the memory")
            label = "label" if re.search(r"node\s*\[[^\]]*\blabel\b", text) else "id"
            # The text is decoded already, whichever encoding its first line names.
            xml = re.sub(r"^<\?xml.*?\?>", "", text)
            graph = {
                "GraphML": lambda: networkx.parse_graphml(xml),
                "GEXF": lambda: networkx.read_gexf(io.StringIO(xml)),
                "GML": lambda: networkx.parse_gml(text, label=label),
                "Pajek": lambda: networkx.parse_pajek(text),
            }.get(name, lambda: networkx.parse_multiline_adjlist(iter(text.strip().split("\n"))))()
    except InputError:
        raise
    except Exception as error:  # A library's reader can raise any kind of exception.
        cause = str(error)[:100].rstrip(".")
        raise InputError(f"{place} cannot be read as {name}: {cause}. Save it again.") from None
    return saved_links(graph, place)


def _matrix_market(text: str) -> Any:
    from scipy.io import mminfo, mmread

    # The reader allocates what the header claims, and needs the last line to be ended.
    content = f"{text}\n".encode()
    if mminfo(io.BytesIO(content))[2] > len(content):
        raise ValueError("it is shorter than its header says")
    return mmread(io.BytesIO(content))
