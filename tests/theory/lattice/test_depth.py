"""The quantity `depth` is where the predicted excess crosses epsilon."""

import math

import numpy as np
import pytest

from dmg_dist.theory.dispatch.depth.search import first_depth
from tests.reference import exact, predicted


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_first_depth_of_any_falling_curve(seed):
    rng = np.random.default_rng(seed)
    logs = -np.cumsum(rng.exponential(size=5000) ** 3)
    logs[: rng.integers(5)] = math.inf
    level, guess = -rng.exponential(100), int(rng.integers(1, 400))
    assert first_depth(lambda t: logs[t].tolist(), level, guess) == np.argmax(logs <= level)


@pytest.mark.parametrize(
    "keys",
    [
        {"n": 40},
        {"n": 10, "k": 3},
        {"protocol": "glued", "n": 48, "patch": 12},
        {"protocol": "probabilistic", "n": 5},
        {"protocol": "lattice", "graph": "2x3", "theta": 0.4},
        {"protocol": "localized", "n": 26, "k": 4},
    ],
)
def test_the_excess_is_above_epsilon_until_the_depth(keys):
    (row,) = predicted(quantity="depth", epsilon=1e-3, **keys)
    assert row["status"] == ("approximate" if keys.get("k") == 4 else "ok")
    for quantity, t in (("unitary", row["value"]), ("state", row["state_value"])):
        before, at = exact("excess", quantity=quantity, t=[t - 1, t], **keys)
        assert before > 1e-3 >= at
    if keys.get("protocol") == "probabilistic":
        assert row["continuum"] is None
    else:
        before, at = exact("continuum_excess", t=[row["continuum"] - 1, row["continuum"]], **keys)
        assert before > 1e-3 >= at
    assert "does not promise" in row["note"]


@pytest.mark.parametrize("criterion", ["purity", "participation"])
@pytest.mark.parametrize(
    "keys",
    [
        {"n": 40},
        {"n": 12, "state": "ghz"},
        {"protocol": "lattice", "n": 7, "doped": 3},
        {"protocol": "lattice", "graph": "2x3", "theta": 0.4},
    ],
)
def test_a_criterion_gives_the_depth_of_its_own_excess(keys, criterion):
    (row,) = predicted(quantity="depth", criterion=criterion, epsilon=1e-3, **keys)
    before, at = exact("excess", quantity=criterion, t=[row["value"] - 1, row["value"]], **keys)
    assert before > 1e-3 >= at and row["criterion"] == criterion


def test_the_purity_has_no_depth_at_three_copies():
    (row,) = predicted(quantity="depth", criterion="purity", n=8, k=3)
    assert (row["value"], row["status"]) == (None, "impossible")


def test_rounding_is_no_crossing():
    keys = {"protocol": "lattice", "n": 6}
    before, at = exact("excess", quantity="state", t=[59, 60], **keys)
    for epsilon in (1e-30, 1e-100):
        (row,) = predicted(quantity="depth", epsilon=epsilon, **keys)
        expected = math.ceil(60 + math.log(at / epsilon) / math.log(before / at))
        assert abs(row["state_value"] - expected) <= row["state_value_error"]


@pytest.mark.parametrize("criterion", ["frame", "purity"])
def test_a_weak_dopant_only_slows_any_input(criterion):
    keys = {"quantity": "depth", "n": 16, "state": "ghz", "criterion": criterion}
    weak, weaker = exact("state_value", theta=[1e-3, 1e-6], **keys)
    assert weaker / weak == pytest.approx(1e6, rel=1e-3)


def test_a_weak_dopant_in_a_circuit_with_no_law_is_no_stall():
    layer = [
        {"gate": "haar", "modes": [0, 1, 2]},
        {"gate": "haar", "modes": [2, 3]},
        {"gate": "dopant", "modes": [1, 2]},
    ]
    (row,) = predicted(quantity="depth", criterion="purity", circuit=layer, theta=1e-6)
    assert row["status"] != "never_converges"


def test_the_input_state_sets_the_state_depth_alone():
    (vacuum,), (ghz,) = (predicted(quantity="depth", n=12, state=s) for s in ("vacuum", "ghz"))
    before, at = exact(
        "excess", quantity="state", n=12, state="ghz", t=ghz["state_value"] - np.arange(2)[::-1]
    )
    assert ghz["value"] == vacuum["value"] and before > 0.01 >= at


def test_an_ensemble_that_is_close_enough_already_needs_no_depth():
    (one_copy,), (few_qubits,) = (
        predicted(quantity="depth", n=9, k=1),
        predicted(quantity="depth", n=3),
    )
    assert (one_copy["value"], one_copy["state_value"], few_qubits["state_value"]) == (0, 0, 0)


@pytest.mark.parametrize(
    "keys",
    [
        {"n": 8, "theta": 0},
        {"protocol": "glued", "n": 8, "patch": 2},
        {"protocol": "localized", "n": 6, "placement": "replace"},
        {"protocol": "lattice", "n": 50, "doped": 0},
    ],
)
def test_a_curve_that_stalls_has_no_depth(keys):
    (row,) = predicted(quantity="depth", **keys)
    assert (row["value"], row["status"]) == (None, "never_converges")


@pytest.mark.parametrize(
    ("protocol", "n", "quantity"),
    [
        ("global", 6, "depth"),
        ("localized", 6, "depth"),
        ("localized", 14, "depth"),
        ("localized", 6, "gap"),
        ("localized", 14, "relaxation_rate"),
    ],
)
def test_a_decay_that_rounding_hides_is_not_taken_for_a_stall(protocol, n, quantity):
    (row,) = predicted(protocol=protocol, n=n, quantity=quantity, theta=1e-9)
    assert (row["value"], row["status"]) == (None, "no_exact_solver")
    assert "lost in rounding" in row["note"]
