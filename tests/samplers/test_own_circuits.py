"""Users' circuits, Floquet circuits and chances, against a dense oracle and reference values.

Each comparison allows 4.5 standard errors. A correct sampler fails one in 10^5 if the means are
normal, so all of them together raise a false alarm with a probability of about 0.2%.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.operations import DopantGate, FixedGate, HaarGate, Rotation, Stage
from dmg_dist.circuits.protocols import Global, Glued, Localized, OwnCircuit, Probabilistic
from dmg_dist.circuits.states import InputState
from dmg_dist.circuits.states.factoring import amplitude_blocks
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import choose_method, sampler_for
from dmg_dist.samplers.statevector.circuit_plan import StageGates
from dmg_dist.samplers.statevector.layout import RegisterLayout
from dmg_dist.samplers.statevector.registers import Registers, mixtures_of
from tests import dense
from tests import own_circuits as oracle

CZ = Dopant.from_matrix(np.diag([1, 1, 1, -1]))
LIMIT = 4.5


def own(n, *layers, cycle_start=0, **settings):
    return Ensemble(n, OwnCircuit(Stage((), layers, cycle_start)), group="SO", **settings)


def uniform(*monomial, chance=1.0):
    return Rotation.about(monomial, 0.0, math.pi, chance)


def sampled(method, case, point, count):
    sampler = sampler_for(method, case)
    assert sampler.refusal(point) is None
    values = (sampler.draw(5, 0, count, [point]).values[0] + 1) * math.ldexp(*case.haar_mean(point))
    return values.mean(), values.std() / math.sqrt(count)


def expected(quantity, ensemble, point, count=4000, state=None):
    rng, state = np.random.default_rng(1), np.eye(2**ensemble.n)[0] if state is None else state
    if quantity != "purity":
        given = state if quantity == "state" else None
        return oracle.frame_potential(ensemble, point.t, point.k, rng, count, given)
    outputs = oracle.draw_unitaries(ensemble, point.t, rng, count) @ state
    values = (np.linalg.svdvals(outputs.reshape(count, 2**point.cut, -1)) ** 4).sum(axis=1)
    return values.mean(), values.std() / math.sqrt(count)


def distance(first, second):
    return abs(first[0] - second[0]) / math.hypot(first[1], second[1], 1e-5 * first[0])


def point_of(quantity, t):
    return Point(t, cut=1) if quantity == "purity" else Point(t, 2)


@pytest.mark.parametrize("n", [1, 2, 4, 7, 9])
def test_fixed_rotations_and_their_inverses_give_the_dense_amplitudes(n):
    rng = np.random.default_rng(n)
    monomials = [
        sorted(rng.permutation(2 * n)[: 2 * w].tolist()) for w in rng.integers(1, n + 1, 9)
    ]
    monomials += [[0, 1], [2 * n - 2, 2 * n - 1]]
    layer = tuple(Rotation.about(m, 0.2 * j - 0.7, 0.2 * j - 0.7) for j, m in enumerate(monomials))
    ensemble, layout = own(n, layer), RegisterLayout.of_state(n, 2)
    registers = Registers(n, layout, mixtures_of(ensemble), 2)
    registers.set_basis_states(np.array([[0] * n, [0] * (n - 1) + [1]]))
    start = states = np.eye(2**n, dtype=complex)[:, :2]
    gammas = dense.gammas(n)
    for each in layer:
        images = states * (-1j) ** (len(each.monomial) // 2)
        for majorana in reversed(each.monomial):
            images = gammas[majorana] @ images
        states = math.cos(each.low) * states + 1j * math.sin(each.low) * images
    for inverse, wanted in ((False, states), (True, start)):
        for run in StageGates(ensemble, ensemble.stages[0], inverse).runs(None, 1):
            registers.run(run, np.arange(2, dtype=np.uint64), is_regular=False)
        # One of each pair of rows has the other parity, and is 0.
        sectors = wanted.reshape(-1, 2, 2).sum(axis=1).T
        np.testing.assert_allclose(registers.amplitudes(), sectors, atol=2e-6)


@pytest.mark.parametrize("quantity", ["state", "unitary", "purity"])
@pytest.mark.parametrize("seed", range(4))
def test_statevector_takes_random_circuits(quantity, seed):
    ensemble = oracle.random_circuit(seed, operations=5, layers=1 + seed % 2, floquet=seed > 1)
    point = point_of(quantity, 3)
    found = sampled("statevector", Case(quantity, ensemble), point, 20_000)
    assert distance(found, expected(quantity, ensemble, point)) < LIMIT


@pytest.mark.parametrize("quantity", ["state", "purity"])
def test_statevector_starts_from_the_input_as_given(quantity):
    ensemble, point = oracle.random_circuit(6, operations=4), point_of(quantity, 1)
    amplitudes = np.array([0, 0.6, 0.48j, 0, -0.64, 0, 0, 0])
    case = Case(quantity, ensemble, input_state=InputState.product_of(amplitude_blocks(amplitudes)))
    found = sampled("statevector", case, point, 20_000)
    assert distance(found, expected(quantity, ensemble, point, state=amplitudes)) < LIMIT
    assert distance(found, expected(quantity, ensemble, point)) > LIMIT


@pytest.mark.parametrize(
    ("ensemble", "quantity"),
    [
        (Ensemble(3, Global(), floquet=True), "unitary"),
        (Ensemble(4, Glued(2), floquet=True), "state"),
        (Ensemble(3, Localized(), group="SO", floquet=True), "unitary"),
        (Ensemble(3, Probabilistic(2.0), floquet=True), "purity"),
        (Ensemble(3, Global(), replace(zz(), chance=0.3, symmetrised=True)), "unitary"),
        (Ensemble(2, Global(), replace(zz(), chance=0.3)), "unitary"),
        (Ensemble(3, Localized(), replace(zz(), chance=0.0)), "state"),
    ],
)
def test_protocols_repeat_their_layer_or_skip_their_dopant(ensemble, quantity):
    point = point_of(quantity, 3)
    wanted = expected(quantity, ensemble, point)
    for method in ["statevector"] + ["clifford"] * (not ensemble.floquet):
        assert distance(sampled(method, Case(quantity, ensemble), point, 4000), wanted) < LIMIT


_FIELDS = tuple(uniform(2 * j, 2 * j + 1) for j in range(4))
_ISING = (*_FIELDS, uniform(1, 2), uniform(5, 6), uniform(3, 4), uniform(2, 3, 4, 5))
_FIXED = (uniform(1, 2), uniform(4, 7), FixedGate((1, 2), CZ), Rotation.about((3, 4), -0.35, -0.35))


@pytest.mark.parametrize(
    ("layer", "floquet", "quantity", "k", "reference"),
    [
        (_ISING, False, "state", 2, (0.02947877571568779, 0)),
        (_ISING, False, "state", 3, (0.0096162, 1.8e-05)),
        (_ISING, False, "unitary", 2, (16.075, 0.057)),
        (_ISING, True, "state", 3, (0.016817, 7.1e-05)),
        (_ISING, True, "unitary", 2, (33.865, 0.23)),
        (_FIXED, False, "state", 2, (0.0616724102224567, 0)),
        (_FIXED, False, "state", 3, (0.030069, 7.6e-05)),
        (_FIXED, False, "unitary", 2, (484.2, 1.1)),
    ],
)
def test_reference_values(layer, floquet, quantity, k, reference):
    case, point = Case(quantity, own(4, layer, floquet=floquet)), Point(3, k)
    assert distance(sampled("statevector", case, point, 40_000), reference) < LIMIT
    if layer is _ISING:
        other = Case(quantity, own(4, layer, floquet=not floquet))
        assert distance(sampled("statevector", other, point, 40_000), reference) > LIMIT
    if layer is _ISING and not floquet:
        assert distance(sampled("clifford", case, point, 4000), reference) < LIMIT


_STAIRCASE = (HaarGate((0, 1)), HaarGate((1, 2)), DopantGate((1, 2)), HaarGate((2, 3)))
_JOINED = (HaarGate((0, 1, 3)), uniform(4, 5), uniform(3, 4))
_SCATTERED = (
    DopantGate((3, 0), chance=0.4),
    uniform(0, 2, 5, 7, chance=0.5),
    Rotation.about((1, 4), 0.75 * math.pi, 0.75 * math.pi),
    Rotation.about((0, 2, 4, 6), math.pi / 2, math.pi / 2),
    HaarGate((0, 2), chance=0.5),
    FixedGate((2, 1), CZ),
)
_CLIFFORD = [own(4, _STAIRCASE), own(4, _JOINED, _SCATTERED, cycle_start=1)]


@pytest.mark.parametrize("quantity", ["state", "unitary", "purity"])
@pytest.mark.parametrize("ensemble", _CLIFFORD)
def test_clifford_agrees_with_amplitudes(ensemble, quantity):
    case, point = Case(quantity, ensemble), point_of(quantity, 3)
    found = sampled("clifford", case, point, 16_000)
    assert distance(found, sampled("statevector", case, point, 16_000)) < LIMIT
    assert distance(found, expected(quantity, ensemble, point, 1000)) < LIMIT
    assert distance(found, sampled("statevector", case, point._replace(t=1), 16_000)) > LIMIT


def test_a_property_needs_no_opening_monomial():
    ensemble, point = own(4, _SCATTERED), Point(2, cut=1)
    found = sampled("clifford", Case("purity", ensemble), point, 16_000)
    assert distance(found, expected("purity", ensemble, point, 2000)) < LIMIT


def test_clifford_refuses_other_angles_and_floquet_circuits():
    with pytest.raises(InputError, match="rotation"):
        choose_method("clifford", Case("purity", own(4, _FIXED)), [Point(2, cut=1)])
    with pytest.raises(InputError, match=r"Floquet circuit\. Use method statevector"):
        choose_method("clifford", Case("state", Ensemble(4, floquet=True)), [Point(2, 2)])


def test_covariance_follows_a_gaussian_circuit():
    hop = Dopant.from_matrix(np.kron(np.eye(2), np.eye(2)) * 0.8 + 0.6j * np.fliplr(np.eye(4)))
    first = (Rotation.about((0, 5), 0.1, 0.9), FixedGate((3, 1), hop, chance=0.7))
    second = (HaarGate((1, 2), chance=0.3), Rotation.about((1, 6), 0.4, 0.4))
    case, point = Case("entropy", own(4, first, second)), Point(3, cut=2, observable="renyi2")
    found = sampled("covariance", case, point, 1600)
    assert distance(found, sampled("statevector", case, point, 4000)) < LIMIT
    assert distance(found, sampled("statevector", case, point._replace(t=1), 4000)) > LIMIT


def test_a_spelled_out_global_circuit_gets_the_fast_samplers_from_depth_zero():
    case = Case("unitary", own(300, (HaarGate(range(300)), DopantGate((7, 2)))))
    points = [Point(t, k) for k in (2, 3) for t in (0, 9000)]
    assert choose_method("auto", case, points) == ["clifford"] * 2 + ["probe"] * 2
    draws = sampler_for("clifford", case).draw(3, 0, 8, [Point(0, 2), Point(5, 2)])
    named = sampler_for("clifford", Case("unitary", Ensemble(300, group="SO")))
    assert np.array_equal(draws.values[1], named.draw(3, 0, 8, [Point(4, 2)]).values[0])
    # The identity has |Tr|^4 = 2^1200, and the Haar value is 8.
    assert math.log2(draws.values[0, 0]) + draws.exponents[0] == 1197


@pytest.mark.parametrize(
    ("method", "ensemble"),
    [
        ("statevector", oracle.random_circuit(1, 7, operations=6, layers=3)),
        ("statevector", oracle.random_circuit(2, 7, operations=6, layers=2, floquet=True)),
        ("statevector", Ensemble(7, Global(), floquet=True)),
        ("clifford", _CLIFFORD[1]),
    ],
)
def test_a_draw_does_not_depend_on_the_other_draws_or_points(method, ensemble):
    sampler, points = sampler_for(method, Case("state", ensemble)), [Point(t, 2) for t in (0, 1, 5)]
    together = sampler.draw(9, 0, 48, points).values
    for row, point in enumerate(points):
        assert np.array_equal(sampler.draw(9, 16, 5, [point]).values[0], together[row, 16:21])
