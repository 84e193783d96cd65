"""The law and the light monomials give no number where they fail, and say what does work."""

import itertools
import re

import networkx
import numpy as np
import pytest

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import STATE, UNITARY
from dmg_dist.theory.dispatch.late_depths import solver
from dmg_dist.theory.lattice.law import has_law
from dmg_dist.theory.lattice.law.validity import law_holds
from dmg_dist.theory.lattice.law.walls import narrowest_cut
from dmg_dist.theory.lattice.light.rates import late_rate
from tests.reference import predicted
from tests.theory.lattice.ensembles import ensemble_of


@pytest.mark.parametrize(
    ("keys", "quantity", "k", "t"),
    [
        ({"n": 64, "doped": 6}, STATE, 2, 20),
        ({"n": 16, "doped": 2}, UNITARY, 2, 16),
        ({"n": 16, "doped": 2}, UNITARY, 3, 16),
        ({"n": 64, "doped": 31}, UNITARY, 2, 5),
        ({"n": 16, "doped": 15}, UNITARY, 2, 2),
        ({"n": 16, "doped": 0, "density": 4}, UNITARY, 2, 8),
        ({"n": 3}, UNITARY, 4, 40),
        ({"n": 4}, UNITARY, 8, 40),
    ],
)
def test_neither_answers_where_it_is_known_to_be_wrong(keys, quantity, k, t):
    ensemble = ensemble_of(protocol="lattice", **keys)
    assert not law_holds(ensemble, quantity, k, t)
    assert not solver.covers(Case(quantity, ensemble), Point(t=t, k=k))


def test_a_domain_wall_may_be_the_slowest_mode():
    ensemble = ensemble_of(protocol="lattice", n=14, doped=2)
    assert not solver.covers(Case("relaxation_rate", ensemble), Point(k=2))
    assert late_rate(ensemble, STATE) is None


def test_a_note_points_to_the_law_only_where_it_has_a_number():
    (row,) = predicted(protocol="lattice", n=3, k=4, t=40)
    assert row["excess"] is row["continuum_excess"] is None
    assert "continuum" not in row["note"] and "k = 2" in row["note"]


def test_the_law_ends_above_the_floor_of_a_glued_circuit():
    early, late = predicted(protocol="glued", n=48, patch=12, t=[12, 1000])
    assert early["continuum_excess"] > 0 and late["continuum_excess"] is None


@pytest.mark.parametrize("seed", range(8))
def test_the_narrowest_cut_is_that_of_trying_every_set_of_modes(seed):
    graph = networkx.connected_watts_strogatz_graph(9, 2 + seed % 2 * 2, 0.6, seed=seed)
    edges = [list(edge) for edge in graph.edges]
    doped = [edges[i] for i in np.random.default_rng(seed).choice(len(edges), 3, replace=False)]
    cuts = [
        networkx.cut_size(graph, side)
        for size in range(2, 8)
        for side in map(set, itertools.combinations(graph, size))
        if any(side >= set(edge) for edge in doped) and any(map(side.isdisjoint, doped))
    ]
    ensemble = ensemble_of(protocol="lattice", graph=edges, doped=doped)
    assert narrowest_cut(ensemble) == min([3, *cuts])


def test_the_depth_that_a_refusal_names_has_a_value():
    keys = {"protocol": "lattice", "graph": "6x6", "doped": 2}
    (refused,) = predicted(t=3, **keys)
    (row,) = predicted(t=re.search(r"reaches is t = (\d+)", refused["note"])[1], **keys)
    assert refused["excess"] is None and row["excess"] > 0


@pytest.mark.parametrize(
    ("graph", "is_followed"),
    [
        (networkx.star_graph(3000), False),
        (networkx.random_regular_graph(3, 10_000, seed=0), False),
        (networkx.balanced_tree(2, 11), True),
        (networkx.grid_2d_graph(60, 60), True),
    ],
)
def test_the_walk_is_not_followed_where_its_matrices_would_fill(graph, is_followed):
    edges = list(networkx.convert_node_labels_to_integers(graph).edges)
    assert has_law(ensemble_of(protocol="lattice", graph=edges, doped=edges[:1])) == is_followed
