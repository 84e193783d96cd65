"""The kernels of method `clifford`, each against a slow calculation that is plainly right."""

import numpy as np
import pytest

from dmg_dist.circuits.named_dopants import NAMED_DOPANTS
from dmg_dist.samplers.clifford.bit_gate import majorana_images, transvections
from dmg_dist.samplers.clifford.rank_interleaved import interleaved_ranks
from dmg_dist.samplers.clifford.rank_tiled import tiled_rank
from dmg_dist.samplers.lanes import LANES, aligned_zeros
from tests import dense
from tests.circuits.dopants import WIDE_CLIFFORD


def slow_rank(bits):
    rows, rank = [int("".join(map(str, row)), 2) for row in bits], 0
    while rows := [row for row in rows if row]:
        pivot, rank = rows.pop(), rank + 1
        rows = [min(row, row ^ pivot) for row in rows]
    return rank


def random_bits(rng, height, words):
    """Return a matrix of random rank and density, and its rows as words."""
    inner, density = rng.integers(1, 2 * height), rng.choice([0.02, 0.1, 0.5])
    left, right = (rng.random(shape) < density for shape in ((height, inner), (inner, 64 * words)))
    bits = (1.0 * left @ right % 2).astype(np.uint8)
    return bits, np.packbits(bits, axis=1, bitorder="little").view(np.uint64)


@pytest.mark.parametrize("height", [1, 5, 64, 127, 128, 200])
def test_interleaved_ranks(height):
    rng = np.random.default_rng(height)
    for _ in range(4):
        pairs = [random_bits(rng, height, 2) for _ in range(LANES)]
        matrices, ranks = aligned_zeros(height + 4, 2 * LANES), aligned_zeros(LANES)
        matrices[:height] = np.stack([words for _, words in pairs], axis=2).reshape(height, -1)
        interleaved_ranks(matrices, height, ranks)
        assert ranks.tolist() == [slow_rank(bits) for bits, _ in pairs]


@pytest.mark.parametrize(("height", "words"), [(1, 1), (70, 3), (192, 3), (300, 2), (515, 9)])
def test_tiled_rank(height, words):
    rng = np.random.default_rng(height)
    for _ in range(6):
        bits, rows = random_bits(rng, height, words)
        padded = np.pad(rows, ((0, LANES + -height % LANES), (0, 0)))
        tiles = aligned_zeros(padded.size)
        tiles[:] = padded.reshape(-1, LANES, words).swapaxes(1, 2).ravel()
        assert tiled_rank(tiles, height, words, aligned_zeros(LANES * words)) == slow_rank(bits)


@pytest.mark.parametrize(
    "dopant", [NAMED_DOPANTS["zz"](), NAMED_DOPANTS["swap"](), NAMED_DOPANTS["cz"](), WIDE_CLIFFORD]
)
def test_transvections_move_majoranas_as_the_gate_does(dopant):
    gammas = dense.gammas(dopant.qubits)
    masks = transvections(majorana_images(dopant)).tolist()
    for index, gamma in enumerate(gammas):
        held = 1 << index
        for mask in masks:
            held ^= mask * ((held & mask).bit_count() % 2)
        factors = [g for bit, g in enumerate(gammas) if held >> bit & 1]
        monomial = np.linalg.multi_dot([np.eye(len(gamma)), *factors])
        image = dopant.matrix @ gamma @ dopant.matrix.conj().T
        assert abs(np.vdot(monomial, image)) == pytest.approx(len(gamma))
