"""The random walk of one Majorana through a layer, and its slow modes.

A matchgate moves the Majorana to either of its modes. A dopant may turn it into three or more
Majoranas. These seldom meet again, so the walk counts it as absorbed.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.lattice.gates import Round, hopping

# The slowest eigenvalue is sought to this share of its distance from 1.
_TOLERANCE = 1e-9
_MOST_SHIFTS, _SOLVES_PER_SHIFT = 30, 8
# Eight steps of inverse iteration leave an error of about 1e-7 in the determinant law.
_INVERSE_STEPS = 8
# The most entries written while the rounds are multiplied, and the widest dense block in the
# factors of the layer. Each limit is worth some seconds.
_MOST_WRITES, _WIDEST_BLOCK = 3e8, 2000


class SlowestMode(NamedTuple):
    """Where the Majoranas are that have survived many layers.

    Attributes:
        survival: The share of them that survives one more layer: the walk's largest eigenvalue.
        density: Their density on each mode, with a largest entry of 1.
    """

    survival: float
    density: Floats


def is_affordable(n: int, rounds: Sequence[Round]) -> bool:
    """Say whether the layer's matrix and its factors stay sparse enough, without building them.

    A hub fills the matrix, since a Majorana passes it to every neighbour. A graph with no narrow
    cuts, such as a random regular one, fills the factors.
    """
    if len(rounds) * n * n <= _MOST_WRITES and n <= _WIDEST_BLOCK:
        return True
    # The entries in each row, as if no two paths met.
    entries, writes = np.ones(n), 0.0
    for gates in rounds:
        if gates.doping < 1:
            entries[gates.modes] = np.minimum(entries[gates.modes].sum(axis=1, keepdims=True), n)
        if (writes := writes + entries.sum()) > _MOST_WRITES:
            return False
    pairs = np.concatenate([gates.modes[:, :2] for gates in rounds if gates.doping < 1])
    links = sparse.csr_matrix((np.ones(len(pairs)), pairs.T.astype(np.int32)), shape=(n, n))
    place = np.argsort(reverse_cuthill_mckee(links + links.T, symmetric_mode=True))
    # A band's width bounds a cut through the graph, and so does the number of its loops.
    cut = min(np.ptp(place[pairs], axis=1).max(), links.nnz - n + 2)
    return bool(min(cut * entries.mean() ** 0.5, n) <= _WIDEST_BLOCK)


def layer_matrix(n: int, rounds: Sequence[Round], dopant: Dopant) -> sparse.csr_array:
    """Return [after, before]: the chance that one layer takes a Majorana between two modes."""
    steps = (round_matrix(n, gates, dopant) for gates in rounds)
    return functools.reduce(lambda earlier, later: later @ earlier, steps)


def round_matrix(n: int, gates: Round, dopant: Dopant) -> sparse.csr_array:
    """Return `layer_matrix` for a single round."""
    blocks = np.tile(hopping(dopant, gates.doping), (len(gates.modes), 1, 1))
    return block_matrix(n, gates.modes, blocks)


def block_matrix(n: int, modes: Integers, blocks: Floats) -> sparse.csr_array:
    """Return the matrix with a block on the modes of each gate, which leaves other modes alone."""
    width, idle = modes.shape[1], np.flatnonzero(np.bincount(modes.ravel(), minlength=n) == 0)
    after = np.append(np.repeat(modes, width, axis=1), idle)
    before = np.append(np.tile(modes, width), idle)
    matrix = sparse.csr_array((np.append(blocks, np.ones(len(idle))), (after, before)), (n, n))
    matrix.eliminate_zeros()
    return matrix


def slowest_mode(layer: sparse.csr_array) -> SlowestMode:
    """Return the walk's slowest mode, by inverse iteration with a falling shift.

    No entry of the layer is negative, so the largest ratio (layer @ x) / x of any positive x
    bounds its eigenvalues. Shifting to just above that bound separates even the closest modes.
    """
    density, bound = np.ones(layer.shape[0]), 1.0
    for _ in range(_MOST_SHIFTS):
        margin = _TOLERANCE * (1 - bound) + 1e-14
        solve = resolvent(layer, bound + margin)
        for _ in range(_SOLVES_PER_SHIFT):
            density = solve(density, False)
            density = np.maximum(density / density.max(), 1e-250)
        before, bound = bound, min(bound, float((layer @ density / density).max()))
        reached = float(density @ (layer @ density) / (density @ density))
        if abs(bound - reached) <= 10 * margin or 0 < before - bound <= margin:
            break
    return SlowestMode(min(reached, bound), density)


def resolvent(layer: sparse.csr_array, shift: float) -> Callable[[Floats, bool], Floats]:
    """Return a function that applies 1 / (shift - layer) to columns, or else its transpose."""
    shifted = sparse.csc_array(shift * sparse.eye_array(layer.shape[0]) - layer)
    factors = splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1)
    return lambda columns, transposed: factors.solve(columns, "T" if transposed else "N")


def slow_spaces(layer: sparse.csr_array, shift: float, count: int) -> tuple[Floats, Floats]:
    """Return orthonormal columns for the `count` slowest right modes, and for the left ones.

    `shift` lies just above the largest eigenvalue. All columns are iterated together, since a
    symmetric graph has modes of equal rate, of which a single vector would find only one.
    """
    solve, spaces = resolvent(layer, shift), []
    columns = np.random.default_rng(0).standard_normal((layer.shape[0], count))
    for transposed in (False, True):
        for _ in range(_INVERSE_STEPS):
            columns = linalg.lu(solve(columns, transposed), permute_l=True, check_finite=False)[0]
        spaces.append(np.linalg.qr(columns)[0])
    return spaces[0], spaces[1]


def orthonormal(columns: Floats, tolerance: float = 1e-9) -> Floats:
    """Return an orthonormal basis of the columns, without those that the others nearly span."""
    basis, triangle, _ = linalg.qr(columns, mode="economic", pivoting=True, check_finite=False)
    sizes = np.abs(triangle.diagonal())
    return np.asarray(basis[:, sizes > tolerance * sizes.max(initial=0)])
