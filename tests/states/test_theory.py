"""Exact means from other inputs, and of the properties, against slow oracles and each other."""

import math
from functools import cache

import numpy as np
import pytest
import stim

from dmg_dist.circuits.states import GhzBlock, StabilizerBlock
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.theory.global_.two_copy import block_counts, input_counts, output_weights
from tests import dense
from tests.circuits.dopants import random_dopant
from tests.reference import exact, predicted
from tests.samplers.contract import Z_LIMIT
from tests.states import oracle
from tests.states.oracle import case_of, random_stabilizer_circuit, random_state

INPUTS = {
    "ghz": "ghz",
    "dense": random_state(6, 1),
    "odd": random_state(6, 2, parity=1),
    "product": np.kron(random_state(1, 3, parity=1), random_state(5, 4)),
    "stabilizer": random_stabilizer_circuit(6, 3, layers=8),
    "padded": stim.Circuit("H 0\nCX 0 1 0 2 0 3"),
}


@pytest.mark.parametrize(
    ("field", "keys", "values"),
    [
        ("value", {"quantity": "antiflatness"}, [0, 7.93970801922, 13.5068793939]),
        (
            "value",
            {"quantity": "participation"},
            [1.09030341183e-4, 8.30984522589e-5, 6.72837941478e-5],
        ),
        (
            "excess",
            {"quantity": "state", "state": "magic"},
            [0.576318617074, 4.76152375837e-3, 1.43498599893e-4],
        ),
        (
            "value",
            {"quantity": "antiflatness", "state": "magic"},
            [16, 15.7372543645, 15.8511820502],
        ),
        (
            "value",
            {"quantity": "participation", "state": "magic"},
            [6.78345204374e-5, 6.36581529032e-5, 6.16269143742e-5],
        ),
        (
            "value",
            {"quantity": "purity", "state": "magic"},
            [0.0209686744231, 0.0126833166287, 8.76115822704e-3],
        ),
    ],
)
def test_reference_values(field, keys, values):
    assert exact(field, n=16, t="0,3,8", **keys) == pytest.approx(values, rel=1e-10, abs=0)


@pytest.mark.parametrize("name", INPUTS)
def test_an_input_by_its_definition(name):
    case, _ = case_of(quantity="state", n=6, t=0, state=INPUTS[name])
    vector = case.input_state.amplitudes()
    assert np.exp(input_counts.log_weights(case.input_state, 6, 12)) == pytest.approx(
        oracle.weights_of(vector)[::2]
    )
    chances = exact("value", quantity="distribution", n=6, t=0, state=INPUTS[name])
    assert chances == pytest.approx(oracle.bridge_distribution(vector)[2::4])


def test_the_three_ways_to_count_stabilizers_agree(monkeypatch):
    ghz = GhzBlock(38)
    for count in (block_counts.log_weights, block_counts.log_bridge):
        assert count(StabilizerBlock(ghz.generators)) == pytest.approx(count(ghz))
    case, _ = case_of(quantity="state", n=20, t=0, state=random_stabilizer_circuit(20, 2, 30))
    block = max((block for block, _ in case.input_state.runs), key=lambda block: block.qubits)
    listed = block_counts._stabilizer_counts.__wrapped__(block)
    monkeypatch.setattr(block_counts, "_MOST_LISTED_QUBITS", 0)
    assert block.qubits > 18
    assert block_counts._stabilizer_counts.__wrapped__(block) == listed


@pytest.mark.parametrize(
    ("n", "state", "dopant"),
    [(40, "magic", "zz"), (42, "ghz", "ccz"), (6, INPUTS["odd"], random_dopant(5).matrix)],
)
def test_the_chains_on_weights_and_on_nu_give_one_potential(n, state, dopant):
    keys = {"n": n, "state": state, "dopant": dopant, "t": "0,2,9"}
    rows = predicted(quantity="distribution", **keys)
    from_nu = [sum(r["haar"] * r["excess"] ** 2 for r in rows if r["t"] == t) for t in (0, 2, 9)]
    assert exact("excess", quantity="state", **keys) == pytest.approx(from_nu, rel=1e-8, abs=0)
    distances = [
        sum(abs(r["value"] - r["haar"]) for r in rows if r["t"] == t) / 2 for t in (0, 2, 9)
    ]
    assert exact("value", quantity="trace_distance", **keys) == pytest.approx(distances)


@pytest.mark.parametrize("state", ["magic", "ghz"])
def test_the_bulk_holds_the_trace_distance_and_the_design_time(state):
    keys = {"n": 1200, "state": state}
    rows = predicted(quantity="distribution", t=0, **keys)
    distance = sum(abs((row["value"] or 0) - (row["haar"] or 0)) for row in rows) / 2
    assert exact("value", quantity="trace_distance", t=0, **keys) == pytest.approx([distance])
    (row,) = predicted(quantity="design_time", n=24, state=state, epsilon=1e-3)
    t = row["state_value"]
    before, after = exact("value", quantity="trace_distance", n=24, state=state, t=[t - 1, t])
    assert before > 1e-3 >= after
    assert "state_continuum" not in row


@pytest.mark.parametrize(
    "keys",
    [
        {"quantity": "antiflatness", "t": "0,1,300,9000"},
        {"quantity": "antiflatness", "state": "ghz", "theta": 0.01, "t": "0,5,100000"},
        {"quantity": "antiflatness", "state": "magic", "dopant": "ccz", "t": "1,2000"},
        {"quantity": "participation", "t": "700,3000"},
        {"quantity": "state", "state": "ghz", "t": "700,3000"},
        {"quantity": "state", "state": "magic", "t": "700,3000"},
    ],
)
def test_leaving_out_heavy_monomials_changes_nothing(keys, monkeypatch):
    case, points = case_of(n=1000, **keys)
    form = case.measured
    wanted = {p.t: [form and form.two_copy_form(1000, p)] for p in points}
    assert output_weights._split(case, wanted)[2] == []
    light = exact("excess", n=1000, **keys)
    monkeypatch.setattr(output_weights, "_MOST_LIGHT_WEIGHT", 0)
    assert light == pytest.approx(exact("excess", n=1000, **keys), rel=1e-8, abs=1e-200)


def test_one_dopant_on_a_million_qubits():
    # Four Majoranas of four different qubits spoil four pairs.
    assert exact("value", quantity="antiflatness", n=10**6, t="0,1") == pytest.approx(
        [0, 4], abs=1e-4
    )


def test_participation_is_the_state_potential_at_half_the_depth():
    expected = exact("excess", quantity="state", n=12, t="0,2,5")
    assert exact("excess", quantity="participation", n=12, t="0,4,10") == pytest.approx(expected)


PROPERTIES = [
    *(("antiflatness", Point(k=k)) for k in (2, 4, 10)),
    *(("participation", Point(k=k)) for k in (2, 4)),
    ("stabilizer_purity", Point()),
    ("entropy", Point(cut=2, observable="von_neumann")),
]


@cache
def haar_states(n):
    return np.array([random_state(n, seed) for seed in range(1500)])


@pytest.mark.parametrize(("quantity", "point"), PROPERTIES)
@pytest.mark.parametrize("n", [4, 5])
def test_haar_values(quantity, point, n):
    values = oracle.value_of(quantity, haar_states(n), point)
    haar = QUANTITIES[quantity].haar(n, point).to_float()
    assert abs(values.mean() - haar) < Z_LIMIT * values.std() / math.sqrt(len(values))


def test_means_without_dopants():
    states = dense.haar_matchgates(5, 1200, np.random.default_rng(1))[:, :, 0]
    for keys in (
        {"quantity": "stabilizer_purity"},
        {"quantity": "entropy", "cut": "1,3"},
        {"quantity": "participation", "k": 4},
    ):
        _, points = case_of(n=5, t=0, **keys)
        for point, value in zip(points, exact("value", n=5, t=0, **keys), strict=True):
            found = oracle.value_of(keys["quantity"], states, point)
            assert abs(found.mean() - value) < Z_LIMIT * found.std() / math.sqrt(len(found))
    page = exact("value", quantity="entropy", observable="von_neumann", n=40, t=0)
    assert page == pytest.approx([11.259], abs=5e-4)


@pytest.mark.parametrize(
    "keys", [{"k": 3}, {"k": 4}, {"k": 3, "t": 0}, {"k": 5, "protocol": "localized"}]
)
def test_no_answer_of_the_vacuum_is_given_for_another_input(keys):
    rows = predicted(**{"quantity": "state", "n": 8, "t": 2, "state": "magic", **keys})
    assert [(row["value"], row.get("continuum_excess")) for row in rows] == [(None, None)]
    assert exact("excess", quantity="state", n=8, t=2, k=3, state="01100100") == pytest.approx(
        exact("excess", quantity="state", n=8, t=2, k=3)
    )


@pytest.mark.parametrize("name", INPUTS)
def test_matchgates_keep_the_antiflatness(name):
    keys = {"quantity": "antiflatness", "n": 6, "k": "2,6", "state": INPUTS[name]}
    case, points = case_of(t=0, **keys)
    vector = case.input_state.amplitudes()[None]
    expected = [oracle.value_of("antiflatness", vector, point).item() for point in points]
    found = exact("value", protocol="probabilistic", density=0, t=3, **keys)
    assert found == pytest.approx(expected, abs=1e-12)
