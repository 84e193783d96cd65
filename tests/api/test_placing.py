"""Proposed dopants: that they are the best, and that their edges and depth can be used."""

import itertools
import json

import networkx
import pytest
from click.testing import CliRunner

import dmg_dist
from dmg_dist.cli.main import main
from dmg_dist.theory.lattice.law import law_decay, placing
from tests.reference import predicted
from tests.theory.lattice.ensembles import ensemble_of

TREE = [[0, 1], [1, 2], [2, 3], [3, 4], [2, 5], [5, 6], [6, 7], [7, 8], [6, 9], [9, 10], [1, 11]]


def rate_of(edges, **keys):
    return law_decay(ensemble_of(protocol="lattice", doped=list(edges), **keys))


def test_no_choice_of_edges_decays_faster():
    keys = {"graph": TREE, "theta": 0.5, "density": 0.1}
    found = placing.best_edges(ensemble_of(protocol="lattice", doped=2, **keys))
    best = max(rate_of(pair, **keys) for pair in itertools.combinations(TREE, 2))
    assert found.exhaustive and rate_of(found.edges, **keys) == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("largest_dense", [64, 0])
def test_moving_single_dopants_finds_the_best_choice_too(monkeypatch, largest_dense):
    even = ensemble_of(protocol="lattice", graph=TREE, doped=3, theta=0.3)
    best = rate_of(placing.best_edges(even).edges, graph=TREE, theta=0.3)
    monkeypatch.setattr(placing, "_LARGEST_DENSE", largest_dense)
    monkeypatch.setattr(placing, "_WORK", 19_000 if largest_dense else 80_000)
    found = placing.best_edges(even)
    assert not found.exhaustive
    assert (
        law_decay(even)
        < rate_of(found.edges, graph=TREE, theta=0.3)
        == pytest.approx(best, rel=1e-8)
    )


def test_the_edges_keep_the_users_names_and_give_the_depth(tmp_path):
    graph = networkx.relabel_nodes(networkx.lollipop_graph(3, 3), lambda mode: f"$q_{{{mode}")
    best = dmg_dist.place_dopants(graph=graph, doped=2, epsilon=1e-4, plot=tmp_path / "graph.svg")
    assert all(graph.has_edge(*edge) for edge in best.edges) and len(best.edges) == 2
    keys = {"protocol": "lattice", "graph": graph, "quantity": "depth", "epsilon": 1e-4}
    assert predicted(doped=best.edges, **keys)[0]["value"] == best.depth.value
    assert predicted(doped=2, **keys)[0]["value"] == best.even_value
    assert "$q_{5" in (tmp_path / "graph.svg").read_text()


def test_the_command_prints_edges_that_other_commands_take():
    def row_of(*words):
        result = CliRunner().invoke(main, [*words, "--graph=2x3", "--format=json"])
        return json.loads(result.stdout)[0]

    placed = row_of("place", "--doped=2")
    again = row_of("predict", "--protocol=lattice", "--quantity=depth", "--doped", placed["edges"])
    assert again["value"] == placed["value"] > 0


@pytest.mark.parametrize(
    ("keys", "key", "remedy"),
    [
        ({"doped": 0}, "doped", {"doped": 2}),
        ({"doped": [[0, 1]]}, "doped", {"doped": 2}),
        ({"n": [5, 6]}, "n, theta", {"n": 5}),
        ({"theta": 0}, "dopant", {"theta": "pi/4"}),
        ({"placement": "replace"}, "placement", {"placement": "after"}),
        ({"protocol": "localized"}, "protocol", {"protocol": None}),
    ],
)
def test_a_request_that_has_no_answer_names_a_remedy_that_works(keys, key, remedy):
    with pytest.raises(dmg_dist.InputError, match=f"^{key}"):
        dmg_dist.place_dopants(**{"n": 5, **keys})
    assert dmg_dist.place_dopants(**{"n": 5, **keys, **remedy}).depth.value > 0
