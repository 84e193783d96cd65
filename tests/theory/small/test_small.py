"""The solver for small circuits, against exact values from elsewhere and against dense draws."""

import functools
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.groups import GROUPS
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.operations import DopantGate, FixedGate, HaarGate, Rotation, Stage
from dmg_dist.circuits.protocols import PROTOCOLS, OwnCircuit
from dmg_dist.circuits.states import InputState
from dmg_dist.circuits.states.factoring import amplitude_blocks
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import ANTIFLATNESS, PARTICIPATION, PURITY, STATE, UNITARY
from dmg_dist.job.quantities.state_property import MonomialSum, StateProperty
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory import glued, small
from dmg_dist.theory.global_ import two_copy
from dmg_dist.theory.lattice import exact as lattice
from tests import own_circuits

CZ = Dopant.from_matrix(np.diag([1, 1, 1, -1]))


class SquaredSpins(StateProperty):
    """A user's own property: the sum of <Z_j>^2 over the first `cut` qubits."""

    name = "squared_spins"
    copies = of_amplitudes = None

    def haar(self, n, point):
        return Scaled(point.cut / (2 ** (n - 1) + 1))

    def two_copy_form(self, n, point):
        return MonomialSum(Scaled(1.0), within=point.cut, diagonal=True, weight=2)


def own(n, *layer):
    return Ensemble(n, OwnCircuit(Stage((), (layer,))), zz(), "SO")


def uniform(*monomial):
    return Rotation.about(monomial, 0, math.pi)


def means(case, depths, solver=small, **fields):
    points = [Point(t, **({"k": 2} | fields)) for t in depths]
    assert all(solver.covers(case, point) for point in points)
    return [mean for (mean,) in solver.solve(case, points)]


def values(*args, **fields):
    return [mean.value.to_float() for mean in means(*args, **fields)]


def excesses(*args, **fields):
    return [mean.excess.to_float() for mean in means(*args, **fields)]


def test_the_reference_values_of_two_circuits_of_rotations():
    fields = [uniform(2 * j, 2 * j + 1) for j in range(4)]
    ising = own(4, *fields, uniform(1, 2), uniform(5, 6), uniform(3, 4), uniform(2, 3, 4, 5))
    fixed = own(
        4, uniform(1, 2), uniform(4, 7), FixedGate((1, 2), CZ), Rotation.about((3, 4), -0.35, -0.35)
    )
    assert values(Case(STATE, ising), [3]) == pytest.approx([0.02947877571568779], rel=1e-11)
    assert values(Case(STATE, fixed), [3]) == pytest.approx([0.0616724102224567], rel=1e-11)
    for ensemble, expected in (ising, 0.11743164062499917), (fixed, 0.17922539024452494):
        one, two = (values(Case(SquaredSpins(), ensemble), [3], cut=cut)[0] for cut in (1, 2))
        assert two - one == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("seed", range(6))
def test_circuits_with_few_outcomes_against_the_sum_over_all_of_them(seed):
    """Gates on modes in any order, each with a chance: this checks every sign to all digits."""
    rng, n = np.random.default_rng(seed), 4 if seed % 2 else 3
    gates = [
        FixedGate(rng.permutation(n)[:w].tolist(), own_circuits.random_gate(rng, w), chance=0.6)
        for w in (2, n - 1, 3)
    ]
    ensemble, unitaries, chances = own(n, *gates), np.eye(2**n)[None], np.ones(1)
    for gate in gates * 2:
        moved = own_circuits.placed(gate.gate.matrix, gate.modes, n) @ unitaries
        unitaries, chances = np.concatenate([moved, unitaries]), np.kron([0.6, 0.4], chances)
    state = InputState.ghz(4) if seed in (3, 5) else InputState.of_bits("0100"[:n])
    outputs = unitaries @ state.amplitudes()
    potentials = [(Case(STATE, ensemble, input_state=state), outputs)]
    if seed == 0:
        potentials.append((Case(UNITARY, ensemble), unitaries.reshape(len(chances), -1)))
    for case, rows in potentials:
        expected = chances @ np.abs(rows.conj() @ rows.T) ** 4 @ chances
        assert values(case, [2]) == pytest.approx([expected], rel=1e-11)
    weights = np.linalg.svd(outputs.reshape(len(outputs), 4, -1), compute_uv=False) ** 2
    purity, participation = (Case(q, ensemble, input_state=state) for q in (PURITY, PARTICIPATION))
    assert values(purity, [2], cut=2) == pytest.approx([chances @ (weights**2).sum(axis=1)])
    assert values(participation, [2]) == pytest.approx(
        [chances @ (np.abs(outputs) ** 4).sum(axis=1)]
    )


@pytest.mark.parametrize("seed", range(9))
def test_random_circuits_against_dense_draws(seed):
    """Five standard errors, 18 times: the false-alarm rate is below 1e-3 even with skewed draws."""
    n = 3 if seed % 3 or not seed else 2
    ensemble = own_circuits.random_circuit(seed, n, layers=1 + seed % 2)
    if seed % 3:
        twirled = replace(ensemble.protocol, is_twirled=True)
        ensemble = replace(ensemble, protocol=twirled, group=GROUPS[["O", "SO"][seed % 3 - 1]])
    rng, state = np.random.default_rng(seed), InputState.of_bits("010"[:n])
    for case, given in (
        (Case(STATE, ensemble, input_state=state), state.amplitudes()),
        (Case(UNITARY, ensemble), None),
    ):
        mean, error = own_circuits.frame_potential(ensemble, 2, 2, rng, 3000, given)
        assert values(case, [2]) == pytest.approx([mean], abs=5 * error + 1e-9)


@pytest.mark.parametrize("group", ["O", "SO"])
@pytest.mark.parametrize("dopant", [CZ, zz(0.3)], ids=["chain", "cross terms"])
@pytest.mark.parametrize("protocol", ["global", "localized"])
def test_the_protocols_against_their_own_solvers(protocol, dopant, group):
    depths = [1, 2, 5]
    for quantity, fields in [
        (UNITARY, {}),
        (STATE, {}),
        (PURITY, {"cut": 2}),
        (ANTIFLATNESS, {}),
    ]:
        n = 3 if quantity == UNITARY and dopant is not CZ else 4
        ensemble = Ensemble(n, PROTOCOLS[protocol](), dopant, group)
        found = functools.partial(excesses, Case(quantity, ensemble), depths, **fields)
        assert found(small) == pytest.approx(
            found(two_copy if ensemble.is_global else lattice), rel=1e-9
        )


def test_a_glued_circuit_passes_through_all_its_stages():
    case = Case(STATE, Ensemble(6, PROTOCOLS["glued"](2), CZ))
    assert len(case.ensemble.stages) > 1
    assert excesses(case, [0, 1, 3]) == pytest.approx(excesses(case, [0, 1, 3], glued), rel=1e-9)


def test_a_tiny_excess_keeps_its_digits():
    case = Case(STATE, Ensemble(4, dopant=zz(0.3)))
    (tiny,) = excesses(case, [50], two_copy)
    assert 1e-23 < tiny < 1e-12
    assert excesses(case, [50]) == pytest.approx([tiny], rel=1e-4, abs=0)


@pytest.mark.parametrize("quantity", [STATE, UNITARY])
@pytest.mark.parametrize("t", [400, 10**9])
def test_a_deep_circuit_shows_no_rounding_noise(quantity, t):
    ensemble = own(2, HaarGate((0, 1)), uniform(0, 1, 2, 3), DopantGate((1, 0), chance=0.5))
    (mean,) = means(Case(quantity, ensemble), [t])
    assert mean.excess.mantissa == 0
    assert "lost in rounding" in mean.note


def test_a_cycle_of_layers_at_any_depth():
    """The angle is so narrow that a million layers have not yet made it uniform."""
    still = (Rotation.about((0, 1), 0.2, 0.2),)
    turn = (Rotation.about((1, 2), -1e-3, 1e-3),)
    ensemble = Ensemble(2, OwnCircuit(Stage((), (still, turn, ()), 1)), zz(), "SO")
    depths = [0, 1, 2, 7, 10**6 + 1]
    # The potential is the mean of cos^4 of the difference of two sums of t // 2 angles.
    decays = [[np.sinc(m * 1e-3 / np.pi) ** (2 * (t // 2)) for m in (2, 4)] for t in depths]
    expected = [(3 + 4 * two + four) / 8 for two, four in decays]
    assert values(Case(STATE, ensemble), depths) == pytest.approx(expected, rel=1e-8)


def test_what_is_too_large_or_needs_more_copies_is_not_covered():
    layer = (uniform(1, 2),)
    assert small.covers(Case(STATE, own(7, *layer)), Point(1, 2))
    assert not small.covers(Case(STATE, own(8, *layer)), Point(1, 2))
    assert not small.covers(Case(UNITARY, own(5, *layer)), Point(1, 2))
    assert not small.covers(Case(STATE, own(3, *layer)), Point(1, 3))
    assert Case(STATE, replace(own(3, *layer), floquet=True)).features not in small.SUPPORTS


@pytest.mark.parametrize("quantity", [STATE, PURITY])
def test_slow_decay_leaves_no_rounding_noise_either(quantity):
    layer = [HaarGate((j, j + 1)) for j in range(2)] + [Rotation.about(range(4), -3e-3, 3e-3)]
    ensemble = own(4, *layer, HaarGate((2, 3)))
    ensemble = replace(ensemble, protocol=replace(ensemble.protocol, is_twirled=True))
    slow, settled = excesses(Case(quantity, ensemble), [10**4, 10**9], cut=2)
    assert slow > 1e-3
    assert settled == 0


@pytest.mark.parametrize("n", [1, 2, 3])
def test_at_depth_zero_the_circuit_is_the_identity(n):
    ensemble = own(n, uniform(0, 1))
    assert values(Case(UNITARY, ensemble), [0]) == pytest.approx([16**n])
    assert values(
        Case(STATE, ensemble, input_state=InputState.of_bits("1" * n)), [0]
    ) == pytest.approx([1])


@pytest.mark.parametrize("group", ["O", "SO"])
@pytest.mark.parametrize("seed", range(2))
def test_a_dense_odd_input_after_each_opening_monomial(seed, group):
    rng = np.random.default_rng(seed)
    block = own_circuits.random_gate(rng, 3).matrix[:, 1]
    state = InputState.product_of(amplitude_blocks(np.kron([1, 0], block)))
    gate = FixedGate((3, 0, 2), own_circuits.random_gate(rng, 3)) if seed else FixedGate((3, 1), CZ)
    ensemble = Ensemble(4, OwnCircuit(Stage((), ((gate,),)), is_twirled=True), zz(), group)
    held = [np.flatnonzero(bits) for bits in itertools.product((0, 1), repeat=8)]
    inputs = [
        own_circuits.product(4, s) @ state.amplitudes()
        for s in held
        if group == "O" or len(s) % 2 == 0
    ]
    outputs = inputs @ own_circuits.placed(gate.gate.matrix, gate.modes, 4).T
    potential = np.mean(np.abs(outputs.conj() @ outputs.T) ** 4)
    participation = np.mean(np.sum(np.abs(outputs) ** 4, axis=1))
    for quantity, expected in (STATE, potential), (PARTICIPATION, participation):
        assert values(Case(quantity, ensemble, input_state=state), [1]) == pytest.approx([expected])
