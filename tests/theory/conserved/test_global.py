"""Global circuits of group U, against dense Slater determinants and closed forms."""

import math

import numpy as np
import pytest
from scipy.special import gammaln, logsumexp

from dmg_dist.theory.conserved.subsystem import log_purities
from tests.theory.conserved.dense import DenseSector, answer, random_gate

REFERENCE = [
    (6, 3, "pi/8", "unitary", None, 3, 0.1149757739017101),
    (6, 3, "pi/8", "state", None, 3, 0.04215065371741389),
    (6, 3, "pi/8", "participation", None, 3, 0.10398245175621271),
    (6, 3, "pi/8", "purity", 3, 3, 0.3226305483826184),
    (16, 8, "pi/4", "unitary", None, 8, 0.022902886729936123),
    (16, 8, "pi/4", "state", None, 8, 0.030035120823862282),
    (16, 8, "pi/4", "participation", None, 8, 0.00018608642120384702),
    (16, 8, "pi/4", "purity", 8, 8, 0.01835286784388367),
    (256, 64, "pi/4", "unitary", None, 128, 0.05384574660395991),
    (256, 64, "pi/4", "state", None, 128, 0.05433238755937664),
    (256, 64, "pi/4", "participation", None, 128, 1.3640876620897896e-61),
    (256, 64, "pi/4", "purity", 20, 128, 8.365521547938767e-05),
]


@pytest.mark.parametrize(("n", "particles", "theta", "quantity", "cut", "t", "known"), REFERENCE)
def test_reference_values(n, particles, theta, quantity, cut, t, known):
    row = answer(n=n, particles=particles, theta=theta, quantity=quantity, cut=cut, t=t)
    field = "excess" if quantity in ("unitary", "state") else "value"
    assert row[field] == pytest.approx(known, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("n", "particles", "width", "drawing"),
    [
        (5, 2, 2, {}),
        (5, 3, 3, {"chance": 0.6}),
        (6, 2, 4, {"symmetrised": True}),
        (4, 2, 4, {}),
        (6, 3, 4, {}),
    ],
)
def test_any_dopant_matches_dense_determinants(n, particles, width, drawing):
    gate = random_gate(width, seed=n + width)
    keys = {"n": n, "particles": particles, "dopant": gate, **drawing}
    known = DenseSector(n, particles).global_means(gate, 2, **drawing)
    for (quantity, cut), value in known.items():
        depth = {} if quantity == "gap" else {"t": 2}
        row = answer(quantity=quantity, cut=cut, **depth, **keys)
        assert row["value"] == pytest.approx(value, rel=1e-9), (quantity, cut)


@pytest.mark.parametrize(
    ("n", "particles", "cut"), [(700, 350, 350), (700, 90, 301), (901, 600, 800)]
)
def test_the_levels_add_up_to_the_haar_purity(n, particles, cut):
    r = np.arange(1, min(particles, n - particles) + 1)
    log_size = math.log(math.comb(n, particles))
    logs = 2 * (gammaln(n + 1) - gammaln(r + 1) - gammaln(n - r + 1))
    logs += np.log1p(-((r / (n - r + 1)) ** 2)) - 2 * log_size
    cut = min(cut, n - cut)
    shares = range(min(cut, particles) + 1)
    identity = sum(math.comb(cut, m) * math.comb(n - cut, particles - m) ** 2 for m in shares)
    total = np.logaddexp.reduce(
        [*logs + log_purities(n, particles, cut), math.log(identity) - 2 * log_size]
    )
    haar = answer(n=n, particles=particles, cut=cut, quantity="purity", t=0)["haar"]
    assert total == pytest.approx(math.log(haar), abs=1e-9)


@pytest.mark.parametrize("dopant", ["zz", "double_excitation(1)"])
@pytest.mark.parametrize("quantity", ["unitary", "state", "gap", "trace_distance"])
def test_many_modes_follow_the_law(dopant, quantity):
    depth = {} if quantity == "gap" else {"t": 3000}
    row = answer(n=3000, particles=1000, dopant=dopant, quantity=quantity, **depth)
    if "continuum" in row:
        assert row["value"] == pytest.approx(row["continuum"], rel=0.01)
    else:
        assert row["excess"] == pytest.approx(row["continuum_excess"], rel=0.02)


@pytest.mark.parametrize(("quantity", "gaps"), [("state", 2), ("purity", 1), ("participation", 1)])
def test_tiny_excesses_fall_at_the_relaxation_rate(quantity, gaps):
    keys = {"n": 40, "particles": 13, "theta": 0.4}
    rate = answer(quantity="relaxation_rate", **keys)["value"]
    early, late = (answer(quantity=quantity, t=t, **keys)["excess"] for t in (2000, 3000))
    assert 0 < early < 1e-20
    assert math.log(early / late) / 1000 == pytest.approx(gaps * rate, rel=1e-6)


@pytest.mark.parametrize(("criterion", "quantity"), [("frame", "unitary"), ("purity", "purity")])
def test_the_depth_is_the_first_below_epsilon(criterion, quantity):
    keys = {"n": 60, "particles": 7}
    t = answer(quantity="depth", criterion=criterion, **keys)["value"]
    before, at = (answer(quantity=quantity, t=each, **keys)["excess"] for each in (t - 1, t))
    assert before > 0.01 >= at


@pytest.mark.parametrize("particles", [0, 1, 6, 7])
def test_trivial_fillings_are_haar_at_once(particles):
    keys, size = {"n": 7, "particles": particles}, math.comb(7, particles)
    assert answer(quantity="unitary", k=4, t=0, **keys)["value"] == (24 if size > 1 else 1)
    state = answer(quantity="state", k=3, t=2, **keys)
    assert state["value"] == pytest.approx(1 / math.comb(size + 2, 3))
    assert answer(quantity="depth", **keys)["value"] == 0
    assert answer(quantity="antiflatness", t=3, **keys)["value"] == 0


def test_a_gaussian_dopant_never_converges():
    keys = {"n": 8, "particles": 3, "theta": 0}
    assert answer(quantity="unitary", t=9, **keys)["value"] == pytest.approx(4)
    assert answer(quantity="gap", **keys)["status"] == "never_converges"
    assert answer(quantity="depth", **keys)["status"] == "never_converges"


def test_the_purity_of_a_large_slater_determinant(n=900, particles=400, cut=420):
    """The mean over the rotations of two copies is a sum of positive beta integrals."""
    a, b = np.arange(cut // 2 + 1)[:, None], np.arange((n - cut) // 2 + 1)
    logs = gammaln(cut + 1) - gammaln(a + 1) - gammaln(cut - 2 * a + 1)
    logs = logs + gammaln(n - cut + 1) - gammaln(b + 1) - gammaln(n - cut - 2 * b + 1)
    logs += gammaln(n - 2 * a - 2 * b + 1) - gammaln(a + b + 2)
    logs -= gammaln(particles - a - b + 1) + gammaln(n - particles - a - b + 1)
    size = math.comb(n + 1, particles) * math.comb(n + 1, particles + 1) // (n + 1)
    row = answer(n=n, particles=particles, quantity="purity", cut=cut, t=0)
    known = logsumexp(logs) - math.log(size)
    assert row["log10_value"] * math.log(10) == pytest.approx(known, abs=1e-8)


def test_all_subsystems_of_one_size_are_alike():
    keys = {"n": 8, "particles": 3, "quantity": "purity", "t": 2}
    assert answer(subsystem="1,4,6", **keys)["value"] == answer(cut=3, **keys)["value"]
