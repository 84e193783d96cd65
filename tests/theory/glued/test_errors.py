"""Design errors of glued circuits against the dense two-copy channel."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import hadamard

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.protocols import Global, Glued
from dmg_dist.theory.global_ import two_copy
from dmg_dist.theory.glued import errors as glued_errors
from tests.circuits.dopants import random_dopant
from tests.reference import predicted
from tests.theory.glued.test_means import monomial_images, solved


def bell_chain(chain, n):
    """Turn T(S, S') on monomials into K(x, y) on Bell states.

    The product of gamma (x) gamma over S has the eigenvalue (-1)^(x . S), and differs from the
    square of the Hermitian monomial by a sign that depends on the weight.
    """
    weights = np.bitwise_count(np.arange(4**n)).astype(int)
    walsh = hadamard(4**n) * (-1.0) ** (weights * (weights - 1) // 2) / 2**n
    return walsh @ chain @ walsh.T


@functools.cache
def dense_errors(ensemble, t):
    """Return the errors of unitaries and of states, from the chain on all 4^n monomials."""
    n, strings = ensemble.n, np.arange(4**ensemble.n)
    classes = np.bitwise_count(strings) % 2 + 2 * (strings == 0) + 4 * (strings == strings[-1])
    same = classes[:, None] == classes
    chain = bell_chain(monomial_images(ensemble, t, np.eye(4**n)), n)
    haar = bell_chain(same / same.sum(axis=0), n)
    assert chain.min() > -1e-12
    relative = np.abs(chain - haar) / np.where(haar > 1e-9, haar, np.inf)
    additive, vacuum = np.abs(chain - haar).sum(axis=1), 4**n // 3
    return {
        "relative_error": (relative.max(), relative[vacuum].max()),
        "additive_error": (additive.max(), additive[vacuum] / 2),
    }


@pytest.mark.parametrize("quantity", ["relative_error", "additive_error"])
@pytest.mark.parametrize(
    ("ensemble", "t"),
    [
        (Ensemble(5, Glued(2), zz(0.5)), 3),
        (Ensemble(5, Glued(2), random_dopant(3)), 20),
        (Ensemble(5, Glued(1), random_dopant(1)), 1),
        (Ensemble(4, Glued(1), random_dopant(1)), 0),
    ],
)
def test_errors_equal_those_of_the_dense_channel(quantity, ensemble, t):
    row = solved(quantity, ensemble, t=t, k=2)
    assert (row["value"], row["state_value"]) == pytest.approx(dense_errors(ensemble, t)[quantity])
    assert "status" not in row


@pytest.mark.parametrize("quantity", ["relative_error", "additive_error"])
@pytest.mark.parametrize("t", [0, 30, 100])
def test_one_block_has_the_error_of_the_global_protocol(quantity, t):
    glued = Ensemble(13, Glued(6), NAMED_DOPANTS["ccz"]())
    row = solved(quantity, glued, t=t, k=2)
    expected = solved(quantity, replace(glued, protocol=Global()), two_copy, t=t, k=2)
    for field in ("value", "state_value"):
        assert row[field] == pytest.approx(expected[field], rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("quantity", ["relative_error", "additive_error"])
@pytest.mark.parametrize(("n", "patch", "t"), [(10, 2, 2), (11, 2, 9), (13, 3, 12), (12, 4, 60)])
def test_bounds_hold_the_exact_error(monkeypatch, quantity, n, patch, t):
    ensemble = Ensemble(n, Glued(patch))
    exact = solved(quantity, ensemble, t=t, k=2)
    assert exact["lower_bound"] == exact["upper_bound"]
    monkeypatch.setattr(glued_errors, "_TABLE_ENTRIES", 1)
    monkeypatch.setattr(glued_errors, "_LEAST_FOLLOWED", 1)
    row, low, high = solved(quantity, ensemble, t=t, k=2), 1 - 1e-9, 1 + 1e-9
    assert 0 < row["lower_bound"] * low <= exact["value"] <= row["upper_bound"] * high
    assert row["state_lower_bound"] * low <= exact["state_value"] <= row["state_value"] * high


def test_a_plan_reaches_the_error_that_the_gluing_theorem_promises():
    (plan,) = predicted(quantity="glued_plan", n=101, epsilon=0.01)
    keys = {"protocol": "glued", "n": 101, "patch": plan["patch"], "quantity": "relative_error"}
    early, planned = predicted(
        **keys, t=[plan["dopants_per_block"] // 4, plan["dopants_per_block"]]
    )
    assert planned["upper_bound"] < 0.01 < early["lower_bound"]
