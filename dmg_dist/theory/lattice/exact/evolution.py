"""Many layers of a lattice, with the stationary part removed so that a small excess is exact.

Few layers are applied one by one. For many, the layer is squared as a dense matrix, in each sector
of its two symmetries: the parity of a string, and multiplying every string by Z...Z.

The constants of the cost model, which also chooses between the two, are fitted on one core. To
refit them, run `python -m benchmarks exact_costs`, and multiply them by its ratios for brickworks.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.powers import MatrixPowers, rescaled, squares
from dmg_dist.records.cost import Cost
from dmg_dist.theory.lattice.exact.bases import kron
from dmg_dist.theory.lattice.exact.circuit import CircuitLayers
from dmg_dist.theory.lattice.exact.layer import (
    Axes,
    Layer,
    dimension,
    partner_vector,
    product_vector,
)
from dmg_dist.theory.transfer.stationary import HAAR_FACTORS, twirl_coefficients

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Each multiplication, each number written, and each call of numpy.
_SECONDS_PER_PRODUCT, _SECONDS_PER_WRITE, _SECONDS_PER_STEP = 5e-11, 2e-9, 5e-6
# Building the matrices of the gates: once, and for each entry of the largest.
_SETUP_SECONDS, _SECONDS_PER_GATE_ENTRY = 0.01, 1e-7
# Setting up the dense route.
_SQUARING_SECONDS = 0.02


class StringSector(NamedTuple):
    """The eigenvalues, each 1 or -1, of the two symmetries of a layer.

    Attributes:
        parity: Whether the Pauli strings commute with Z...Z (1) or anticommute (-1).
        complement: The sign that the vector takes when every string is multiplied by Z...Z.
    """

    parity: int
    complement: int


SECTORS = [StringSector(parity, complement) for parity in (1, -1) for complement in (1, -1)]
VACUUM_SECTOR = StringSector(parity=1, complement=1)


class Transient(NamedTuple):
    """The part of some vectors that decays: `vectors * 2**exponent`, as rows on `axes`."""

    axes: Axes
    vectors: Floats
    exponent: int


def sector_basis(axes: Axes, sector: StringSector) -> "csr_array":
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
    circuit: CircuitLayers, start: Floats, sector: StringSector, depths: Sequence[int]
) -> Iterator[Transient]:
    """Yield the image of the rows of `start`, which lie in a sector, at ascending depths >= 1."""
    start = _StationaryRemover(circuit.start, circuit.n)(start)
    if depths[0] == 1:
        yield Transient(circuit.single.axes, circuit.single(start), 0)
    strides = _strides(circuit, depths)
    if not strides:
        return
    stepwise, squared = _costs(circuit, len(start), strides)
    route = _stepwise if stepwise.seconds <= squared.seconds else _squared
    for vectors, exponent in route(circuit, circuit.first(start), sector, strides):
        ending = circuit.last(vectors) if circuit.has_own_last_layer else vectors
        yield Transient(circuit.last.axes, ending, exponent)


def evolution_cost(circuit: CircuitLayers, rows: int, depths: Sequence[int]) -> Cost:
    """Estimate one call of `evolve`."""
    seconds, size = min(_costs(circuit, rows, _strides(circuit, depths)))
    endings = len(depths) * _pass_seconds(circuit.last, rows) * circuit.has_own_last_layer
    matrix = circuit.last.largest_matrix
    seconds = seconds + endings + 2 * _pass_seconds(circuit.first, rows)
    size += 8 * (2 * rows * dimension(circuit.last.axes) + 3 * circuit.last.peak + 6 * matrix)
    return Cost(seconds + _SECONDS_PER_GATE_ENTRY * matrix + _SETUP_SECONDS, size)


class _StationaryRemover:
    """Subtracts from each row its Haar twirl, which no layer changes."""

    def __init__(self, axes: Axes, n: int) -> None:
        self._spans = [np.array([product_vector(axes, [factor] * n) for factor in HAAR_FACTORS])]
        if not any(basis.is_diagonal for basis in axes):
            # Times Z...Z on one copy they are conserved too, and would gather rounding errors.
            self._spans.append(np.array([partner_vector(axes, factor) for factor in HAAR_FACTORS]))
        self._coefficients = twirl_coefficients(n)

    def __call__(self, vectors: Floats) -> Floats:
        for span in self._spans:
            vectors = vectors - (vectors @ span.conj().T @ self._coefficients @ span).real
        return vectors


def _is_diagonal(axes: Axes) -> bool:
    return all(basis.is_diagonal for basis in axes)


def _strides(circuit: CircuitLayers, depths: Sequence[int]) -> list[int]:
    """Return the middle layers to add for each depth beyond 1."""
    counts = [t - 1 - circuit.has_own_last_layer for t in depths if t > 1]
    return [later - earlier for earlier, later in itertools.pairwise([0, *counts])]


def _stepwise(
    circuit: CircuitLayers, vectors: Floats, sector: StringSector, strides: Sequence[int]
) -> Iterator[tuple[Floats, int]]:
    """Yield the vectors and their exponent after each stride, one layer at a time."""
    remove_stationary, exponent = _StationaryRemover(circuit.middle.axes, circuit.n), 0
    has_complement = _is_diagonal(circuit.middle.axes)
    for stride in strides:
        for _ in range(stride):
            vectors = remove_stationary(circuit.middle(vectors))
            if has_complement:
                # Rounding errors would seed the slower modes of the other sector.
                vectors = (vectors + sector.complement * vectors[:, ::-1]) / 2
            vectors, shift = rescaled(vectors)
            exponent += shift
        yield vectors, exponent


def _squared(
    circuit: CircuitLayers, vectors: Floats, sector: StringSector, strides: Sequence[int]
) -> Iterator[tuple[Floats, int]]:
    """Yield the same as `_stepwise`, from dense powers of the layer within the sector."""
    basis = sector_basis(circuit.middle.axes, sector)
    remove_stationary = _StationaryRemover(circuit.middle.axes, circuit.n)
    layer = rescaled(remove_stationary(circuit.middle(basis.toarray())) @ basis.T)
    powers = MatrixPowers(squares(*layer, rescaled))
    vectors, exponent = vectors @ basis.T, 0
    for stride in strides:
        for matrix, scale in powers.factors(stride):
            vectors, shift = rescaled(vectors @ matrix)
            exponent += scale + shift
        yield vectors @ basis, exponent


def _costs(circuit: CircuitLayers, rows: int, strides: Sequence[int]) -> tuple[Cost, Cost]:
    """Estimate the middle layers by `_stepwise` and by `_squared`."""
    layer = circuit.middle
    size = dimension(layer.axes)
    stepwise = Cost(sum(strides) * _pass_seconds(layer, rows), 8.0 * (5 * rows + 8) * size)
    block = size // (4 if _is_diagonal(layer.axes) else 2) + 1
    bits = max(strides, default=0).bit_length()
    products = block**2 * (max(bits - 1, 0) * block + rows * sum(map(int.bit_count, strides)))
    seconds = _SQUARING_SECONDS + 2 * _pass_seconds(layer, block) + products * _SECONDS_PER_PRODUCT
    seconds += len(strides) * rows * size * 4 * _SECONDS_PER_WRITE
    return stepwise, Cost(seconds, 8.0 * (4 * (block + rows) * size + (bits + 2) * block**2))


def _pass_seconds(layer: Layer, rows: int) -> float:
    """Estimate applying a layer once to this many vectors."""
    writes = layer.writes + 5 * dimension(layer.axes)
    per_row = writes * _SECONDS_PER_WRITE + layer.products * _SECONDS_PER_PRODUCT
    return rows * per_row + (len(layer.steps) + 5) * _SECONDS_PER_STEP
