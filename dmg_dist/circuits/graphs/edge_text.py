"""Reading edges from text: a flag such as "0-1,1-2", or a file with an edge on each line."""

import re
from pathlib import Path

from dmg_dist.circuits.graphs.graph import MAX_MODES, Edge
from dmg_dist.errors import InputError
from dmg_dist.inputs.text import read_text, undo_typography
from dmg_dist.inputs.values import parse_integer

_MAX_FILE_BYTES = 32 << 20
# numpy.savetxt writes whole numbers as 1.000000000000000000e+00.
_MODE = r"""["']?(\d+(?:\.0*)?|\d(?:\.\d+)?[eE]\+?\d{1,2})["']?"""
_PAIR = re.compile(rf"{_MODE}(?:\s*[,;]\s*|--?|\s+--?\s+|\s+){_MODE}")
_DASHED = re.compile(r"([0-9]+)-([0-9]+)")
_BRACKETED = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
# networkx.write_edgelist ends each line with the edge's attributes.
_NO_ATTRIBUTES = re.compile(r"[\s,;]+\{\}$")
# A comment, but not a spreadsheet's error such as #REF!, which has taken the place of a mode.
_COMMENT = re.compile(r"#(?!(?:REF|VALUE|NUM|NULL|DIV/0)!|NAME\?|N/A\b).*|//.*|^```.*|^sep=.$")
_HEADER = re.compile(r"""["']?[^\W\d]\w*["']?(?:\s*[,;]\s*|\s+)["']?[^\W\d]\w*["']?""")
_HEADER_WORDS = re.compile(
    r"(?i)(?:source|target|src|dst|from|to|control|node|mode|qubit|site|vertex|[abijuvq])_?[012abij]?"
)


def read_edges(path: Path, key: str) -> list[Edge]:
    """Read a file of edges. It may have comments after # and one line of column names."""
    text = undo_typography(read_text(path, key=key, limit=_MAX_FILE_BYTES))
    lines = [_COMMENT.sub("", line).strip() for line in text.split("\n")]
    filled = [
        (number, bare) for number, line in enumerate(lines, 1) if (bare := line.rstrip(",; \t"))
    ]
    if filled and filled[0][1][0] in "[(":
        return written_edges(" ".join(lines), f"{key}: {path}")
    if filled and _is_header(filled[0][1]):
        del filled[0]
    if not filled:
        raise InputError(f"{key}: {path} holds no edges. Write one on each line, such as 0 1.")
    return [
        edge
        for number, line in filled
        for edge in written_edges(_NO_ATTRIBUTES.sub("", line), f"{key}: {path}, line {number}")
    ]


def written_edges(text: str, where: str) -> list[Edge]:
    """Read "[[0, 1], [1, 2]]", "0-1,1-2" or the one edge "0 1". `where` opens any error."""
    text = text.strip()
    if re.fullmatch(r"\[\s*\]", text):
        return []
    if text.startswith(("[", "(", "{")):
        between = _BRACKETED.sub("", text)
        if re.sub(r"[\s,;]", "", between) not in ("", "[]", "()", "{}"):
            raise InputError(
                f"{where}: {text[:60]!r} is not a list of edges. Check its brackets, and write "
                "it like [[0, 1], [1, 2]]."
            )
        return [_edge(inner, where) for inner in _BRACKETED.findall(text)]
    words = re.split(r"[\s,;]+", text.strip(",;"))
    if all(_DASHED.fullmatch(word) for word in words):
        return [_edge(word, where) for word in words]
    return [_edge(text, where)]


def _edge(text: str, where: str) -> Edge:
    pair = _PAIR.fullmatch(text.strip().rstrip(",; \t"))
    if not pair:
        raise InputError(
            f"{where}: {text[:60]!r} is not an edge. Write two modes, counted from 0, without "
            "a weight or any other column: 0 1 or 0-1."
        )
    first, second = (parse_integer(end, where, 0, MAX_MODES - 1) for end in pair.groups())
    return first, second


def _is_header(line: str) -> bool:
    """Say whether a first line names two columns. Other words may be a mistyped edge."""
    words = re.findall(r"\w+", line)
    return bool(_HEADER.fullmatch(line)) and all(map(_HEADER_WORDS.fullmatch, words))
