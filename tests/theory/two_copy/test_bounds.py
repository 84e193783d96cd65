"""Each rigorous bound holds wherever it is given, and the limits are approached."""

import math

import numpy as np
import pytest

from tests.circuits.dopants import random_dopant
from tests.reference import exact, predicted

GATES = {
    "zz": {},
    "weak": {"theta": 0.2},
    "lazy": {"lazy": True},
    "ccz": {"dopant": "ccz"},
    "generic-4": {"dopant": random_dopant(4).matrix},
}
each_gate = pytest.mark.parametrize("gate", GATES.values(), ids=GATES)
SLACK = 1 + 1e-9


@each_gate
def test_bounds_on_the_gap(gate):
    for row in predicted(quantity="gap", n=[*range(4, 21), 33, 64, 301, 2000], **gate):
        assert 0 <= row["lower_bound"] <= row["value"] <= row["upper_bound"] * SLACK
        assert row["value"] == min(row[f"block_{block}"] for block in (0, 2, 4, 6))
        if row["paper_upper_bound"] is not None:
            assert row["paper_lower_bound"] <= row["value"]
            assert row["block_0"] <= row["paper_upper_bound"] * SLACK
            assert row["value"] <= 2 * row["bottleneck_ratio"]


def test_the_bottleneck_ratio_is_the_least_over_all_subsets():
    n = 9
    chain = {nu: chances for nu, *chances in exact("chain", quantity="dopant", n=n)[0]}
    least = math.inf
    for block in (0, 2, 4):
        sites = [nu for nu in chain if nu % 8 == block]
        weights = np.array([math.comb(2 * n, n + int(nu) // 2) for nu in sites], dtype=float)
        flows = weights[:-1] * [chain[nu][2] for nu in sites[:-1]]
        for mask in range(1, 2 ** len(sites)):
            inside = mask >> np.arange(len(sites)) & 1
            if 2 * weights @ inside <= weights.sum():
                least = min(least, flows @ np.abs(np.diff(inside)) / (weights @ inside))
    assert exact("bottleneck_ratio", quantity="gap", n=n) == pytest.approx([least])


@each_gate
def test_bounds_on_the_times(gate):
    keys = {"n": [4, 5, 9, 16, 41], "epsilon": [0.3, 0.01, 1e-9], **gate}
    for row in predicted(quantity="design_time", **keys):
        assert max(row["lower_bound"], row["mixing_bound"]) <= row["value"] <= row["upper_bound"]
        assert row["state_value"] <= row["state_relative_value"] <= row["value"]
    for row in predicted(quantity="mixing_time", **keys):
        assert row["lower_bound"] <= row["value"] <= row["upper_bound"]


def test_the_mixing_time_grows_as_n_log_n():
    (row,) = predicted(quantity="mixing_time", n=6000, epsilon=0.25)
    assert 0 < row["statistic_bound"] <= row["value"]
    assert row["value"] == pytest.approx(row["asymptote"], rel=0.25)


@each_gate
def test_bounds_on_the_distances(gate):
    keys = {"n": [4, 7, 16, 40], "t": [0, 1, 3, 10, 100, 2000], **gate}
    errors = predicted(quantity="relative_error", **keys)
    for row, potential in zip(errors, predicted(quantity="unitary", **keys), strict=True):
        assert row["log10_lower_bound"] - 1e-9 <= row["log10_value"]
        assert row["log10_state_value"] <= row["log10_value"] + 1e-9
        assert row["log10_value"] <= row["log10_upper_bound"] + 1e-9
        assert row["log10_value"] <= potential["log10_relative_error_bound"]
    for row in predicted(quantity="trace_distance", **keys):
        assert row["log10_value"] <= row["log10_upper_bound"] + 1e-9


@pytest.mark.parametrize(("n", "epsilon"), [(12, 0.01), (30, 1e-12), (333, 0.1)])
def test_the_design_time_is_the_first_depth_within_epsilon(n, epsilon):
    (t,) = exact("value", quantity="design_time", n=n, epsilon=epsilon).tolist()
    before, after = exact("value", quantity="relative_error", n=n, t=[t - 1, t])
    assert before > epsilon >= after


def test_design_times_approach_the_conjecture():
    (row,) = predicted(quantity="design_time", n=256, epsilon=0.01)
    assert row["value"] == 1294
    assert row["conjecture"] == pytest.approx(128 * math.log(25600))


@pytest.mark.parametrize("gate", [{}, {"dopant": "ccz"}], ids=["zz", "ccz"])
def test_continuum_limits(gate):
    keys = {"n": 8000, "tau": [0.1, 0.5, 2], **gate}
    for quantity in ("unitary", "state"):
        for row in predicted(quantity=quantity, **keys):
            assert row["excess"] == pytest.approx(row["continuum_excess"], rel=0.01)
    for row in predicted(quantity="trace_distance", **keys):
        assert row["value"] == pytest.approx(row["continuum"], rel=0.01)
    rows = predicted(quantity="distribution", **keys | {"tau": 0.1})
    assert sum(row["value"] or 0 for row in rows) == pytest.approx(1)
    assert sum(abs((row["value"] or 0) - row["continuum"]) for row in rows) < 0.005


def test_the_eigenvalue_series_misses_by_the_fourth_power_of_n():
    def misses(n):
        rows = predicted(quantity="spectrum", n=n, levels=4)[1:]
        return np.array([row["value"] - row["series"] for row in rows])

    assert misses(200) / misses(400) == pytest.approx(16, rel=0.1)
