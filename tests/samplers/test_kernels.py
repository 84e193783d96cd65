"""Each fast kernel against a slow one that is plainly right."""

import math

import numpy as np
import pytest
import stim

from dmg_dist.circuits.dopant import clifford_matrix
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.gates import GATES
from dmg_dist.job.case import Case, Point
from dmg_dist.samplers.clifford.gates import bit_matrix, transvections
from dmg_dist.samplers.clifford.lanes import LANES, aligned_words
from dmg_dist.samplers.clifford.narrow import narrow_ranks
from dmg_dist.samplers.clifford.wide import wide_rank
from dmg_dist.samplers.probe import stencil
from dmg_dist.samplers.probe.plan import Plan
from dmg_dist.samplers.probe.traces import Lattice
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.samplers.rng import next_uniform
from dmg_dist.samplers.statevector.layout import WINDOW, Layout
from dmg_dist.samplers.statevector.program import Program, Step
from dmg_dist.samplers.statevector.registers import Registers, dopant_blocks
from dmg_dist.samplers.statevector.simulation import Simulation
from dmg_dist.samplers.statevector.spinor import draw_ladder
from dmg_dist.samplers.tableau import readout
from dmg_dist.theory.three_copy import Region, rate_range
from tests import dense
from tests.circuits.dopants import WIDE_CLIFFORD
from tests.theory.urn import sites_of, urn_eigenvalues, urn_matrix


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
def test_narrow_ranks(height):
    rng = np.random.default_rng(height)
    for _ in range(4):
        pairs = [random_bits(rng, height, 2) for _ in range(LANES)]
        matrices, ranks = aligned_words(height + 4, 2 * LANES), aligned_words(LANES)
        matrices[:height] = np.stack([words for _, words in pairs], axis=2).reshape(height, -1)
        narrow_ranks(matrices, height, ranks)
        assert ranks.tolist() == [slow_rank(bits) for bits, _ in pairs]


@pytest.mark.parametrize(("height", "words"), [(1, 1), (70, 3), (192, 3), (300, 2), (515, 9)])
def test_wide_rank(height, words):
    rng = np.random.default_rng(height)
    for _ in range(6):
        bits, rows = random_bits(rng, height, words)
        padded = np.pad(rows, ((0, LANES + -height % LANES), (0, 0)))
        tiles = aligned_words(padded.size)
        tiles[:] = padded.reshape(-1, LANES, words).swapaxes(1, 2).ravel()
        assert wide_rank(tiles, height, words, aligned_words(LANES * words)) == slow_rank(bits)


@pytest.mark.parametrize("dopant", [GATES["zz"](), GATES["swap"](), GATES["cz"](), WIDE_CLIFFORD])
def test_transvections_move_majoranas_as_the_gate_does(dopant):
    gammas = dense.gammas(dopant.qubits)
    masks = transvections(bit_matrix(dopant)).tolist()
    for index, gamma in enumerate(gammas):
        held = 1 << index
        for mask in masks:
            held ^= mask * ((held & mask).bit_count() % 2)
        factors = [g for bit, g in enumerate(gammas) if held >> bit & 1]
        monomial = np.linalg.multi_dot([np.eye(len(gamma)), *factors])
        image = dopant.matrix @ gamma @ dopant.matrix.conj().T
        assert abs(np.vdot(monomial, image)) == pytest.approx(len(gamma))


@pytest.mark.parametrize("parity", [(0, 0, 0), (1, 1, 1), (1, 0, 0), (0, 1, 1)])
@pytest.mark.parametrize("region", [Region(3), Region(12), Region(12, 7)], ids=str)
def test_the_stencil_is_the_urn(region, parity):
    lattice, inner = Lattice.of(region, parity), slice(stencil.MARGIN, -stencil.MARGIN)
    sites = np.array(sites_of(region.n))
    own = (sites[:, 1:] % 2 == parity).all(axis=1) & (sites[:, 1:].sum(axis=1) <= region.reach)
    current, result, overlaps = lattice.new_vector(), lattice.new_vector(), np.zeros(16)
    current[inner] = np.random.default_rng(0).standard_normal(current[inner].shape)
    draws = 6 * math.comb(2 * region.n, 4)
    stencil.step(current, result, lattice.tables, lattice.starts, 1.0 * draws, 1 / draws, overlaps)
    expected = urn_matrix(region.n)[own][:, own] @ current[inner]
    np.testing.assert_allclose(result[inner], expected, atol=1e-12)
    np.testing.assert_allclose(overlaps[:8], (expected * current[inner]).sum(axis=0))


@pytest.mark.parametrize(("n", "strength"), [(3, 1), (4, 1), (11, 0.3)])
def test_the_polynomial_is_accurate_relative_to_the_excess(n, strength):
    rates = 1 - urn_eigenvalues(n)[24:]
    slowest, fastest = rate_range(Region(n))
    assert (rates.min(), rates.max() <= fastest) == (pytest.approx(slowest), True)
    places = (fastest + slowest - 2 * rates) / (fastest - slowest)
    for t in (0, 1, 10, 150):
        plan = Plan(n, strength, t)
        trace = np.polynomial.chebyshev.chebval(places, plan.coefficients).sum()
        expected = ((1 - strength * rates) ** (2 * t)).sum()
        assert trace * math.exp(plan.log_scale) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("n", [3, 4, 5, 7, 9])
def test_a_matchgate_is_its_givens_rotations(n):
    layout = Layout.of_state(n, WINDOW)
    registers = Registers(n, layout, dopant_blocks(Ensemble(n)), 1, np.float32)
    registers.set_basis_states(np.zeros((1, n), dtype=int))
    registers.run((Step(0, n, n),), 1, np.array([7], dtype=np.uint64))
    state, gammas = np.eye(2**n)[0], dense.gammas(n)
    stream, angles = next_uniform(np.uint64(7))[0], np.zeros((2 * n, 2))
    for top in range(2 * n - 1):
        stream = draw_ladder(np.uint64(stream), angles, top, 2 * n)
        for plane in reversed(range(top, 2 * n - 1)):
            cos, sin = angles[plane]
            state = cos * state + sin * gammas[plane] @ (gammas[plane + 1] @ state)
    even = np.bitwise_count(np.arange(2**n)) % 2 == 0
    np.testing.assert_allclose(registers.amplitudes()[0], state[even], atol=2e-6)


def test_single_precision_stays_within_the_declared_rounding():
    case = Case("state", Ensemble(12))
    program = Program.of(case.ensemble, echo=True)
    layout = Layout.of_state(12, program.widest)
    single, double = (
        [
            registers.basis_moments(4)[3]
            for _, registers in Simulation(case, program, layout, real).registers(
                3, range(8), [0, 12, 600]
            )
        ]
        for real in (np.float32, np.float64)
    )
    sampler = sampler_for("statevector", case)
    assert sampler.refusal(Point(600, 4)) is None
    assert 0 < np.abs(np.divide(single, double).mean(axis=1) - 1).max() < sampler.rounding


@pytest.mark.parametrize("seed", range(20))
def test_readouts_of_a_tableau(seed):
    rng, tableau = np.random.default_rng(seed), stim.Tableau(4)
    for _ in range(seed):
        gate = stim.Tableau.from_named_gate(rng.choice(["H", "S", "CX", "CZ", "SQRT_XX"]))
        tableau.append(gate, rng.permutation(4)[: len(gate)])
    matrix = clifford_matrix(tableau)
    for power, amplitude in (
        (readout.log2_squared_trace(tableau), np.trace(matrix)),
        (readout.log2_return_chance(tableau), matrix[0, 0]),
    ):
        assert (0 if power is None else 2.0**power) == pytest.approx(abs(amplitude) ** 2)
    for cut in (1, 2, 3):
        purity = (dense.schmidt_weights(matrix[None, :, 0], cut) ** 2).sum()
        assert 2.0 ** -readout.entropy(tableau, cut) == pytest.approx(purity)
    assert abs(matrix[np.array(readout.measured(tableau, rng)) @ [8, 4, 2, 1], 0]) > 0.1
