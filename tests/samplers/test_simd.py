"""Each operation of the vector layer against numpy."""

import operator

import numba
import numpy as np
import pytest

from dmg_dist.samplers import simd
from dmg_dist.samplers.lanes import LANES, WIDE_LANES, aligned_zeros

ARITHMETIC = [operator.add, operator.sub, operator.mul]


def run(operation, left, right, load=simd.load, dtype=None):
    """Return operation(left, right), computed on two vectors that are read off their alignment."""
    operation = numba.njit(operation) if operation.__name__ == "<lambda>" else operation

    @numba.njit
    def apply(a, b, out):
        simd.store(out, 1, operation(load(a, 1), load(b, 1)))

    out = np.zeros(len(left) + 2, dtype or left.dtype)
    apply(np.pad(left, 1), np.pad(right, 1), out)
    assert out[0] == out[-1] == 0
    return out[1:-1]


@pytest.fixture
def words():
    """Two vectors with their high bits in use, of which the first has some zero lanes."""
    a, b = np.random.default_rng(0).integers(2**64, size=(2, LANES), dtype=np.uint64)
    a[[1, 6]] = 0
    return a, b


@pytest.mark.parametrize("operation", [*ARITHMETIC, operator.xor, operator.and_, operator.or_])
def test_operators_on_words(operation, words):
    np.testing.assert_array_equal(run(operation, *words), operation(*words))


def test_words_are_unsigned(words):
    a, b = words
    np.testing.assert_array_equal(run(operator.rshift, a, b % 64), a >> b % 64)
    np.testing.assert_array_equal(run(operator.lt, a, b), (a < b) * np.uint64(2**64 - 1))


def test_choosing_lanes(words):
    a, b = words
    chosen = run(lambda a, b: simd.where(a, b, simd.splat(5)), a, b)
    np.testing.assert_array_equal(chosen, np.where(a, b, 5))
    assert numba.njit(lambda a: simd.nonzero_lanes(simd.load(a, 0)))(a) == 0b10111101


def test_single_words(words):
    a, b = words
    numba.njit(lambda a, b: simd.put(a, 6, simd.get(b, 3)))(a, b)
    assert (a[6], a[1]) == (b[3], 0)


@pytest.mark.parametrize("operation", ARITHMETIC)
@pytest.mark.parametrize(
    ("load", "lanes", "real"), [(simd.load, LANES, "f8"), (simd.load_wide, WIDE_LANES, "f4")]
)
def test_operators_on_reals(operation, load, lanes, real):
    a, b = np.random.default_rng(1).standard_normal((2, lanes)).astype(real)
    np.testing.assert_array_equal(run(operation, a, b, load), operation(a, b))


@pytest.mark.parametrize(
    ("operation", "expected"),
    [
        (lambda a, b: a * b + a, lambda a, b: a * b + a),
        (lambda a, b: np.float32(3) * -a, lambda a, b: 3 * -a),
        (lambda a, b: simd.multiply_add(np.float32(2), a, b), lambda a, b: 2 * a + b),
        (
            lambda a, b: simd.multiply_add(simd.splat_wide(np.float32(-4)), a, b),
            lambda a, b: b - 4 * a,
        ),
        (lambda a, b: simd.interleave(a, b)[0], lambda a, b: np.c_[a, b].ravel()[:WIDE_LANES]),
        (lambda a, b: simd.interleave(a, b)[1], lambda a, b: np.c_[a, b].ravel()[WIDE_LANES:]),
    ],
)
def test_wide_vectors_round_as_numpy_does(operation, expected):
    a, b = np.random.default_rng(2).standard_normal((2, WIDE_LANES), dtype=np.float32)
    np.testing.assert_array_equal(run(operation, a, b, simd.load_wide), expected(a, b))


def test_conversion_to_double():
    a = np.random.default_rng(3).standard_normal(WIDE_LANES, dtype=np.float32)
    found = run(lambda a, _: simd.converted(a, np.float64), a, a, simd.load_wide, "f8")
    np.testing.assert_array_equal(found, a)


def test_words_and_reals_do_not_mix(words):
    with pytest.raises(numba.TypingError):
        run(operator.add, words[0], np.ones(LANES))
    with pytest.raises(numba.TypingError):
        run(operator.xor, np.ones(LANES), np.ones(LANES))


@pytest.mark.parametrize("dtype", [np.uint64, np.float32])
def test_aligned_zeros_start_on_a_cache_line(dtype):
    for rows in range(1, 20):
        zeros = aligned_zeros(rows, 3, dtype=dtype)
        assert (zeros.ctypes.data % 64, zeros.shape, zeros.dtype) == (0, (rows, 3), dtype)
        assert not zeros.any()
