"""Rounds, evenly spaced dopants, the unit of tau, and the chains as cases of the lattice."""

import itertools
import math

import networkx
import numpy as np
import pytest

from dmg_dist.circuits.graphs.edge_list import graph_of
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.graphs.spacing import evenly_spaced
from dmg_dist.circuits.stalls import stall_reason
from dmg_dist.job.load import ensemble_of
from tests.reference import predicted


def lattice(**keys):
    return ensemble_of(protocol="lattice", **keys)


def test_edges_join_the_earliest_free_round():
    assert Graph("ring").rounds(5) == (((0, 1), (2, 3)), ((0, 4), (1, 2)), ((3, 4),))
    assert Graph("2x3").rounds(6) == (((0, 1), (2, 5), (3, 4)), ((0, 3), (1, 2), (4, 5)), ((1, 4),))


@pytest.mark.parametrize("n", [2, 5, 8])
def test_the_chains_are_lattices(n):
    for placement in ("after", "replace"):
        localized = ensemble_of(protocol="localized", n=n, placement=placement)
        assert lattice(n=n, placement=placement).stages == localized.stages
        assert ("placement" in localized.labels()) == (placement == "replace")
    assert (
        lattice(n=n, doped=0, density=1).stages == ensemble_of(protocol="probabilistic", n=n).stages
    )


@pytest.mark.parametrize(
    ("graph", "n", "count", "edges"),
    [
        (Graph("ring"), 32, 4, [(3, 4), (11, 12), (19, 20), (27, 28)]),
        (graph_of([(i, i + 1) for i in range(31)]), 32, 4, [(3, 4), (11, 12), (19, 20), (27, 28)]),
        (Graph("square"), 64, 1, [(27, 28)]),
        (Graph("square"), 64, 4, [(13, 21), (17, 18), (42, 50), (45, 46)]),
    ],
)
def test_evenly_spaced_edges_stay_where_stores_expect_them(graph, n, count, edges):
    assert list(evenly_spaced(graph, n, count)) == edges


@pytest.mark.parametrize(
    "graph",
    [
        *map(Graph, ("chain", "ring", "3x4", "12x1")),
        graph_of(list(itertools.combinations(range(12), 2))[:25]),
    ],
)
def test_every_count_gives_that_many_edges(graph):
    edges = set(graph.edges(12))
    for count in range(len(edges) + 1):
        assert len(edges & set(evenly_spaced(graph, 12, count))) == count


@pytest.mark.parametrize("seed", range(6))
def test_the_unit_of_tau_follows_the_slowest_mode_of_the_dense_walk(seed):
    graph = networkx.connected_watts_strogatz_graph(30, 2 + seed // 2, 0.3, seed=seed)
    ensemble, walk = lattice(graph=graph, doped=1 + seed % 2, density=seed % 3), np.eye(30)
    for slot in ensemble.stages[0].layer:
        walk[list(slot.modes)] = (1 - slot.doping) * walk[list(slot.modes)].mean(axis=0)
    length = math.pi / math.acos(math.sqrt(np.abs(np.linalg.eigvals(walk)).max()))
    assert ensemble.depth_scale == round(length**2)


@pytest.mark.parametrize("n", [2, 4, 64, 2000])
def test_a_chain_has_the_tau_of_the_localized_protocol(n):
    assert lattice(n=n).depth_scale == n * n


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"doped": 0}, {"doped": 1}),
        ({"placement": "replace"}, {"placement": "after"}),
        ({"placement": "replace", "graph": "ring", "doped": 2}, {"placement": "after"}),
        ({"placement": "replace", "dopant": "swap"}, {"graph": "ring"}),
    ],
)
def test_a_circuit_that_stalls_says_so(keys, remedy):
    (stalled,) = predicted(protocol="lattice", n=6, t=200, **keys)
    assert stalled["excess"] > 0.1
    assert "Haar" in stalled["note"]
    (cured,) = predicted(protocol="lattice", n=6, t=200, **keys | remedy)
    assert cured["excess"] < 1e-12
    assert stall_reason(lattice(n=6, **keys | remedy)) is None
