"""Exports of users' circuits and of Floquet circuits. Each z-test errs with chance 7e-6."""

import math
from dataclasses import replace

import numpy as np
import pytest
import stim
from qiskit import qasm2
from scipy.linalg import expm

from dmg_dist.circuits import export, images
from dmg_dist.circuits.drawing import clifford_tableau, operation_counts
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.export import circuit_text
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.operations import DopantGate, FixedGate, HaarGate, Rotation, Stage
from dmg_dist.circuits.protocols import Glued, Localized, OwnCircuit, Probabilistic
from dmg_dist.errors import InputError
from dmg_dist.inputs.clifford import clifford_matrix
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import STATE, UNITARY
from dmg_dist.samplers.registry import sampler_for
from tests import own_circuits as oracle
from tests.circuits.dopants import WIDE_CLIFFORD
from tests.circuits.test_export import assert_equal_up_to_phase, read_qasm


def own(n, *layers, dopant=WIDE_CLIFFORD, floquet=False, **keys):
    return Ensemble(n, OwnCircuit(Stage((), layers), **keys), dopant, "SO", floquet)


def clifford_circuit(seed, n=4, floquet=False):
    """Return two layers with every kind of operation that Clifford circuits can hold."""
    rng = np.random.default_rng(seed)

    def layer():
        modes = [rng.permutation(n)[:width].tolist() for width in (2, 3, 2, 3)]
        monomials = [sorted(rng.permutation(2 * n)[:weight].tolist()) for weight in (2, 4)]
        angle = int(rng.integers(-4, 4)) * math.pi / 4
        return (
            HaarGate(sorted(modes[0]), chance=0.7),
            DopantGate(modes[1], chance=0.8),
            Rotation.about(monomials[0], 0.3, 0.3 + math.pi, chance=0.9),
            FixedGate(modes[2], NAMED_DOPANTS["fsim"](math.pi / 2, math.pi)),
            Rotation.about(monomials[1], angle, angle),
            FixedGate(modes[3], WIDE_CLIFFORD, chance=0.5),
        )

    dopant = replace(WIDE_CLIFFORD, symmetrised=True, chance=0.9)
    return own(n, layer(), layer(), dopant=dopant, floquet=floquet)


def unitary_of(ensemble, t, seed=1):
    return read_qasm(circuit_text(ensemble, t, seed=seed, format="qasm"))


@pytest.mark.parametrize("seed", range(12))
def test_a_circuit_without_chance_is_exported_as_its_own_unitary(seed):
    def certain(operation):
        fixed = {"high": operation.low} if isinstance(operation, Rotation) else {}
        return replace(operation, chance=1.0, **fixed)

    random = oracle.random_circuit(seed, 5, kinds=oracle.KINDS[1:], layers=2)
    layers = [tuple(map(certain, layer)) for layer in random.stages[0].layers]
    ensemble = own(5, *layers, dopant=random.dopant)
    (expected,) = oracle.draw_unitaries(ensemble, 3, np.random.default_rng(0), 1)
    assert_equal_up_to_phase(unitary_of(ensemble, 3), expected)
    np.testing.assert_array_equal(unitary_of(ensemble, 0), np.eye(32))
    circuit = qasm2.loads(circuit_text(ensemble, 2, seed=1, format="qasm"))
    circuit = circuit.decompose(["dopant", "fixed*"])
    groups = [[circuit.find_bit(q).index for q in gate.qubits] for gate in circuit.data]
    assert max(max(group) - min(group) for group in groups) == 1


def test_a_haar_gate_turns_the_majoranas_of_its_modes_alone():
    unitary = unitary_of(own(4, (HaarGate((0, 1, 3)),)), 1)
    gammas = np.array([oracle.majorana(4, index) for index in range(8)])
    rotation = np.einsum("aij,bji->ab", unitary @ gammas @ unitary.conj().T, gammas).real / 16
    np.testing.assert_allclose(rotation[4:6], np.eye(8)[4:6], atol=1e-12)
    assert np.linalg.det(rotation) == pytest.approx(1) and abs(rotation[:4, 6:]).min() > 1e-6


@pytest.mark.parametrize("steps", range(-1, 4))
def test_a_clifford_rotation_has_its_sign(steps):
    angle, monomial = steps * math.pi / 4, (1, 2, 3, 6)
    ensemble = own(4, (Rotation.about(monomial, angle, angle),))
    tableau = stim.Circuit(circuit_text(ensemble, 1, seed=0, format="stim")).to_tableau()
    expected = expm(-1j * angle * oracle.product(4, monomial))
    assert_equal_up_to_phase(clifford_matrix(tableau), expected)


@pytest.mark.parametrize(
    "ensemble",
    [clifford_circuit(seed, floquet=seed > 3) for seed in range(6)]
    + [Ensemble(4, protocol, floquet=True) for protocol in (Probabilistic(3), Glued(2))],
)
def test_stim_qasm_and_both_tableaus_hold_one_clifford_circuit(ensemble):
    rngs = [np.random.default_rng(seed) for seed in range(images._LEAST_BLOCK)]
    for seed, tableau in enumerate(images.clifford_tableaus(ensemble, 3, rngs)):
        rng = np.random.default_rng(seed)
        assert clifford_tableau(ensemble, 3, rng) == tableau and rng.random() == rngs[seed].random()
        if seed < 2:
            text = circuit_text(ensemble, 3, seed=seed, format="stim")
            assert stim.Circuit(text).to_tableau() == tableau
            text = circuit_text(ensemble, 3, seed=seed, format="qasm", matchgates="clifford")
            assert_equal_up_to_phase(read_qasm(text), clifford_matrix(tableau))


@pytest.mark.parametrize(
    "ensemble", [Ensemble(3), Ensemble(3, Localized()), oracle.random_circuit(1)]
)
def test_floquet_layers_repeat_the_first(ensemble):
    def steps(circuits):
        zero, one, two = (unitary_of(circuits, t) for t in range(3))
        return one @ zero.conj().T, two @ one.conj().T

    assert_equal_up_to_phase(*steps(replace(ensemble, floquet=True)))
    assert abs(np.vdot(*steps(ensemble))) < 7.9


def test_exported_circuits_have_the_mean_channel_of_the_oracle():
    def z_score(reference):
        expected = moments(oracle.draw_unitaries(reference, 1, np.random.default_rng(1), 4000))
        error = np.sqrt(found.var(axis=0) / 200 + expected.var(axis=0) / 4000) + 1e-9
        return abs((found.mean(axis=0) - expected.mean(axis=0)) / error).max()

    def moments(unitaries):
        """Return two entries of the channel: a population, and a coherence that sees signs."""
        column = unitaries[:, :, 0]
        return np.stack([abs(column[:, 0]) ** 2, (column[:, 0] * column[:, 5].conj()).real], 1)

    rotation, rest = Rotation.about((0, 4), 0.2, 1.0, chance=0.8), HaarGate((0, 1), chance=0.3)
    ensemble = own(3, (rotation, rest))
    found = moments(np.array([unitary_of(ensemble, 1, seed) for seed in range(200)]))
    assert z_score(ensemble) < 4.7
    assert z_score(own(3, (replace(rotation, low=-1.0), rest))) > 4.7
    assert z_score(own(3, (rotation, replace(rest, chance=1.0)))) > 4.7


@pytest.mark.parametrize(("quantity", "k"), [(UNITARY, 1), (STATE, 1), (STATE, 2), (STATE, 3)])
def test_method_stim_has_the_potentials_of_haar_gates_and_uniform_angles(quantity, k):
    def z_score(t):
        state = np.eye(8)[0] if quantity == STATE else None
        mean, error = oracle.frame_potential(ensemble, t, k, np.random.default_rng(2), 4000, state)
        return abs(values.mean() - mean) / math.hypot(error, values.std() / math.sqrt(4000))

    ensemble, point = clifford_circuit(3, n=3), Point(t=2, k=k)
    sampler = sampler_for("stim", case := Case(quantity, ensemble))
    assert sampler.refusal(point) is None
    haar = case.haar_value(point)
    values = (sampler.draw(5, 0, 4000, [point]).values[0] + 1) * haar.mantissa * 2.0**haar.exponent
    assert z_score(2) < 4.5 < z_score(1)


def test_method_stim_refuses_floquet_circuits():
    for ensemble in (Ensemble(4, floquet=True), clifford_circuit(0, floquet=True)):
        assert "Floquet" in sampler_for("stim", Case(STATE, ensemble)).refusal(Point(t=2, k=2))


@pytest.mark.parametrize(
    "operation",
    [
        Rotation.about((0, 3), 0.3, 0.3),
        Rotation.about((0, 3), 0.0, math.pi / 2),
        FixedGate((2, 0), zz(0.3)),
        DopantGate((0, 1)),
    ],
)
def test_what_stim_cannot_hold_is_refused_with_its_place(operation):
    ensemble = own(3, (HaarGate((0, 1)),), (HaarGate((1, 2)), operation), dopant=zz(0.2))
    with pytest.raises(InputError, match=r"circuit: layer 1: operation 2 .*Use format qasm"):
        circuit_text(ensemble, 2, seed=0, format="stim")
    sampler = sampler_for("stim", Case(STATE, ensemble))
    assert "operation 2" in sampler.refusal(Point(t=2, k=2))
    assert sampler.refusal(Point(t=1, k=2)) is None


@pytest.mark.parametrize("format", ["stim", "qasm"])
def test_a_circuit_without_a_dopant_does_not_depend_on_it(format):
    layer = (HaarGate((0, 1)), FixedGate((1, 0), zz()))
    dopants = (zz(), zz(0.3), NAMED_DOPANTS["ccz"]())
    texts = {circuit_text(own(2, layer, dopant=d), 2, seed=1, format=format) for d in dopants}
    assert len(texts) == 1


def test_a_dopant_that_never_acts_need_not_be_clifford():
    ensembles = [Ensemble(3, dopant=replace(zz(a), chance=0.0)) for a in (0.3, math.pi / 4)]
    first, second = (stim.Circuit(circuit_text(e, 3, seed=1, format="stim")) for e in ensembles)
    assert first == second


def test_depth_and_gate_count_are_limited(monkeypatch):
    layer = (Rotation.about((0, 39), 0.0, math.pi), HaarGate((0,)))
    with pytest.raises(InputError, match="t: only 3 layers"):
        circuit_text(own(20, layer, known_depth=3), 4, seed=0, format="qasm")
    monkeypatch.setattr(export, "MAX_GATES", 1000)
    assert 850 < len(qasm2.loads(circuit_text(own(20, layer), 20, seed=0, format="qasm"))) <= 1000
    with pytest.raises(InputError, match="too large"):
        circuit_text(own(20, layer), 24, seed=0, format="qasm")


@pytest.mark.parametrize("t", range(8))
def test_operations_are_counted_as_they_occur(t):
    stage = Stage((), tuple((HaarGate((mode,)),) for mode in range(4)), cycle_start=1)
    listed = list(stage.operations(t))
    counts = dict(operation_counts(Ensemble(4, OwnCircuit(stage)), t))
    assert counts == {each: listed.count(each) for each in listed}
