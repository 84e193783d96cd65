"""The light count: its kernel against a slow listing, its means, its test for bias, and `auto`."""

import itertools
import math

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import graph_of
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.clifford.grouped_sampler import PAIRS
from dmg_dist.samplers.clifford.light_sampler import MOST_LISTED, haar_counts
from dmg_dist.samplers.registry import choose_method, sampler_for
from dmg_dist.stats.estimates import estimates_of
from dmg_dist.stats.stopping import finished
from dmg_dist.stats.summary import Summary
from tests.samplers.contract import Z_LIMIT, assert_draws_are_pure


def case_on(graph, n, quantity="unitary", chance=0.1, doped="all"):
    graph = Graph(graph) if isinstance(graph, str) else graph_of(graph)
    return Case(quantity, Ensemble(n, Lattice(graph, doped), zz().with_chance(chance)))


def estimate(case, point, draws, method="light", key=1):
    sampler = sampler_for(method, case)
    summary = Summary.of(sampler.draw(key, 0, draws, [point]), 0)
    options = {"method": method, "rel_error": None, "seconds_per_draw": 0}
    return estimates_of(sampler, [point], summary, [None], **options)[0]


def slow_counts(left, right, n, is_state):
    """Take each circuit's columns as integers, and list the null space by tracked elimination."""
    if is_state:
        columns = [(each, each) for each in left] + [(each, 0) for each in right]
    else:
        columns = [(a ^ b, 1 << j) for j, (a, b) in enumerate(zip(left, right, strict=True))]
    pivots, basis = {}, []
    for column, monomial in columns:
        while column and (pivot := pivots.get(column.bit_length())):
            column, monomial = column ^ pivot[0], monomial ^ pivot[1]
        if column:
            pivots[column.bit_length()] = column, monomial
        else:
            basis.append(monomial)
    if len(basis) - 1 > MOST_LISTED:
        return [len(basis), 0, 0, 0]
    members = [0]
    for vector in basis:
        members += [each ^ vector for each in members]
    weights = np.array([each.bit_count() for each in members])
    singles = np.array([((each ^ each >> 1) & 4**n // 3).bit_count() for each in members])
    uniform = (abs(weights - n) <= n / 2) & (singles < n / 8)
    return [len(basis), sum(weights < n / 4), sum(weights < n / 2), sum(uniform) // 2]


@pytest.mark.parametrize("quantity", ["unitary", "state"])
@pytest.mark.parametrize(("n", "t"), [(17, 1), (33, 2), (64, 2), (70, 3), (260, 4)])
def test_the_kernel_lists_the_null_space(quantity, n, t):
    sampler = sampler_for("light", case_on("ring", n, quantity, 0.5))
    found = sampler.counts(n, range(1), [Point(t, 2)])[t][0]
    rows, _, _, places = sampler._plain.group
    circuits = []
    for circuit in range(len(rows)):
        ordered = rows[circuit, places[:, circuit]].view(np.uint8)
        bits = np.unpackbits(ordered, axis=1, bitorder="little")[:, : sampler._plain.columns]
        packed = np.packbits(bits.T, axis=1, bitorder="little")
        circuits.append([int.from_bytes(each.tobytes(), "little") for each in packed])
    slow = [slow_counts(circuits[u], circuits[v], n, quantity == "state") for u, v in PAIRS[:24]]
    assert found[:24].tolist() == slow
    assert found[:24, 0].max() > 2


@pytest.mark.parametrize("even_only", [False, True])
@pytest.mark.parametrize("n", [16, 25])
def test_the_chance_of_a_light_monomial(n, even_only):
    weights = [w for w in range(1 + even_only, n, 1 + even_only) if w < n / 2]
    expected = sum(math.comb(2 * n, w) for w in weights) * (4 if even_only else 2) / 4**n
    assert haar_counts(n, even_only=even_only)[0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("chance", "t", "excess", "error"), [(0.1, 6, 0.02094, 0.00021), (1, 2, 0.001344, 0.000032)]
)
def test_known_excesses_of_a_grid(chance, t, excess, error):
    found = estimate(case_on("square", 64, chance=chance), Point(t, 2), 2000)
    assert found.status == "ok"
    assert found.precision < 0.08
    assert abs(found.excess - excess) < Z_LIMIT * math.hypot(found.excess_stderr, error)


@pytest.mark.parametrize(("quantity", "k", "t"), [("state", 2, 2), ("unitary", 3, 5)])
def test_it_agrees_with_the_plain_count_on_a_random_graph(quantity, k, t):
    rng = np.random.default_rng(k)
    cycles = (itertools.pairwise(rng.permutation(48).tolist()) for _ in range(2))
    case = case_on(sorted({tuple(sorted(e)) for c in cycles for e in c}), 48, quantity)
    light, plain = (estimate(case, Point(t, k), 3200, each) for each in ("light", "clifford"))
    error = math.hypot(light.excess_stderr, plain.excess_stderr)
    assert abs(light.excess - plain.excess) < Z_LIMIT * error < plain.excess


@pytest.mark.parametrize("quantity", ["unitary", "state"])
@pytest.mark.parametrize("k", [2, 3])
def test_deep_circuits_have_no_excess_and_no_bias(quantity, k):
    found = estimate(case_on("square", 16, quantity, 0.5), Point(12, k), 3200)
    assert found.status != "biased"
    assert abs(found.excess) < Z_LIMIT * found.excess_stderr < 0.005 * (k - 1) ** 2


@pytest.mark.parametrize(("graph", "n", "t"), [("chain", 32, 16), ("square", 36, 0)])
def test_a_biased_row_says_so(graph, n, t):
    found = estimate(case_on(graph, n), Point(t, 2), 512)
    assert found.status == "biased"
    assert "clifford" in found.note


def test_no_event_is_no_zero():
    case, point = case_on("square", 64, chance=0.5), Point(12, 2)
    assert estimate(case, point, 256).status == "no_variation"
    zeros = Summary.empty(1)
    zeros.table[0, 0] = 10_000
    options = {"rel_error": 0.1, "least_draws": [256], "budget_draws": 1e9, "has_haar": True}
    assert finished(zeros, **options)[0]
    assert not finished(zeros, **options, rare_events=True)[0]


def test_draws_are_pure():
    points = [Point(0, 3), Point(2, 2), Point(2, 3), Point(4, 2)]
    assert_draws_are_pure(lambda: sampler_for("light", case_on("square", 25)), points)


CLIQUES = [e for low in (0, 30) for e in itertools.combinations(range(low, low + 30), 2)]
COMB = [(i, i + 1) for i in range(63) if i % 8 < 7] + [(i, i + 8) for i in range(0, 56, 8)]


@pytest.mark.parametrize(
    ("case", "t", "method"),
    [
        (case_on("square", 64), 6, "light"),
        (case_on("square", 64, chance=1), 2, "light"),
        (case_on("square", 64), 2, "clifford"),
        (case_on("square", 64, chance=1, doped=20), 30, "clifford"),
        (case_on("square", 16), 30, "clifford"),
        (case_on("chain", 64), 30, "clifford"),
        (case_on("2x32", 64), 30, "clifford"),
        (case_on([*CLIQUES, (29, 30)], 60), 30, "clifford"),
        (case_on(COMB, 64), 30, "clifford"),
        (case_on([(0, i) for i in range(1, 64)], 64), 30, "clifford"),
    ],
)
def test_where_auto_takes_it(case, t, method):
    assert choose_method("auto", case, [Point(t, 2)]) == [method]
