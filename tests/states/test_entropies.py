"""Which ensemble an entropy is sampled in, and what it is compared with."""

import numpy as np
import pytest

from dmg_dist.samplers.registry import choose_method, sampler_for
from tests import dense
from tests.reference import exact
from tests.samplers.contract import Z_LIMIT, assert_mean_is, draws_of, z_scores
from tests.states.oracle import case_of

MATCHGATE = dense.haar_matchgates(2, 1, np.random.default_rng(1))[0]


@pytest.mark.parametrize(
    ("keys", "methods"),
    [
        ({"n": 8, "t": "0,4"}, ["statevector"] * 2),
        ({"n": 8, "t": 4, "cut": "0,3,8"}, ["statevector"] * 3),
        ({"n": 22, "t": "4,44"}, ["statevector"] * 2),
        ({"n": 24, "t": 4, "cut": 2}, ["statevector"]),
        ({"n": 26, "t": 4, "cut": "2,13"}, ["clifford"] * 2),
        ({"n": 40, "t": "0,4"}, ["covariance", "clifford"]),
        ({"n": 40, "t": 9, "dopant": MATCHGATE}, ["covariance"]),
        ({"n": 400, "t": 9, "protocol": "probabilistic", "density": 0}, ["covariance"]),
        ({"n": 40, "t": 0, "state": "magic"}, ["clifford"]),
    ],
)
def test_auto_keeps_haar_matchgates_where_it_can(keys, methods):
    case, points = case_of(quantity="entropy", observable="von_neumann", **keys)
    assert choose_method("auto", case, points) == methods


@pytest.mark.parametrize(("n", "cuts"), [(2, "1"), (7, "1,3,5"), (40, "4,20")])
def test_the_covariance_matrix_gives_the_gaussian_page_curve(n, cuts):
    keys = {"quantity": "entropy", "n": n, "t": 0, "cut": cuts}
    case, points = case_of(**keys)
    assert_mean_is(sampler_for("covariance", case), points, exact("excess", **keys), 1600)


def test_clifford_matchgates_do_not_give_it():
    keys = {"quantity": "entropy", "n": 40, "t": 0, "observable": "von_neumann"}
    case, points = case_of(**keys)
    assert z_scores(sampler_for("clifford", case), points, exact("excess", **keys), 400) < -Z_LIMIT


@pytest.mark.parametrize(
    "keys",
    [
        {"protocol": "localized", "t": "0,1,3", "dopant": MATCHGATE, "lazy": True},
        {"protocol": "probabilistic", "t": 2, "dopant": MATCHGATE, "density": 10, "group": "SO"},
        {
            "protocol": "lattice",
            "graph": "ring",
            "t": 2,
            "dopant": MATCHGATE,
            "placement": "replace",
            "doped": [[0, 5]],
        },
        {"protocol": "glued", "patch": 2, "t": 0, "n": 8},
    ],
)
def test_the_covariance_matrix_agrees_with_the_statevector(keys):
    case, points = case_of(quantity="entropy", cut="1,2,4", **{"n": 6, **keys})
    ours, theirs = (
        draws_of(sampler_for(m, case), points, 1600) for m in ("covariance", "statevector")
    )
    error = np.sqrt((ours.var(axis=1) + theirs.var(axis=1)) / 1600) + 1e-6
    assert (np.abs(ours.mean(axis=1) - theirs.mean(axis=1)) < Z_LIMIT * error).all()


@pytest.mark.parametrize(("n", "cuts"), [(4, "1,2"), (9, "2,4,6"), (30, "15")])
def test_clifford_entropies_tend_to_their_own_limit(n, cuts):
    case, points = case_of(quantity="entropy", n=n, t=12 * n, cut=cuts)
    sampler = sampler_for("clifford", case)
    limits = [sampler.own_limit(p).to_float() / case.haar_value(p).to_float() - 1 for p in points]
    assert_mean_is(sampler, points, limits, 20_000)
    assert z_scores(sampler, points, np.zeros(len(points)), 20_000).min() < -Z_LIMIT


@pytest.mark.parametrize("method", ["clifford", "statevector", "stim", "covariance"])
@pytest.mark.parametrize(
    "keys",
    [
        {"n": 1},
        {"n": 6},
        {"n": 6, "protocol": "localized"},
        {"n": 6, "state": "ghz"},
        {"n": 140, "protocol": "localized"},
    ],
)
def test_no_qubits_and_all_qubits_are_pure(method, keys):
    for quantity, value in (("purity", 1), ("entropy", 0)):
        case, points = case_of(quantity=quantity, t=0, cut=[0, keys["n"]], **keys)
        sampler = sampler_for(method, case)
        assert {case.haar_value(point).to_float() for point in points} == {value}
        if not any(map(sampler.refusal, points)):
            assert not draws_of(sampler, points, 3).any()
