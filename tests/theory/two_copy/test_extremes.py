"""Tiny and huge systems, and dopants that never converge."""

import math

import numpy as np
import pytest

from dmg_dist import InputError
from dmg_dist.theory.global_.two_copy import evolution, spectrum
from tests.circuits.dopants import random_dopant
from tests.reference import exact, predicted


@pytest.mark.parametrize("quantity", ["gap", "design_time", "mixing_time"])
@pytest.mark.parametrize(
    ("keys", "status"),
    [
        ({"n": 2}, "periodic"),
        ({"n": 8, "theta": 0}, "never_converges"),
        ({"n": 8, "dopant": np.diag([1, 1j, 1, 1j])}, "never_converges"),
        ({"n": 2, "dopant": "ccz"}, "dopant_too_wide"),
    ],
)
def test_where_there_is_no_answer_the_row_says_why(quantity, keys, status):
    (row,) = predicted(quantity=quantity, **keys)
    assert (row["value"], row["status"], bool(row["note"])) == (None, status, True)


def test_the_smallest_systems():
    assert exact("status", quantity="gap", n=1) == ["no_relaxation"]
    assert exact("status", quantity="gap", n=2, lazy=True) == ["ok"]
    assert exact("value", n=1, t=0, k=[1, 2, 3]).tolist() == [1, 3, 10]
    assert not exact("excess", quantity="state", n=[2, 3], t=[0, 5], k=[2, 3, 4]).any()
    with pytest.raises(InputError, match="t = 0 only"):
        predicted(n=1, t=1)


@pytest.mark.parametrize("n", [3, 10, 300, 10**6])
def test_undoped_values(n):
    keys = {"n": n, "k": [2, 3]}
    expected = [2 * n + 1, math.comb(2 * n + 3, 3)]
    assert exact("value", t=0, **keys) == pytest.approx(expected)
    assert exact("value", t=7, theta=0, **keys) == pytest.approx(expected)
    assert exact("value", t=0, group="SO", **keys) == pytest.approx(2 * np.array(expected))
    catalan = math.lgamma(2 * n + 1) - math.lgamma(n + 1) - math.lgamma(n + 2)
    (row,) = predicted(quantity="state", n=n, k=3, t=0)
    assert row["log10_value"] == pytest.approx(-(n * math.log(2) + catalan) / math.log(10))


@pytest.mark.parametrize(("dopant", "constant"), [("zz", 2), ("swap", 2), ("cz", 2), ("ccz", 2.25)])
def test_the_gap_tends_to_the_diffusion_constant_over_n(dopant, constant):
    assert exact("value", quantity="dopant", n=8, dopant=dopant) == pytest.approx([constant])
    assert exact("value", quantity="gap", n=10**5, dopant=dopant) == pytest.approx(
        [constant / 10**5], rel=1e-3
    )


def test_a_dopant_is_described():
    (row,) = predicted(quantity="dopant", n=12, dopant=random_dopant(5).matrix)
    assert (row["reversible"], row["ergodic"], row["bandwidth"]) == (False, True, 2)
    assert np.sum(row["local_matrix"], axis=1) == pytest.approx(1)
    assert np.array(row["chain"])[:, 1:].sum(axis=1) == pytest.approx(1)
    keys = {"quantity": "dopant", "n": 12, "dopant": random_dopant(6).matrix, "symmetrised": True}
    assert exact("reversible", **keys) == [True]


def test_an_excess_far_below_a_double_keeps_falling_at_the_gap():
    rate = -math.log10(1 - exact("value", quantity="gap", n=50)[0])
    rows = predicted(n=50, t=[10**6, 10**6 + 1000])
    assert rows[0]["excess"] is None
    assert rows[0]["log10_excess"] - rows[1]["log10_excess"] == pytest.approx(2000 * rate)


@pytest.mark.parametrize("dopant", ["zz", "ccz", random_dopant(5).matrix], ids=["zz", "ccz", "5"])
def test_methods_for_large_chains_agree_with_dense_powers(monkeypatch, dopant):
    def everything():
        keys = {"n": 120, "dopant": dopant}
        quantities = ("unitary", "state", "purity", "trace_distance", "relative_error")
        fields = ("log10_excess",) * 3 + ("log10_value",) * 2
        curves = [
            exact(field, quantity=quantity, t=[1, 7, 120, 3000], **keys)
            for quantity, field in zip(quantities, fields, strict=True)
        ]
        return np.concatenate([*curves, exact("value", quantity="gap", **keys)])

    dense = everything()
    monkeypatch.setattr(evolution, "DENSE_SITES", 0)
    monkeypatch.setattr(spectrum, "WHOLE_SITES", 8)
    assert everything() == pytest.approx(dense, abs=1e-8)


def test_entropies_have_their_references_but_no_exact_value():
    (row,) = predicted(quantity="entropy", n=30, cut=15, t=10**4, observable="von_neumann")
    assert row["value"] is None
    assert row["page_entropy"] == pytest.approx(15 - 0.5 / math.log(2), abs=1e-6)
    assert row["renyi2_bound"] == pytest.approx(14, abs=1e-6)
