"""The determinant law against an independent calculation, and its methods against each other."""

import math

import numpy as np
import pytest

from dmg_dist.job.quantities import QUANTITIES, UNITARY
from dmg_dist.theory.lattice.law import early, modes
from dmg_dist.theory.lattice.law import ensembles as law
from tests.reference import exact, predicted
from tests.theory.lattice.ensembles import ensemble_of

GRID = {"protocol": "lattice", "graph": "square", "n": 64, "doped": [[26, 27]]}
CHAIN = {"protocol": "localized", "n": 64}


@pytest.mark.parametrize(
    ("keys", "quantity", "k", "t", "expected"),
    [
        (CHAIN, "unitary", 2, 205, 1.54519296369),
        (CHAIN, "unitary", 4, 819, 0.263949705673),
        (CHAIN, "state", 3, 205, 0.56782613427),
        (GRID, "unitary", 2, 25, 0.395472306221),
        (GRID, "unitary", 4, 50, 0.618774899515),
        (GRID, "state", 3, 50, 0.00899279096487),
    ],
)
def test_reference_values(keys, quantity, k, t, expected):
    found = law.law_log_excess(ensemble_of(**keys), QUANTITIES[quantity], k, t)
    assert math.exp(found) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("keys", "depths"),
    [
        ({"protocol": "localized"}, (30, 10**6)),
        ({"protocol": "lattice", "graph": "square", "doped": 5}, (2, 5, 200)),
        # Fifty modes of exactly the same rate, and an excess below the range of a double.
        ({"protocol": "lattice", "graph": "ring", "doped": 54}, (3000,)),
        ({"protocol": "probabilistic"}, (1000,)),
    ],
)
def test_the_methods_for_large_graphs_agree_with_the_whole_matrix(keys, depths):
    walk = law.LatticeLaw(ensemble_of(n=324, **keys))
    whole = walk.layer.toarray()
    assert walk.slowest.survival == pytest.approx(abs(np.linalg.eigvals(whole)).max(), abs=1e-11)
    for t in depths:
        expected = list(modes.log_actions(modes.log_q_after(whole, t)))
        assert walk.log_actions(t) == pytest.approx(expected, abs=2e-6)
        assert early.early_log_actions(walk.layer, t) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("quantity", ["unitary", "state"])
def test_glued_circuits_approach_the_law_as_their_patches_widen(quantity):
    misses = []
    for patch in (16, 32):
        (row,) = predicted(protocol="glued", patch=patch, n=6 * patch, tau=0.5, quantity=quantity)
        assert row["continuum_status"] == "conjecture"
        misses.append(abs(row["excess"] / row["continuum_excess"] - 1))
    assert misses[1] < min(0.6 * misses[0], 0.1)


def test_random_doping_does_not_collapse_on_t_over_n():
    sizes = (64, 256)
    logs = [
        law.law_log_excess(ensemble_of(protocol="probabilistic", n=n), UNITARY, 2, 3 * n)
        for n in sizes
    ]
    assert 1.5 < math.exp(logs[1] - logs[0]) < 2


@pytest.mark.parametrize("keys", [{"doped": 0}, {"placement": "replace"}, {"theta": 0}])
def test_a_circuit_that_never_reaches_haar_has_no_law(keys):
    (row,) = predicted(protocol="lattice", n=4, t=3, **keys)
    assert row.get("continuum_excess") is None


def test_the_law_diverges_at_depth_zero():
    assert exact("continuum_excess", protocol="localized", n=4, t=[0, 1])[0] is None
