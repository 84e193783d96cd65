"""The samplers on other inputs and on every property: against theory, and against Qiskit."""

import re

import numpy as np
import pytest

import dmg_dist
from dmg_dist import InputError
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.state_property import StateProperty
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.samplers.pauli_spectrum import pauli_fourth_moments
from dmg_dist.samplers.registry import METHODS, choose_method, sampler_for
from tests.reference import exact
from tests.samplers.contract import (
    Z_LIMIT,
    assert_draws_are_pure,
    assert_mean_is,
    draws_of,
    z_scores,
)
from tests.states import oracle
from tests.states.oracle import case_of, random_stabilizer_circuit, random_state

DENSE, STABILIZER = random_state(6, 1, parity=1), random_stabilizer_circuit(6, 3, layers=8)
TWO_COPIES = ("state", "purity", "antiflatness", "participation")


def sampler_and_points(method, **keys):
    case, points = case_of(**keys)
    sampler = sampler_for(method, case)
    assert not any(map(sampler.refusal, points))
    return sampler, points


@pytest.mark.parametrize("quantity", TWO_COPIES)
@pytest.mark.parametrize(
    ("method", "count", "keys"),
    [
        ("statevector", 2000, {"n": 6, "state": DENSE, "dopant": "ccz"}),
        ("statevector", 1000, {"n": 8, "state": "magic", "group": "SO"}),
        ("statevector", 2000, {"n": 6, "state": STABILIZER}),
        ("clifford", 4000, {"n": 6, "state": STABILIZER, "theta": 0.5}),
        ("clifford", 4000, {"n": 12, "state": "ghz", "group": "SO"}),
        ("clifford", 4000, {"n": 10, "lazy": True}),
        ("stim", 150, {"n": 4, "state": "magic"}),
    ],
)
def test_means_are_exact(method, count, keys, quantity):
    keys = {"quantity": quantity, "t": "0,1,3", **keys}
    sampler, points = sampler_and_points(method, **keys)
    expected = exact("excess", **keys)
    draws = draws_of(sampler, points, count // sampler.samples_per_draw)
    error = np.hypot(draws.std(axis=1) / np.sqrt(draws.shape[1]), 2e-6)
    assert (np.abs(draws.mean(axis=1) - expected) < Z_LIMIT * error).all()


@pytest.mark.parametrize("quantity", ["antiflatness", "participation"])
def test_bit_matrices_of_several_words(quantity):
    keys = {"quantity": quantity, "n": 136, "state": "magic", "t": "5,30"}
    assert_mean_is(*sampler_and_points("clifford", **keys), exact("excess", **keys), 1600)


def test_the_vacuum_is_told_from_another_input():
    keys = {"quantity": "state", "n": 8, "t": 1}
    sampler, points = sampler_and_points("statevector", state="magic", **keys)
    assert abs(z_scores(sampler, points, exact("excess", **keys), 1000)) > 2 * Z_LIMIT


@pytest.mark.parametrize(
    ("keys", "vector"),
    [
        ({"t": 1, "theta": 0.4}, random_state(4, 5)),
        ({"t": 1, "protocol": "localized", "dopant": "swap"}, np.eye(16)[[0, 15]].sum(0) / 2**0.5),
    ],
)
def test_against_circuits_exported_to_qiskit(keys, vector):
    qiskit = pytest.importorskip("qiskit")
    from qiskit.quantum_info import Statevector

    start, outputs = Statevector(vector).reverse_qargs(), []
    for seed in range(250):
        circuit = qiskit.QuantumCircuit.from_qasm_str(
            dmg_dist.circuit(n=4, seed=seed, format="qasm", matchgates="haar", **keys)
        )
        outputs.append(start.evolve(circuit).reverse_qargs().data)
    for own in (
        {"quantity": "antiflatness", "k": "2,4"},
        {"quantity": "participation", "k": "2,3,5"},
        {"quantity": "stabilizer_purity"},
        {"quantity": "entropy"},
    ):
        sampler, points = sampler_and_points("statevector", n=4, state=vector, **keys, **own)
        for point, draws in zip(points, draws_of(sampler, points, 4000), strict=True):
            ours = (1 + draws) * sampler.measured.haar(4, point).to_float()
            theirs = oracle.value_of(own["quantity"], np.array(outputs), point)
            error = np.hypot(ours.std() * (1 / len(ours) + 1 / len(theirs)) ** 0.5, 1e-5)
            assert abs(ours.mean() - theirs.mean()) < Z_LIMIT * error


@pytest.mark.parametrize("n", [1, 3, 4, 5])
def test_the_transform_sums_all_pauli_strings(n):
    states = np.random.default_rng(n).normal(size=(3, 2**n, 2)) @ [1, 1j]
    unit = states / np.linalg.norm(states, axis=1, keepdims=True)
    expected = 2**n * oracle.value_of("stabilizer_purity", unit, None)
    assert pauli_fourth_moments(states) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {"quantity": "antiflatness", "k": "2,6"},
        {"quantity": "participation", "k": "2,4"},
        {"quantity": "stabilizer_purity"},
    ],
)
def test_a_circuit_without_gates_gives_the_input_s_own_value(keys):
    sampler, points = sampler_and_points(
        "statevector", n=6, t=0, protocol="localized", state=DENSE, **keys
    )
    for point, draws in zip(points, draws_of(sampler, points, 9), strict=True):
        expected = oracle.value_of(keys["quantity"], DENSE[None], point).item()
        assert (1 + draws) * sampler.measured.haar(6, point).to_float() == pytest.approx(
            expected, rel=2e-6
        )


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ("statevector", {"quantity": "state", "k": "2,4", "state": DENSE}),
        ("statevector", {"quantity": "state", "state": "ghz", "protocol": "localized"}),
        ("statevector", {"quantity": "antiflatness", "k": "2,4", "state": DENSE}),
        ("statevector", {"quantity": "participation", "k": "1,2,5"}),
        ("statevector", {"quantity": "stabilizer_purity"}),
        ("clifford", {"quantity": "state", "k": "2,3", "state": "ghz"}),
        ("clifford", {"quantity": "participation", "k": "2,3"}),
        ("clifford", {"quantity": "antiflatness", "protocol": "localized", "state": STABILIZER}),
        ("clifford", {"quantity": "entropy", "cut": "0,2,5", "state": "ghz"}),
        ("stim", {"quantity": "participation", "state": "ghz"}),
        ("covariance", {"quantity": "entropy", "cut": "1,4", "theta": 0}),
        ("covariance", {"quantity": "entropy", "cut": "1,4", "theta": 0, "protocol": "localized"}),
        (
            "covariance",
            {"quantity": "entropy", "theta": 0, "protocol": "glued", "patch": 2, "n": 8},
        ),
    ],
)
def test_a_draw_depends_on_its_number_and_point_alone(method, keys):
    case, points = case_of(t="0,2,5", **{"n": 6, **keys})
    assert_draws_are_pure(lambda: sampler_for(method, case), points)


@pytest.mark.parametrize(
    "keys",
    [
        {"method": "clifford", "quantity": "stabilizer_purity"},
        {"method": "clifford", "quantity": "antiflatness", "k": 4},
        {"method": "stim", "quantity": "participation", "k": 4, "dopant": "ccz"},
        {"method": "clifford", "quantity": "state", "state": DENSE},
        {"method": "probe", "quantity": "state", "state": "ghz"},
        {"method": "covariance", "quantity": "entropy"},
        {"method": "covariance", "quantity": "entropy", "t": 0, "state": "ghz"},
        {"method": "statevector", "quantity": "antiflatness", "n": 200},
        {"method": "clifford", "quantity": "shadow"},
        {
            "method": "clifford",
            "quantity": "entropy",
            "theta": 0,
            "n": 100,
            "dopant": [[1, 0], [0, np.exp(0.3j)]],
        },
    ],
)
def test_each_method_that_a_refusal_names_samples_the_point(keys):
    keys = {"n": 6, "t": 2, **keys, "theta": None}
    case, points = case_of(**keys)
    with pytest.raises(InputError, match="Use method") as refusal:
        choose_method(keys["method"], case, points)
    for method in re.findall("|".join(METHODS), str(refusal.value).split("Use method")[1]):
        assert choose_method(method, case, points) == [method] * len(points)
        draws_of(sampler_for(method, case), points, 1)


def test_no_method_is_named_where_none_would_work():
    case, points = case_of(quantity="shadow", protocol="localized", n=6, t=2, theta="pi/8")
    with pytest.raises(InputError, match="Clifford dopant") as refusal:
        choose_method("stim", case, points)
    assert "statevector" not in str(refusal.value)


def test_a_new_quantity_is_one_class_and_one_registration(monkeypatch):
    class FirstQubit(StateProperty):
        """<Z_0>^2, which is 2 purity - 1 of one qubit."""

        name = "first_qubit"
        axes, title, symbol = ("t",), "First qubit", "$Z^2$"

        def haar(self, n, point):
            return Scaled(1 / (2 ** (n - 1) + 1))

        def copies(self, point):
            return 2

        def of_amplitudes(self, states, point):
            return 2 * states.purity(1) - 1

        def of_stabilizers(self, states, point):
            values = 2 - states.ranks(states.rows[:, :2])
            return values.astype(float), 0 * values

    monkeypatch.setitem(QUANTITIES, "first_qubit", FirstQubit())
    expected = (2 * exact("value", quantity="purity", n=4, t=1, cut=1) - 1) * 9 - 1
    for method in ("clifford", "statevector"):
        sampler, points = sampler_and_points(method, quantity="first_qubit", n=4, t=1)
        assert points == [Point(t=1)]
        assert_mean_is(sampler, points, expected, 2000)
