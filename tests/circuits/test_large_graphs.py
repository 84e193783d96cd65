"""The shortcuts for large graphs give what the direct methods give."""

import itertools

import numpy as np
import pytest

from dmg_dist.circuits.graphs import relaxation, spacing
from dmg_dist.circuits.graphs.edge_list import graph_of
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.protocols import Lattice


def random_edges(n, seed):
    rng = np.random.default_rng(seed)
    paths = (itertools.pairwise(rng.permutation(n).tolist()) for _ in range(2))
    return sorted({tuple(sorted(edge)) for path in paths for edge in path})


@pytest.mark.parametrize("share", [0, 0.02, 0.3])
@pytest.mark.parametrize("edges", [random_edges(400, 1), [(0, i) for i in range(1, 300)]])
def test_the_projected_walk_has_the_same_length(edges, share, monkeypatch):
    survival = 1.0 * (np.random.default_rng(2).random(len(edges)) >= share)
    survival[7] = 0
    direct = relaxation.equivalent_length(edges, survival)
    monkeypatch.setattr(relaxation, "_MANY_GATES", 0)
    assert relaxation.equivalent_length(edges, survival) == pytest.approx(direct, rel=1e-7)


@pytest.mark.parametrize("count", [1, 7, 30])
def test_tables_of_distances_choose_the_same_edges(count, monkeypatch):
    graph = graph_of(random_edges(40, count))
    by_table = spacing.evenly_spaced.__wrapped__(graph, 40, count)
    monkeypatch.setattr(spacing, "_FEW_MODES", 0)
    assert spacing.evenly_spaced.__wrapped__(graph, 40, count) == by_table


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize("percent", [10, 25, 60, 90])
def test_a_share_reaches_every_quarter_of_a_grid_alike(percent, listed):
    edges = Graph("square").edges(256)
    doped = Lattice(graph_of(edges) if listed else Graph("square"), f"{percent}%").doped_edges(256)
    assert len(set(doped)) == round(percent * len(edges) / 100)

    def by_quarter(some):
        return np.bincount([2 * (low >= 128) + (low % 16 >= 8) for low, _ in some])

    assert by_quarter(doped) / by_quarter(edges) == pytest.approx(percent / 100, abs=0.06)
