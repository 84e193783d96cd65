"""Evenly spaced edges of a graph. A single one is its central edge.

The choice is made in whole numbers, so that it is the same on every machine. Stores keep only the
count, so it must not change.
"""

import functools
import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from dmg_dist.circuits.graphs.graph import Edges, Graph, ring_bond
from dmg_dist.numerics.arrays import Integers

# A centre is exact as soon as a search confirms it, which takes a few searches on a lattice.
_MAX_SEARCHES = 32
# Up to this many modes, a table of all distances is quicker than a few searches.
_FEW_MODES = 48


@functools.lru_cache(maxsize=64)
def evenly_spaced(graph: Graph, n: int, count: int) -> Edges:
    """Cut the edges into `count` compact regions of equal size, and return the middle of each."""
    if not count:
        return ()
    shape = graph.grid_shape(n)
    if not graph.listed and (shape is None or min(shape) == 1):
        bonds = n - 1 if shape else n
        return tuple(
            sorted(ring_bond(((2 * i + 1) * bonds - 1) // (2 * count), n) for i in range(count))
        )
    edges = np.array(sorted(graph.edges(n)))
    chosen = _on_grid(edges, shape, count) if shape else _by_halving(edges, count)
    return tuple(sorted((int(low), int(high)) for low, high in chosen))


def _on_grid(edges: Integers, shape: tuple[int, int], count: int) -> list[Integers]:
    """Cut a grid into bands of rows, and each band into cells that are nearly square."""
    rows, columns = shape
    # [edge, (row, column)], doubled so that the middle of an edge is a whole number.
    middles = np.stack(np.divmod(edges, columns), axis=-1).sum(axis=1)
    bands = min(max(round(math.sqrt(count * rows / columns)), 1), count)
    chosen = []
    for start, stop in pairwise(count * band // bands for band in range(bands + 1)):
        by_row = np.argsort(middles[:, 0], kind="stable")
        band = by_row[len(edges) * start // count : len(edges) * stop // count]
        band, cells = band[np.argsort(middles[band, 1], kind="stable")], stop - start
        for left, right in pairwise(len(band) * cell // cells for cell in range(cells + 1)):
            cell = np.sort(band[left:right])
            offsets = len(cell) * middles[cell] - middles[cell].sum(axis=0)
            chosen.append(edges[cell[np.argmin((offsets**2).sum(axis=1))]])
    return chosen


def _by_halving(edges: Integers, count: int) -> list[Integers]:
    """Split any graph between two edges that are far apart, and each half again."""
    if count == len(edges):
        return list(edges)
    distances_from = _edge_distances(edges)
    if count == 1:
        return [edges[_centre(distances_from)]]
    from_one_end = distances_from(int(np.argmax(distances_from(0))))
    from_other_end = distances_from(int(np.argmax(from_one_end)))
    order = np.argsort(from_one_end - from_other_end, kind="stable")
    half = count // 2
    near, far = np.split(order, [len(edges) * half // count])
    return _by_halving(edges[np.sort(near)], half) + _by_halving(edges[np.sort(far)], count - half)


def _centre(distances_from: Callable[[int], Integers]) -> int:
    """Return the edge whose greatest distance to another edge is least."""
    candidate, at_least = 0, np.zeros_like(distances_from(0))
    for _ in range(_MAX_SEARCHES):
        distances = distances_from(candidate)
        if distances.max() == at_least[candidate]:
            break
        at_least = np.maximum(at_least, distances_from(int(np.argmax(distances))))
        candidate = int(np.argmin(at_least))
    return candidate


def _edge_distances(edges: Integers) -> Callable[[int], Integers]:
    """Return a function for the distances of all these edges from one, along these edges only."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    modes, numbers = np.unique(edges, return_inverse=True)
    ends, size = numbers.reshape(-1, 2).astype(np.int32), len(modes)
    if size <= _FEW_MODES:
        table = _all_distances(numbers.reshape(-1, 2), size)[ends].sum(axis=1)[:, ends].sum(axis=2)
        return table.__getitem__
    links = csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(size, size))

    def distances_from(edge: int) -> Integers:
        steps = dijkstra(links, directed=False, indices=ends[edge])
        # The sum over both ends of both edges. A mode out of reach counts as far away.
        return np.asarray(np.minimum(steps, size).sum(axis=0)[ends].sum(axis=1), dtype=np.int64)

    return distances_from


def _all_distances(ends: Integers, size: int) -> Integers:
    """Return the distances between modes (Floyd and Warshall), and `size` where no path exists."""
    steps = size * (1 - np.eye(size, dtype=np.int64))
    steps[ends[:, 0], ends[:, 1]] = steps[ends[:, 1], ends[:, 0]] = 1
    for via in np.flatnonzero(np.bincount(ends.ravel()) > 1):
        np.minimum(steps, steps[via, :, None] + steps[via], out=steps)
    return steps
