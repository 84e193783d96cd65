"""The rule for an antiunitary symmetry, against the exact two-copy solver."""

import itertools

import pytest

import dmg_dist
from dmg_dist.circuits.time_reversal import NOTE, has_time_reversal
from dmg_dist.job.load import ensemble_of


def _patterns(n, graph):
    bonds = [f"{j}-{(j + 1) % n}" for j in range(n - (graph == "chain"))]
    subsets = (itertools.combinations(bonds, size) for size in range(1, len(bonds) + 1))
    return [",".join(each) for each in itertools.chain(*subsets)]


@pytest.mark.parametrize(
    ("n", "graph", "keys", "symmetric"),
    [
        (4, "chain", {}, 1),
        (4, "chain", {"dopant": "swap", "group": "SO"}, 1),
        (4, "chain", {"dopant": "cz"}, 1),
        (4, "chain", {"chance": 0.5}, 0),
        (4, "ring", {}, 3),
        (3, "ring", {}, 0),
        (5, "ring", {}, 0),
    ],
)
def test_the_rule_finds_the_patterns_that_keep_an_excess_of_a_half(n, graph, keys, symmetric):
    found = 0
    for doped in _patterns(n, graph):
        case = {"protocol": "lattice", "n": n, "graph": graph, "doped": doped, **keys}
        row = dmg_dist.predict(quantity="unitary", k=2, t=400, **case)
        is_symmetric = has_time_reversal(ensemble_of(**case))
        assert (row["value"] / row["haar"]).item() == pytest.approx(1 + is_symmetric / 2), doped
        assert ("note" in row and NOTE in str(row["note"].item())) == is_symmetric
        found += is_symmetric
    assert found == symmetric


def test_another_angle_has_no_such_symmetry():
    case = {"protocol": "lattice", "n": 4, "doped": "0-1,2-3", "theta": "pi/5"}
    assert not has_time_reversal(ensemble_of(**case))
    assert dmg_dist.predict(quantity="unitary", k=2, t=200, **case)["excess"].item() < 0.5 - 1e-3


def test_the_depth_says_why_there_is_none():
    doped = ",".join(f"{j}-{j + 1}" for j in range(0, 6, 2))
    row = dmg_dist.predict(quantity="depth", protocol="lattice", n=6, k=2, doped=doped)
    assert row["status"].item() == "never_converges"
    assert NOTE in row["note"].item()
    assert row["state_value"].item() > 0
