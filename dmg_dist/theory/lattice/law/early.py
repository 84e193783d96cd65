"""The determinant law at early depths on a large graph, where too many modes count to list them.

A Majorana has not gone far by then. With near modes numbered alike, the walk's matrix is a band,
which is held as dense square tiles.
"""

import math
from collections import defaultdict

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.lattice.law.modes import LogActions

# {row: {column: tile}}. Tiles that are absent are zero.
Tiles = dict[int, dict[int, Floats]]

_TILE = 128
# Entries below this share of the largest are dropped.
_NEGLIGIBLE = 1e-11
# One product may multiply this many pairs of tiles, which is 0.4 teraflop.
_MOST_PAIRS = 100_000
# While every q is below this, two terms of -ln(1 - q) are more precise than a determinant.
_SMALL_Q = 1e-3


class BandTooWideError(Exception):
    """The walk has spread too far for its matrix to be held."""


def early_log_actions(layer: sparse.csr_array, t: int) -> LogActions:
    """Return the law's actions after t >= 1 layers, from determinants of the band matrix."""
    order = reverse_cuthill_mckee(sparse.csr_matrix(layer + layer.T), symmetric_mode=True)
    step = _tiled(layer[order][:, order])
    power, scale = step, 0.0
    for bit in f"{t:b}"[1:]:
        power, shift = _product(power, power)
        scale = 2 * scale + shift
        if bit == "1":
            power, shift = _product(step, power)
            scale += shift
    transposed: Tiles = defaultdict(dict)
    for row, tiles in power.items():
        for column, tile in tiles.items():
            transposed[column][row] = tile.T
    gram, shift = _product(power, transposed)
    return _log_actions(gram, 2 * scale + shift) if gram else LogActions(-math.inf, -math.inf)


def _log_actions(gram: Tiles, scale: float) -> LogActions:
    """Return the actions from the matrix e^scale * gram, whose eigenvalues are the q."""
    largest_sum = max(np.hstack(list(tiles.values())).sum(axis=1).max() for tiles in gram.values())
    if scale + math.log(largest_sum) < math.log(_SMALL_Q):
        trace = sum(np.trace(tiles[row]) for row, tiles in gram.items() if row in tiles)
        squares = sum(np.vdot(tile, tile) for tiles in gram.values() for tile in tiles.values())
        unitary = scale + math.log(trace + math.exp(scale) * squares / 2)
        return LogActions(unitary, 2 * scale + math.log(squares / 2))
    try:
        minus, plus = (_log_determinant(gram, sign * math.exp(scale)) for sign in (-1, 1))
    except linalg.LinAlgError:
        return LogActions(math.inf, math.inf)
    return LogActions(math.log(-minus), math.log(max(-(minus + plus) / 2, np.finfo(float).tiny)))


def _tiled(matrix: sparse.csr_array) -> Tiles:
    entries, tiles = matrix.tocoo(), defaultdict[int, dict[int, Floats]](dict)
    places = np.unique(np.column_stack([entries.row, entries.col]) // _TILE, axis=0)
    if len(places) > _MOST_PAIRS / 10:
        raise BandTooWideError
    for row, column in places.tolist():
        part = matrix[row * _TILE :][:_TILE, column * _TILE : (column + 1) * _TILE].toarray()
        tiles[row][column] = np.pad(part, [(0, _TILE - side) for side in part.shape])
    return dict(tiles)


def _product(left: Tiles, right: Tiles) -> tuple[Tiles, float]:
    """Return the product divided by its largest entry, and the logarithm of that entry."""
    pairs = sum(len(right.get(inner, ())) for tiles in left.values() for inner in tiles)
    if pairs > _MOST_PAIRS:
        raise BandTooWideError
    sums: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros((_TILE, _TILE)))
    for row, tiles in left.items():
        for inner, tile in tiles.items():
            for column, other in right.get(inner, {}).items():
                sums[row, column] += tile @ other
    top = max((float(tile.max()) for tile in sums.values()), default=0.0) or 1.0
    product: Tiles = defaultdict(dict)
    for (row, column), tile in sums.items():
        tile /= top
        tile[tile < _NEGLIGIBLE] = 0
        if tile.any():
            product[row][column] = tile
    return dict(product), math.log(top)


def _log_determinant(gram: Tiles, factor: float) -> float:
    """Return ln det(1 + factor * gram), from the Cholesky factor of its band."""
    reach = max(max(tiles) - row for row, tiles in gram.items())
    band = np.zeros(((reach + 1) * _TILE, (max(gram) + 1) * _TILE), order="F")
    down, across = np.indices((_TILE, _TILE))
    for row, tiles in gram.items():
        for column, tile in tiles.items():
            offsets = (column - row) * _TILE + across - down
            upper = offsets >= 0
            band[offsets[upper], row * _TILE + down[upper]] = factor * tile[upper]
    band[0] += 1
    root = linalg.cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
    return 2 * float(np.log(root[0]).sum())
