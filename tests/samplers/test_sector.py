"""The sampler of group U, against dense fermions, Slater determinants, ffsim and reference values.

A mean is compared within 4.5 standard errors, so a comparison fails by chance once in 150,000.
"""

import functools
import itertools
import math
from unittest import mock

import numpy as np
import pytest
from scipy.stats import unitary_group

import dmg_dist
from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import DopantOrHaarGate, HaarGate
from dmg_dist.circuits.sector import Sector
from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.results.draw_meanings import meaning_of
from dmg_dist.samplers.registry import choose_method, sampler_for
from dmg_dist.samplers.sector import sampler as sector_sampler
from dmg_dist.samplers.sector.basis import strings_of
from dmg_dist.samplers.sector.orbital_rotations import numbered_streams
from dmg_dist.samplers.sector.output_states import OutputStates
from dmg_dist.samplers.sector.registers import Registers
from dmg_dist.samplers.sector.simulator import apply_steps
from dmg_dist.samplers.sector.steps import Step
from dmg_dist.samplers.subsystem import reordered_sectors
from tests.samplers.contract import (
    assert_draws_are_pure,
    assert_mean_is,
    draws_of,
    excess_of,
    z_scores,
)

ONE = np.arange(1)


def case_of(**keys):
    (sweep,) = load_job({"t": 1, **keys}).sweeps
    (case,) = dict(sweep.cases())
    return case


def sampler_of(**keys):
    return sampler_for("statevector", case_of(**keys))


def random_state(sector, rng):
    vector = rng.normal(size=(1, sector.dimension, 2)) @ [1, 1j]
    return Registers(sector, vector / np.linalg.norm(vector))


def conserving_gate(species, rng):
    """Return a random gate that keeps the particles of each species, given that of each mode."""
    states = itertools.product((0, 1), repeat=len(species))
    counts = np.array([np.dot(bits, 8 ** np.array(species)) for bits in states])
    gate = np.eye(len(counts), dtype=complex)
    for count in set(counts) - {0}:
        own = np.flatnonzero(counts == count)
        gate[np.ix_(own, own)] = unitary_group.rvs(len(own), random_state=rng)
    return gate


def dense_gate(gate, modes, n):
    """Return the gate on n modes, by writing each |a><b| in creation operators."""
    z, up = np.diag([1, -1]), np.array([[0, 0], [1, 0]])
    creators = [
        functools.reduce(np.kron, [z] * m + [up] + [np.eye(2)] * (n - m - 1)) for m in modes
    ]
    product = lambda factors: functools.reduce(np.matmul, factors, np.eye(2**n))  # noqa: E731
    empty = product([c.T @ c for c in creators])
    states = itertools.product((0, 1), repeat=len(modes))
    fills = np.array([product(itertools.compress(creators, bits)) @ empty for bits in states])
    return np.tensordot(np.tensordot(gate, fills, (0, 0)), fills, ([0, 2], [0, 2]))


def slater_matrix(orbitals, particles):
    """Return the matrix of minors, in the ascending order of the bit strings."""
    filled = np.array(list(itertools.combinations(range(len(orbitals)), particles))[::-1])
    return np.linalg.det(orbitals[filled[:, None, :, None], filled[None, :, None, :]])


def drawn_unitaries(sector, operation, count):
    registers = Registers.of_identity(sector, count)
    apply_steps(registers, None, [Step(operation, 0)], numbered_streams(np.uint64(1), 0, count))
    return registers.amplitudes.reshape(count, sector.dimension, -1)


@pytest.mark.parametrize(
    "particles", [(0,), (1,), (3,), (4,), (6,), (1, 2), (2, 2), (3, 1), (1, 0)]
)
def test_gates_on_any_modes_are_those_of_dense_fermions(particles):
    rng, sector = np.random.default_rng(particles), Sector(6, particles)
    inside = np.ix_(strings_of(sector), strings_of(sector))
    for modes in [(0, 1), (2, 1), (2, 3), (4, 5), (5, 0), (3, 5), (4, 0, 2), (1, 5, 3, 2)]:
        gate = conserving_gate([mode // sector.orbitals for mode in modes], rng)
        registers = Registers.of_identity(sector, 2)
        registers.apply(modes, gate[None], ONE + 1)
        idle, ours = registers.amplitudes.reshape(2, sector.dimension, -1)
        np.testing.assert_allclose(ours, dense_gate(gate, modes, 6)[inside], atol=1e-12)
        np.testing.assert_array_equal(idle, np.eye(sector.dimension))


@pytest.mark.parametrize(("n", "particles"), [(15, (6,)), (28, (2, 1)), (62, (2,))])
def test_both_kernels_agree_on_many_modes(n, particles):
    rng, sector = np.random.default_rng(n), Sector(n, particles)
    fast = random_state(sector, rng)
    slow = fast.copy()
    for mode in range(n - 1):
        gate = conserving_gate([m // sector.orbitals for m in (mode, mode + 1)], rng)
        fast.apply((mode, mode + 1), gate[None], ONE)
        slow.apply((mode, mode + 1, (mode + 5) % n), np.kron(gate, np.eye(2))[None], ONE)
    np.testing.assert_allclose(fast.amplitudes, slow.amplitudes, atol=1e-12)


def test_a_haar_gate_is_the_slater_determinant_of_a_haar_matrix():
    gate = HaarGate((0, 1, 3, 4))
    orbitals = drawn_unitaries(Sector(5, (1,)), gate, 4000)[:, ::-1, ::-1]
    for own, many in zip(orbitals, drawn_unitaries(Sector(5, (3,)), gate, 3), strict=False):
        np.testing.assert_allclose(many, slater_matrix(own, 3), atol=1e-12)
    traces = np.trace(orbitals, axis1=1, axis2=2) - 1
    moments = [abs(traces) ** 2 - 1, abs(traces) ** 4 - 2, np.linalg.det(orbitals).real]
    for values in moments:
        assert abs(values.mean()) < 4.5 * values.std() / math.sqrt(len(values))


def test_a_gate_that_is_the_dopant_by_chance():
    registers, swap = Registers.of_identity(Sector(2, (1,)), 4000), np.eye(4)[[0, 2, 1, 3]]
    step = Step(DopantOrHaarGate((0, 1), 0.25, chance=0.8), 0)
    apply_steps(
        registers, Dopant.from_matrix(swap), [step], numbered_streams(np.uint64(1), 0, 4000)
    )
    shares = [(registers.amplitudes[:, entry] == 1).mean() for entry in (0, 1)]
    assert shares == pytest.approx([0.2, 0.2], abs=4.5 * 0.4 / math.sqrt(4000))


@pytest.mark.parametrize("particles", [(3,), (5,), (1, 2)])
def test_the_output_is_read_as_from_all_amplitudes(particles):
    sector = Sector(6, particles)
    registers = random_state(sector, np.random.default_rng(1))
    states, dense = OutputStates(registers), np.zeros(64, dtype=complex)
    dense[strings_of(sector)] = registers.amplitudes[0]
    assert states.outcome_moment(3) == pytest.approx((abs(dense) ** 6).sum())
    for cut in range(1, 6):
        weights = np.linalg.svd(dense.reshape(2**cut, -1), compute_uv=False) ** 2
        assert states.purity(cut) == pytest.approx(weights @ weights)
        assert (states.schmidt_weights(cut) ** 3).sum() == pytest.approx((weights**3).sum())
    if len(particles) == 1:
        order = [1, 4, 5, 0, 2, 3]
        expected = reordered_sectors(states.sectors, np.array(particles) % 2, order)
        np.testing.assert_allclose(OutputStates(registers.reordered(order)).sectors, expected)


@pytest.mark.parametrize(
    ("keys", "point", "expected", "count"),
    [
        ({"quantity": "unitary"}, Point(3, 2), 0.1149757739017101, 400),
        ({"quantity": "state"}, Point(3, 2), 0.04215065371741389, 8000),
        ({"quantity": "participation"}, Point(3, 2), 0.10398245175621271, 8000),
        ({"quantity": "purity"}, Point(3, cut=3), 0.3226305483826184, 8000),
    ],
)
def test_global_means(keys, point, expected, count):
    sampler = sampler_of(n=6, particles=3, theta="pi/8", **keys)
    if sampler.measured:
        expected = excess_of(sampler.case, point, expected)
    assert_mean_is(sampler, [point], [expected], count)
    assert z_scores(sampler, [point._replace(t=2)], [expected], count)[0] > 4.5


@pytest.mark.parametrize(
    ("keys", "expected", "error"),
    [
        ({"quantity": "unitary", "particles": 3}, 0.45393, 0.00307),
        ({"quantity": "state", "state": "010101"}, 0.04646, 0.00126),
    ],
)
def test_means_on_a_chain(keys, expected, error):
    sampler = sampler_of(protocol="lattice", graph="chain", n=6, doped=[[2, 3]], group="U", **keys)
    right, shallow = draws_of(sampler, [Point(4, 2), Point(2, 2)], 400)
    assert abs(right.mean() - expected) < 4.5 * math.hypot(error, right.std() / 20)
    assert shallow.mean() - expected > 4.5 * math.hypot(error, shallow.std() / 20)


def assert_same_means(first, second):
    error = np.sqrt(sum(each.var(axis=-1) / each.shape[-1] for each in (first, second)))
    assert (abs(first.mean(axis=-1) - second.mean(axis=-1)) < 4.5 * error).all()


@pytest.mark.parametrize("particles", [3, "2+1"])
def test_the_echo_in_the_moving_frame_agrees_with_whole_circuits(particles):
    gate = conserving_gate([0, 0, 1, 1], np.random.default_rng(2))
    keys = {"quantity": "state", "n": 6, "particles": particles, "dopant": gate, "chance": 0.7}
    points, sampler = [Point(1, 2), Point(2, 3)], sampler_of(**keys)
    echoes = draws_of(sampler, points, 6000)
    whole = lambda operations: [Step(each, at) for at, (each, _) in enumerate(operations)]  # noqa: E731
    with (
        mock.patch.object(sector_sampler, "_forgets_bit_string", return_value=False),
        mock.patch("dmg_dist.samplers.sector.steps._in_moving_frame", whole),
    ):
        assert_same_means(echoes, draws_of(sampler_of(**keys), points, 400))
    assert "all bit strings of the sector" in meaning_of("statevector", sampler)


@pytest.mark.parametrize("spin_balanced", [True, False])
def test_ucj_layers_agree_with_ffsim(spin_balanced):
    ffsim = pytest.importorskip("ffsim")
    rng, same, opposite = np.random.default_rng(3), [(0, 1)], [(0, 0), (1, 2)]

    def angles(pairs, is_symmetric=True):
        matrix = np.zeros((3, 3))
        matrix[*np.transpose(pairs)] = rng.uniform(0, math.tau, len(pairs))
        return matrix + np.triu(matrix, 1).T * is_symmetric

    def output():
        rotations = unitary_group.rvs(3, 4, random_state=rng).reshape(2, 2, 3, 3)
        if spin_balanced:
            matrices = np.array([[angles(same), angles(opposite)] for _ in range(2)])
            layers = ffsim.UCJOpSpinBalanced(matrices, rotations[:, 0])
        else:
            matrices = [[angles(same), angles(opposite, False), angles(same)] for _ in range(2)]
            layers = ffsim.UCJOpSpinUnbalanced(np.array(matrices), rotations)
        return ffsim.apply_unitary(ffsim.hartree_fock_state(3, (2, 2)), layers, 3, (2, 2))

    states = np.array([output() for _ in range(480)]).reshape(12, 40, 9)
    overlaps = (states.conj() @ states.swapaxes(1, 2))[:, *np.triu_indices(40, 1)]
    theirs = 45 * (abs(overlaps) ** 4).mean(axis=1) - 1
    ours = {}
    for flag in (True, False):
        layer = dmg_dist.ucj_layer(3, same, opposite, spin_balanced=flag)
        sampler = sampler_of(circuit=layer, particles="2+2", quantity="state")
        ours[flag] = draws_of(sampler, [Point(2, 2)], 200)[0]
    assert_same_means(ours[spin_balanced], theirs)
    with pytest.raises(AssertionError):
        assert_same_means(ours[not spin_balanced], theirs)


LAYER = [
    {"gate": "haar", "modes": [0, 2, 3], "chance": 0.5},
    {"rotation": "Z0Z3", "angle": [0, 1]},
    {"gate": "fsim(0.3,0.1)", "modes": [2, 1]},
]


@pytest.mark.parametrize(
    "keys",
    [
        {"quantity": "state", "n": 5, "particles": 2},
        {"quantity": "unitary", "n": 4, "particles": "1+1", "symmetrised": True},
        {"quantity": "state", "protocol": "glued", "n": 6, "patch": 2, "particles": 2},
        {"quantity": "participation", "circuit": LAYER, "particles": 2},
        {"quantity": "state", "circuit": dmg_dist.ucj_layer(2), "state": "1001", "floquet": True},
        {"quantity": "entropy", "protocol": "localized", "n": 6, "particles": 3},
        {"quantity": "antiflatness", "n": 4, "particles": 2},
    ],
)
def test_draws_are_pure_and_cases_are_kept(keys):
    case = case_of(**keys)
    shape = case.quantity.typical_points(case.ensemble.n)[0]
    points = [shape._replace(t=t) for t in (0, 1, 3, 4)]
    assert choose_method("auto", case, points) == ["statevector"] * 4
    assert_draws_are_pure(lambda: sampler_for("statevector", case), points)
    assert Case.from_json(case.to_json()) == case


def test_a_floquet_circuit_repeats_its_gate():
    """E |Tr u^t|^2 = min(t, n) for one Haar matrix u, and it is 1 for a product of several."""
    keys = {
        "circuit": [{"gate": "haar", "modes": [0, 1, 2]}],
        "particles": 1,
        "quantity": "unitary",
    }
    # Tr(U^dagger V) averages to |E U x U*|^2, which is 1 + (min(t, n) - 1)^2 / (n^2 - 1).
    for floquet, excess in [(True, 0.5), (False, 0.0)]:
        assert_mean_is(sampler_of(**keys, floquet=floquet), [Point(3, 1)], [excess], 200)


def test_trivial_sectors_and_the_identity():
    for quantity, particles in itertools.product(("unitary", "state", "entropy"), (0, 4, "2+0")):
        sampler = sampler_of(quantity=quantity, n=4, particles=particles)
        point = sampler.case.quantity.typical_points(4)[0]._replace(t=2)
        assert abs(draws_of(sampler, [point], 2)).max() < 1e-12
    for particles in (1, 4):
        sampler = sampler_of(quantity="state", n=5, particles=particles)
        assert_mean_is(sampler, [Point(0, 3), Point(2, 3)], [0, 0], 2000)
    identity = draws_of(
        sampler_of(quantity="unitary", circuit=LAYER, particles=2), [Point(0, 2)], 1
    )
    assert identity == pytest.approx(6**4 / 2 - 1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"circuit": dmg_dist.ucj_layer(3)}, "particles: a UCJ layer needs"),
        ({"circuit": dmg_dist.ucj_layer(3), "particles": 3}, "two species"),
        ({"circuit": dmg_dist.ucj_layer(3), "particles": "1+1", "n": 8}, "n = 6 modes"),
        ({"circuit": dmg_dist.ucj_layer(3), "group": "SO"}, "belongs to group U"),
        ({"circuit": [{"gate": "ucj"}]}, "orbitals: missing"),
        ({"circuit": [{"gate": "ucj", "orbitals": 2, "same_spin": [0, 1]}]}, "list of pairs"),
        ({"circuit": [{"gate": "ucj", "orbitals": 2, "same_spin": [[0, 2]]}]}, "same_spin"),
        ({"circuit": [{"gate": "ucj", "orbitals": 2, "modes": [0]}]}, "no such field"),
        ({"n": 64, "particles": 1}, "up to 62 modes"),
        ({"n": 60, "particles": 30}, "more than any memory"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        choose_method("statevector", case_of(quantity="state", **keys), [Point(1, 2)])
