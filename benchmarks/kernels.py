"""Each inner loop beside a matrix product, and the vector instructions in its assembly.

The yardstick is the rate of 512-bit multiply-adds that BLAS reaches in a large product. It is too
low if OPENBLAS_CORETYPE names an older CPU than this one.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

from benchmarks.harness import Figure, best_seconds
from dmg_dist.samplers.clifford.rank_interleaved import interleaved_ranks
from dmg_dist.samplers.lanes import aligned_zeros
from dmg_dist.samplers.probe.matrices import ParityClass, new_vector
from dmg_dist.samplers.probe.stencil import chebyshev_step
from dmg_dist.samplers.statevector.layout import ROW_SIZE
from dmg_dist.samplers.statevector.register_kernels import apply_spinor
from dmg_dist.theory.global_.three_copy import Region


@numba.njit
def _ranks(source: Any, matrices: Any, ranks: Any, repeats: int) -> None:
    for _ in range(repeats):
        for i in range(source.size):
            matrices.flat[i] = source.flat[i]
        interleaved_ranks(matrices, 128, ranks)


def _figures(
    name: str, kernel: Any, arguments: tuple, rate: float, peak: float
) -> Iterator[Figure]:
    yield Figure(f"{name}: share of the rate of BLAS", 100 * rate / peak, "%")
    # A kernel from the disk cache has no assembly to show.
    fresh = numba.njit(kernel.py_func)
    fresh(*arguments)
    wide = re.findall(r"^.*(?:%[yz]mm|\.2d|\.4s).*$", fresh.inspect_asm(fresh.signatures[0]), re.M)
    yield Figure(f"{name}: vector instructions", len(wide), "", at_least=50)


def _rate(operations: float, work: Callable[[], object], repeats: int = 1) -> float:
    return operations * repeats / best_seconds(lambda: [work() for _ in range(repeats)], 5)


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    square = rng.random((1500, 1500))
    peak = _rate(1500**3 / 8, lambda: square @ square)
    yield Figure("512-bit multiply-adds in BLAS", peak / 1e9, "G/s")

    source, matrices, ranks = aligned_zeros(132, 16), aligned_zeros(132, 16), aligned_zeros(8)
    source[:128] = rng.integers(2**64, size=(128, 16), dtype=np.uint64)
    # For each pivot and later row, a test and an XOR of each word that is left.
    operations = sum((127 - pivot) * (3 if pivot < 64 else 2) for pivot in range(128))
    rate = _rate(2000 * operations, lambda: _ranks(source, matrices, ranks, 2000))
    yield from _figures("GF(2) rank, n = 64", interleaved_ranks, (matrices, 128, ranks), rate, peak)

    state, spinor = aligned_zeros(ROW_SIZE << 11, dtype="f4"), aligned_zeros(8, 16, dtype="f4")
    arguments: tuple = (state, np.arange(11), 3, spinor, np.zeros(64, np.int64))
    rate = _rate(2**11 * 16, lambda: apply_spinor(*arguments), 200)
    yield from _figures("four-qubit matchgate, n = 16", apply_spinor, arguments, rate, peak)

    parity_class = ParityClass.of(Region(64), (0, 0, 0))
    vectors = new_vector(parity_class), new_vector(parity_class)
    arguments = (
        *vectors,
        parity_class.tables,
        parity_class.starts,
        parity_class.shift,
        parity_class.scale,
        np.zeros(16),
    )
    rate = _rate(16 * len(vectors[0]), lambda: chebyshev_step(*arguments), 20)
    yield from _figures("13-point stencil, n = 64", chebyshev_step, arguments, rate, peak)
