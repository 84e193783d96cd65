"""The chain on occupations, and the small matrices that stand for it, against slower methods."""

import math

import numpy as np
import pytest

from dmg_dist.theory.lattice.gates import rounds_of
from dmg_dist.theory.lattice.light import truncation
from dmg_dist.theory.lattice.light.chain import LightChain
from dmg_dist.theory.lattice.light.even import EvenMonomials
from dmg_dist.theory.lattice.light.monomials import Neighbourhoods, Shell
from dmg_dist.theory.lattice.light.odd import OddMonomials
from dmg_dist.theory.lattice.light.whole import whole_chain
from tests.reference import exact
from tests.theory.lattice.ensembles import ensemble_of

SMALL = [
    {"graph": "ring", "n": 5, "doped": [[0, 1]]},
    {"graph": "2x3", "doped": [[1, 4]], "dopant": "swap"},
    {"graph": "ring", "n": 5, "doped": [[0, 1]], "placement": "replace"},
    {"n": 5, "doped": [[0, 1]], "theta": 0.3, "lazy": True},
]


def transient(chain):
    uniform = np.sqrt(chain.counts / chain.counts.sum())
    return chain.apply(np.eye(len(chain))) - np.outer(uniform, uniform)


@pytest.mark.parametrize("keys", SMALL)
def test_all_monomials_give_the_exact_frame_potential(keys):
    layers = [transient(whole_chain(ensemble_of(protocol="lattice", **keys), w)) for w in (1, 2)]
    found = [sum((np.linalg.matrix_power(m, t) ** 2).sum() for m in layers) / 4 for t in (1, 6)]
    assert found == pytest.approx(exact("excess", protocol="lattice", t=[1, 6], **keys), rel=1e-9)


@pytest.mark.parametrize(
    "keys",
    [
        {"protocol": "probabilistic", "n": 5, "density": 2},
        {"protocol": "localized", "n": 6, "dopant": "ccz"},
        {"protocol": "lattice", **SMALL[1]},
    ],
)
def test_the_gap_of_a_small_lattice_is_the_late_decay_of_its_exact_excess(keys):
    (gap,) = exact("value", quantity="gap", **keys)
    early, late = exact("log10_excess", t=[2000, 2001], **keys)
    assert 1 - gap == pytest.approx(10 ** ((late - early) / 2), rel=1e-5)


def test_the_transpose_is_the_transpose_on_monomials_that_are_cut_in_space():
    ensemble = ensemble_of(protocol="lattice", graph="3x4", doped=2, density=1, theta=0.5)
    rounds = rounds_of(ensemble)
    monomials = Neighbourhoods(12, rounds).monomials([Shell(2, 12), Shell(4, 3)])
    chain = LightChain(12, rounds, ensemble.dopant, monomials)
    one = np.eye(len(chain))
    assert np.allclose(chain.apply(one, transposed=True), chain.apply(one).T, atol=1e-14)


def test_the_slowest_rates_of_each_weight():
    decays = OddMonomials(ensemble_of(protocol="localized", n=12)).decays
    assert decays * 12**2 == pytest.approx([9.984, 9.553, 9.523, 9.520], abs=6e-4)


def test_the_arnoldi_steps_follow_plain_evolution():
    ensemble = ensemble_of(protocol="localized", n=14, bond=2)
    orders = truncation.truncation_of(ensemble, 2)
    monomials = orders.near.monomials(orders.orders[1])
    chain = LightChain(14, rounds_of(ensemble), ensemble.dopant, monomials)
    vector = (chain.counts == 1) - np.sqrt(chain.counts) / (2**13 + 1)
    for _ in range(301):
        vector = chain.apply(vector)
    found = EvenMonomials(ensemble).orders[1].log_square(301)
    assert found == pytest.approx(math.log(vector @ vector), abs=1e-7)


def test_the_error_covers_a_cut_in_space(monkeypatch):
    from dmg_dist.theory.lattice.light.series import LightMonomials

    ensemble = ensemble_of(protocol="lattice", graph="ring", n=20, doped=2)
    whole = LightMonomials(ensemble).decay()
    monkeypatch.setattr(truncation, "_MOST_OCCUPATIONS", 1200)
    truncation.truncation_of.cache_clear()
    try:
        assert truncation.truncation_of(ensemble, 1).whole_weight == 1
        cut = LightMonomials(ensemble).decay()
    finally:
        truncation.truncation_of.cache_clear()
    assert 0 < abs(cut.value - whole.value) < cut.error < 0.1 * cut.value
