"""A user's graph in a neutral form, whichever library or file it came from."""

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs.reading import tell

Pair = tuple[Hashable, Hashable]

# numpy.savetxt writes whole numbers as 1.000000000000000000e+00.
_WHOLE = re.compile(r"[0-9]{1,18}(?:\.0*)?|[0-9](?:\.[0-9]+)?[eE]\+?[0-9]{1,2}")
_COORDINATES = re.compile(
    r"(?:q|(?:cirq\.)?GridQubit)?[(\[]( *-?\d{1,9} *(?:, *-?\d{1,9} *)+)[)\]]"
)
_LARGEST_MATRIX = 10**6


class Links(NamedTuple):
    """The edges of a graph, between nodes that have the user's names.

    Attributes:
        pairs: The two nodes of each edge.
        weights: The weight of each edge, or nothing if the source has none.
        nodes: All nodes in the source's own order, or nothing if it lists only edges.
        directed: Whether an edge may be listed once in each direction, as in a coupling map.
    """

    pairs: Sequence[Pair]
    weights: Sequence[Any] = ()
    nodes: Sequence[Hashable] = ()
    directed: bool = False


def node_named(value: Any) -> Hashable:
    """Return the node that a cell stands for: a whole number, coordinates, or else itself."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(map(node_named, value))
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if not isinstance(value, str):
        return value if isinstance(value, Hashable) else repr(value)
    if _WHOLE.fullmatch(text := value.strip()):
        return int(text) if text.isdigit() else node_named(float(text))
    if coordinates := _COORDINATES.fullmatch(text):
        return tuple(map(int, coordinates[1].split(",")))
    return text


def is_adjacency(matrix: Any) -> bool:
    """Say whether an array is square, and cannot be meant as two edges or three weighted ones."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biufc":
        return False
    if len(matrix) == 3:
        return not matrix.diagonal().any() or bool((matrix == matrix.T).all())
    return len(matrix) > 3 and (not matrix.diagonal().any() or (matrix == matrix.T).all())


def from_adjacency(matrix: Any, place: str, nodes: Sequence[Hashable] = ()) -> Links:
    """Return the entries other than 0 of a dense or sparse matrix, row by row."""
    from scipy.sparse import coo_array

    shape = matrix.shape
    if len(shape) != 2 or not shape[0] == shape[1] <= _LARGEST_MATRIX:
        raise InputError(f"{place} has the shape {shape}. Give a square adjacency matrix.")
    entries = coo_array(matrix.astype(complex))
    entries.sum_duplicates()
    entries.eliminate_zeros()
    names = nodes or range(shape[0])
    pairs = [(names[i], names[j]) for i, j in zip(entries.row, entries.col, strict=True)]
    tell("an adjacency matrix")
    return Links(pairs, entries.data.tolist(), names, directed=True)
