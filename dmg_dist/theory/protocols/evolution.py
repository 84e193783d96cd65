"""Many layers of a brickwork, with the stationary part removed so that a small excess is exact.

Few layers are applied one by one. For many, the layer is squared as a dense matrix, in each sector
of its two symmetries: the parity of a string, and multiplying every string by Z...Z.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from dmg_dist.records.cost import Cost
from dmg_dist.theory.protocols.bases import kron
from dmg_dist.theory.protocols.brickwork import Brickwork
from dmg_dist.theory.protocols.layer import Axes, Layer, dimension, partner_vector, product_vector
from dmg_dist.theory.protocols.stationary import FACTORS, Array, rescaled, twirl_coefficients

_SECONDS_PER_PRODUCT = 5e-11
_SECONDS_PER_WRITE = 2e-9
_SECONDS_PER_STEP = 5e-6


class Sector(NamedTuple):
    parity: int
    complement: int


SECTORS = [Sector(parity, complement) for parity in (1, -1) for complement in (1, -1)]
VACUUM_SECTOR = SECTORS[0]


class Remainder(NamedTuple):
    """The rows of `vectors * 2**exponent`, on `axes`, hold what is not stationary."""

    axes: Axes
    vectors: Array
    exponent: int


def sector_basis(axes: Axes, sector: Sector) -> Any:
    """Return a sparse matrix of orthonormal rows whose span holds the sector."""
    from scipy import sparse

    size = dimension(axes)
    chosen = np.flatnonzero(kron(basis.parities for basis in axes) == sector.parity)
    identity = sparse.eye_array(size, format="csr")
    if not _is_diagonal(axes):
        return identity[chosen]
    chosen = chosen[2 * chosen < size - (sector.complement < 0)]
    partners = size - 1 - chosen
    norms = sparse.diags_array(np.where(chosen == partners, 0.5, math.sqrt(0.5)))
    return norms @ (identity[chosen] + sector.complement * identity[partners])


def evolve(
    circuit: Brickwork, start: Array, sector: Sector, depths: Sequence[int]
) -> Iterator[Remainder]:
    """Yield the image of the rows of `start`, which lie in a sector, at ascending depths >= 1."""
    start = _Deflation(circuit.start, circuit.n)(start)
    if depths[0] == 1:
        yield Remainder(circuit.only.axes, circuit.only(start), 0)
    gaps = _gaps(circuit, depths)
    if not gaps:
        return
    stepwise, squared = _costs(circuit, len(start), gaps)
    route = _stepwise if stepwise.seconds <= squared.seconds else _squared
    for vectors, exponent in route(circuit, circuit.first(start), sector, gaps):
        ending = circuit.last(vectors) if circuit.has_own_last_layer else vectors
        yield Remainder(circuit.last.axes, ending, exponent)


def evolution_cost(circuit: Brickwork, rows: int, depths: Sequence[int]) -> Cost:
    """Estimate one call of `evolve`."""
    seconds, size = min(_costs(circuit, rows, _gaps(circuit, depths)))
    endings = len(depths) * _pass_seconds(circuit.last, rows) * circuit.has_own_last_layer
    matrix = circuit.last.largest_matrix
    return Cost(
        seconds + endings + 2 * _pass_seconds(circuit.first, rows) + 1e-7 * matrix + 0.01,
        size + 8 * (2 * rows * dimension(circuit.last.axes) + 3 * circuit.last.peak + 6 * matrix),
    )


class _Deflation:
    def __init__(self, axes: Axes, n: int) -> None:
        self._spans = [np.array([product_vector(axes, [factor] * n) for factor in FACTORS])]
        if not any(basis.is_diagonal for basis in axes):
            # Times Z...Z on one copy they are conserved too, and would gather rounding errors.
            self._spans.append(np.array([partner_vector(axes, factor) for factor in FACTORS]))
        self._coefficients = twirl_coefficients(n)

    def __call__(self, vectors: Array) -> Array:
        for span in self._spans:
            vectors = vectors - (vectors @ span.conj().T @ self._coefficients @ span).real
        return vectors


def _is_diagonal(axes: Axes) -> bool:
    return all(basis.is_diagonal for basis in axes)


def _gaps(circuit: Brickwork, depths: Sequence[int]) -> list[int]:
    """Return the middle layers to add for each depth beyond 1."""
    counts = [t - 1 - circuit.has_own_last_layer for t in depths if t > 1]
    return [later - earlier for earlier, later in itertools.pairwise([0, *counts])]


def _stepwise(
    circuit: Brickwork, vectors: Array, sector: Sector, gaps: Sequence[int]
) -> Iterator[tuple[Array, int]]:
    deflate, exponent = _Deflation(circuit.middle.axes, circuit.n), 0
    has_complement = _is_diagonal(circuit.middle.axes)
    for gap in gaps:
        for _ in range(gap):
            vectors = deflate(circuit.middle(vectors))
            if has_complement:
                # Rounding errors would seed the slower modes of the other sector.
                vectors = (vectors + sector.complement * vectors[:, ::-1]) / 2
            vectors, shift = rescaled(vectors)
            exponent += shift
        yield vectors, exponent


def _squared(
    circuit: Brickwork, vectors: Array, sector: Sector, gaps: Sequence[int]
) -> Iterator[tuple[Array, int]]:
    basis = sector_basis(circuit.middle.axes, sector)
    deflate = _Deflation(circuit.middle.axes, circuit.n)
    powers = [rescaled(deflate(circuit.middle(basis.toarray())) @ basis.T)]
    while len(powers) < max(gaps).bit_length():
        matrix, scale = powers[-1]
        square, shift = rescaled(matrix @ matrix)
        powers.append((square, 2 * scale + shift))
    vectors, exponent = vectors @ basis.T, 0
    for gap in gaps:
        for bit, (matrix, scale) in enumerate(powers):
            if gap >> bit & 1:
                vectors, shift = rescaled(vectors @ matrix)
                exponent += scale + shift
        yield vectors @ basis, exponent


def _costs(circuit: Brickwork, rows: int, gaps: Sequence[int]) -> tuple[Cost, Cost]:
    """Estimate the middle layers by `_stepwise` and by `_squared`."""
    layer = circuit.middle
    size = dimension(layer.axes)
    stepwise = Cost(sum(gaps) * _pass_seconds(layer, rows), 8.0 * (5 * rows + 8) * size)
    block = size // (4 if _is_diagonal(layer.axes) else 2) + 1
    bits = max(gaps, default=0).bit_length()
    products = block**2 * (max(bits - 1, 0) * block + rows * sum(map(int.bit_count, gaps)))
    seconds = 0.02 + 2 * _pass_seconds(layer, block) + products * _SECONDS_PER_PRODUCT
    seconds += len(gaps) * rows * size * 4 * _SECONDS_PER_WRITE
    return stepwise, Cost(seconds, 8.0 * (4 * (block + rows) * size + (bits + 2) * block**2))


def _pass_seconds(layer: Layer, rows: int) -> float:
    writes = layer.writes + 5 * dimension(layer.axes)
    per_row = writes * _SECONDS_PER_WRITE + layer.products * _SECONDS_PER_PRODUCT
    return rows * per_row + (len(layer) + 5) * _SECONDS_PER_STEP
