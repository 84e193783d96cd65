"""Frame potentials of Clifford circuits that open with no random monomial.

The oracle is exact: it lists every dense unitary of a small circuit with its probability. Each
comparison allows 4.5 standard errors, so all together raise a false alarm about once in 1,000.
"""

import functools
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.operations import DopantGate, FixedGate, HaarGate, Rotation
from dmg_dist.circuits.states import InputState
from dmg_dist.circuits.states.factoring import amplitude_blocks
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.clifford.signed_sampler import SignedSampler
from dmg_dist.samplers.registry import choose_method, sampler_for
from tests import own_circuits as oracle
from tests.samplers.test_own_circuits import CZ, LIMIT, distance, expected, own, sampled, uniform

SWAP = Dopant.from_matrix(np.eye(4)[[0, 2, 1, 3]])


def turn(*monomial, eighths=1, chance=1.0):
    return Rotation.about(monomial, eighths * math.pi / 4, eighths * math.pi / 4, chance)


def dense_turn(n, monomial, angle):
    string = (-1j) ** (len(monomial) // 2) * oracle.product(n, monomial)
    return math.cos(angle) * np.eye(2**n) + 1j * math.sin(angle) * string


def choices(operation, ensemble):
    """Return an operation's gates and their probabilities. Five angles give four moments."""
    n = ensemble.n
    if isinstance(operation, Rotation):
        angles = np.arange(5) * math.pi / 5 if operation.is_uniform else [operation.low]
        gates, acting = [dense_turn(n, operation.monomial, angle) for angle in angles], 1.0
    else:
        gate = operation.gate_with(ensemble.dopant)
        matrix, acting = oracle.placed(gate.matrix, operation.modes, n), gate.acting
        gates = [matrix, matrix.conj().T][: 1 + gate.symmetrised]
    acting *= operation.chance
    return [(each, acting / len(gates)) for each in gates] + [(np.eye(2**n), 1 - acting)] * (
        acting < 1
    )


def exact(ensemble, t, k, state=None):
    listed = [choices(each, ensemble) for each in ensemble.stages[0].operations(t)]
    vectors, weights = [], []
    start = np.eye(2**ensemble.n) if state is None else state
    for chosen in itertools.product(*listed):
        vectors.append(functools.reduce(lambda so_far, each: each[0] @ so_far, chosen, start))
        weights.append(math.prod(each[1] for each in chosen))
    vectors = np.reshape(vectors, (len(weights), -1))
    return weights @ np.abs(vectors.conj() @ vectors.T) ** (2 * k) @ weights, 0.0


def random_monomial(rng, n):
    return sorted(rng.permutation(2 * n)[: rng.choice([2, 2, 4])].tolist())


def random_clifford(rng, width):
    turns = [dense_turn(width, random_monomial(rng, width), math.pi / 4) for _ in range(7)]
    return Dopant.from_matrix(functools.reduce(np.matmul, turns))


def random_circuit(seed, n=3):
    """Return two rotations among fixed gates, some of which have chances if the seed is odd."""
    rng, chance = np.random.default_rng(seed), 0.6 if seed % 2 else 1.0
    dopant = replace(random_clifford(rng, 2), symmetrised=seed % 4 == 1, lazy=seed % 4 == 3)
    layer = [
        uniform(*random_monomial(rng, n)),
        uniform(*random_monomial(rng, n), chance=chance),
        turn(*random_monomial(rng, n), eighths=int(rng.integers(-3, 4)), chance=chance),
        FixedGate(rng.permutation(n).tolist(), random_clifford(rng, n), chance=chance),
        DopantGate(rng.permutation(n)[:2].tolist()),
    ]
    return own(n, tuple(layer[i] for i in rng.permutation(5)), dopant=dopant)


@pytest.mark.parametrize("quantity", ["state", "unitary"])
@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_have_their_exact_potentials(seed, quantity):
    ensemble, k, t = random_circuit(seed), 1 + seed % 3, 2 - seed % 2
    wanted = exact(ensemble, t, k, np.eye(8)[0] if quantity == "state" else None)
    assert distance(sampled("clifford", Case(quantity, ensemble), Point(t, k), 600), wanted) < LIMIT


@pytest.mark.parametrize("seed", range(8))
def test_a_gate_with_a_chance_is_told_from_its_own_turns_by_no_sign(seed):
    """Both circuits are 1 or the gate, in two spellings, so one wrong sign would halve this."""
    rng = np.random.default_rng(seed)
    monomials = [random_monomial(rng, 3) for _ in range(5)]
    matrix = functools.reduce(np.matmul, [dense_turn(3, each, math.pi / 4) for each in monomials])
    undo = FixedGate(range(3), Dopant.from_matrix(matrix.conj().T), chance=0.5)
    redo = FixedGate(range(3), Dopant.from_matrix(matrix), chance=0.5)
    ensemble = own(3, (undo, *(turn(*each, chance=0.9) for each in monomials[::-1]), redo))
    found = sampled("clifford", Case("unitary", ensemble), Point(1, 2), 400)
    assert distance(found, exact(ensemble, 1, 2)) < LIMIT


@pytest.mark.parametrize(("quantity", "eighths"), [("state", 2), ("unitary", 1), ("unitary", 2)])
@pytest.mark.parametrize("k", [2, 3])
def test_dropping_the_signs_gives_another_answer(quantity, eighths, k):
    layer = (uniform(1, 2), uniform(4, 7), FixedGate((1, 2), CZ), turn(3, 4, eighths=eighths))
    ensemble, point = own(4, layer), Point(2, k)
    wanted = exact(ensemble, 2, k, np.eye(16)[0] if quantity == "state" else None)
    assert distance(sampled("clifford", Case(quantity, ensemble), point, 1000), wanted) < LIMIT
    unsigned = replace(ensemble, protocol=replace(ensemble.protocol, is_twirled=True))
    assert distance(sampled("clifford", Case(quantity, unsigned), point, 1000), wanted) > LIMIT


def test_the_signs_of_the_input_count():
    ensemble, found = own(3, (FixedGate((0, 1), SWAP, chance=0.5), uniform(4, 5))), []
    for held in ({0: 1}, {5: 1}, {3: 1j, 5: 1j}, {3: 1, 5: -1j}, {0: 1, 5: -1}):
        amplitudes = np.array([held.get(i, 0) for i in range(8)]) / math.sqrt(len(held)) + 0j
        case = Case(
            "state", ensemble, input_state=InputState.product_of(amplitude_blocks(amplitudes))
        )
        found.append(exact(ensemble, 1, 2, amplitudes))
        assert distance(sampled("clifford", case, Point(1, 2), 200), found[-1]) < LIMIT
    assert (found[0][0], found[1][0]) == pytest.approx((1, 0.5))


@pytest.mark.parametrize("quantity", ["state", "unitary"])
@pytest.mark.parametrize("chance", [1.0, 0.5])
def test_haar_matchgates_on_some_modes(quantity, chance):
    layer = (HaarGate((0, 2), chance=chance), DopantGate((2, 1), chance=chance), turn(1, 2))
    ensemble, point = own(3, layer, dopant=zz()), Point(2, 2)
    found = sampled("clifford", Case(quantity, ensemble), point, 2000)
    assert distance(found, expected(quantity, ensemble, point, 8000)) < LIMIT


@pytest.mark.parametrize("quantity", ["state", "unitary"])
@pytest.mark.parametrize("chance", [1.0, 0.5])
def test_idle_qubits_between_the_gates_only_scale_the_draws(quantity, chance):
    def draws(n, a, b, c):
        layer = (
            uniform(2 * a + 1, 2 * b),
            FixedGate((c, b), CZ, chance=chance),
            turn(2 * a, 2 * c + 1, chance=chance),
        )
        case, point = Case(quantity, own(n, layer)), Point(3, 2)
        assert choose_method("auto", case, [point]) == ["clifford"]
        found, haar = sampler_for("clifford", case).draw(2, 0, 4, [point]), case.haar_mean(point)
        ratios = found.values[0] + 2.0 ** -found.exponents[0]
        return np.log2(ratios * haar.mantissa) + found.exponents[0] + haar.exponent

    idle = 4 * 297 * (quantity == "unitary")
    np.testing.assert_allclose(draws(300, 5, 63, 290) - idle, draws(3, 0, 1, 2), atol=1e-9)


def test_rotations_that_randomise_every_sign_through_fixed_gates_need_no_opening_monomial():
    n = 6
    layer = (
        *(FixedGate((j, j + 1), CZ) for j in range(n - 1)),
        *(uniform(j, j + 1) for j in range(2 * n - 1)),
    )
    ensemble, points = own(n, layer), [Point(1, 2), Point(4, 3)]
    twirled = replace(ensemble, protocol=replace(ensemble.protocol, is_twirled=True))
    found = SignedSampler(Case("unitary", ensemble)).draw(1, 0, 8, points)
    wanted = sampler_for("clifford", Case("unitary", twirled)).draw(1, 0, 8, points)
    assert np.array_equal(found.values, wanted.values)


@pytest.mark.parametrize("seed", [2, 3])
def test_a_draw_does_not_depend_on_the_other_draws_or_points(seed):
    case, points = Case("unitary", random_circuit(seed)), [Point(t, 2) for t in (1, 2, 5)]
    together = sampler_for("clifford", case).draw(9, 0, 8, points).values
    sampler = sampler_for("clifford", case)
    for row, point in reversed(list(enumerate(points))):
        assert np.array_equal(sampler.draw(9, 3, 2, [point]).values[0], together[row, 3:5])


def test_a_wide_matchgate_that_seldom_fails_to_act_asks_for_the_draws_that_show_it():
    def sampler(*layer):
        return sampler_for("clifford", Case("unitary", own(20, layer)))

    gate, point = HaarGate(range(20), chance=0.9), Point(4, 2)
    # Both circuits are the identity once in 10^8 pairs, and then |Tr|^4 is 2^80.
    ratios = 1 + sampler(gate).draw(1, 0, 100, [point]).values
    assert 8 * ratios.mean() < 1e-6 * (1e-8 * 2**80)
    assert sampler(gate).least_draws(point) * 120 > 1e8
    assert sampler(gate).least_draws(Point(40, 2)) < 100
    assert sampler(gate, HaarGate(range(20))).least_draws(point) < 1000
