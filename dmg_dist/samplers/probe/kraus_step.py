"""One step of the recurrence on a symmetry block of four copies, for eight probes at once.

A vector of the block is one small matrix for each irrep, and a step adds up about 44 products
A X B^T for each. The matrices are too small for BLAS to be fast. But the lanes of a vector hold
eight probes that share A and B, so every multiplication is a number times a full vector.
"""

from typing import Annotated

import numpy as np

from dmg_dist.compiled import inlined, kernel, lean_kernel
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.probe.arrays import MARGIN, Probes
from dmg_dist.samplers.simd import Lanes, get, load, multiply_add, splat, store
from dmg_dist.theory.global_.recoupling import SpeciesOperators, StepTerms

# Where a matrix starts in its flat array, and the steps to its next row and next column.
Layout = tuple[int, int, int]
Four = tuple[Lanes, Lanes, Lanes, Lanes]
Offsets = tuple[int, int, int, int]
_LINE_BYTES = 8 * LANES


@kernel
def kraus_step(
    current: Probes,
    previous: Probes,
    terms: StepTerms,
    left: SpeciesOperators,
    right: SpeciesOperators,
    starts: Integers,
    shift: float,
    scale: float,
    overlaps: Annotated[Floats, "(with current or with itself, lane), flattened"],
) -> None:
    """Replace `previous` by scale * (shift - G) `current` - `previous`.

    `overlaps` receives each lane's products of the result with `current` and with itself.
    """
    largest = LANES * left.sizes.max() * right.sizes.max()
    scratch = np.empty(2 * largest + LANES)
    # The half-done product X B^T and an irrep's sum, each from the start of a cache line.
    half = np.int64(-scratch.ctypes.data % np.uint64(_LINE_BYTES)) // 8
    total = half + largest
    across, square = splat(0.0), splat(0.0)
    for irrep in range(len(starts) - 1):
        height, width, own = left.sizes[irrep], right.sizes[irrep], LANES * (MARGIN + starts[irrep])
        row = LANES * width
        for at in range(0, height * row, LANES):
            store(scratch, total + at, shift * load(current, own + at))
        for term in range(terms.starts[irrep], terms.starts[irrep + 1] if height * width else 0):
            source = terms.sources[term]
            rows, columns = left.sizes[source], right.sizes[source]
            if rows * columns:
                _multiply(
                    (scratch, (half, row, LANES)),
                    (current, (LANES * (MARGIN + starts[source]), LANES * columns, LANES)),
                    (right.entries, right.offsets[terms.partners[term]]),
                    (rows, columns, width),
                    False,
                )
                _multiply(
                    (scratch, (total, LANES, row)),
                    (scratch, (half, LANES, row)),
                    (left.entries, left.offsets[term]),
                    (width, rows, height),
                    True,
                )
        for at in range(0, height * row, LANES):
            result = scale * load(scratch, total + at) - load(previous, own + at)
            store(previous, own + at, result)
            across = across + result * load(current, own + at)
            square = square + result * result
    store(overlaps, 0, across)
    store(overlaps, LANES, square)


@lean_kernel
def _multiply(
    product: tuple[Floats, Layout],
    vectors: tuple[Floats, Layout],
    numbers: tuple[Floats, int],
    shape: tuple[int, int, int],
    add: bool,
) -> None:
    """Set, or add to, product[i, j] the sum over k of vectors[i, k] * numbers[k, j].

    `shape` gives the ranges of i, k and j. Tiles of 2 x 4 sums stay in registers. A tile that
    would cross an edge repeats its last row or column, and so stores the same sum twice.
    """
    (out, (out_start, out_row, out_column)), (source, (start, row, column)) = product, vectors
    (entries, first), (height, depth, width) = numbers, shape
    zero, last = splat(0.0), width - 1
    for i in range(0, height, 2):
        other = min(i + 1, height - 1)
        upper_at, lower_at = out_start + i * out_row, out_start + other * out_row
        for j in range(0, width, 4):
            js = j, min(j + 1, last), min(j + 2, last), min(j + 3, last)
            upper = _load_four(out, upper_at, js, out_column) if add else (zero, zero, zero, zero)
            lower = _load_four(out, lower_at, js, out_column) if add else (zero, zero, zero, zero)
            for k in range(depth):
                at, weights = start + k * column, first + k * width
                upper = _add_four(upper, load(source, at + i * row), entries, weights, js)
                lower = _add_four(lower, load(source, at + other * row), entries, weights, js)
            _store_four(out, upper_at, js, out_column, upper)
            _store_four(out, lower_at, js, out_column, lower)


@inlined
def _load_four(array: Floats, at: int, js: Offsets, step: int) -> Four:
    front = load(array, at + js[0] * step), load(array, at + js[1] * step)
    return (*front, load(array, at + js[2] * step), load(array, at + js[3] * step))


@inlined
def _add_four(sums: Four, vector: Lanes, entries: Floats, at: int, js: Offsets) -> Four:
    return (
        multiply_add(get(entries, at + js[0]), vector, sums[0]),
        multiply_add(get(entries, at + js[1]), vector, sums[1]),
        multiply_add(get(entries, at + js[2]), vector, sums[2]),
        multiply_add(get(entries, at + js[3]), vector, sums[3]),
    )


@inlined
def _store_four(array: Floats, at: int, js: Offsets, step: int, sums: Four) -> None:
    store(array, at + js[0] * step, sums[0])
    store(array, at + js[1] * step, sums[1])
    store(array, at + js[2] * step, sums[2])
    store(array, at + js[3] * step, sums[3])
