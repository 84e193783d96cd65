"""Exact means of lattice and glued circuits from other inputs, and of the properties."""

import numpy as np
import pytest

from dmg_dist import InputError
from dmg_dist.samplers.registry import sampler_for
from tests.circuits.dopants import random_dopant
from tests.reference import exact
from tests.samplers.contract import Z_LIMIT, draws_of
from tests.states import oracle
from tests.states.oracle import case_of, random_state
from tests.theory.lattice import oracle as two_copies

BELL = np.array([0.6, 0, 0, 0.8])


def test_reference_values():
    keys = {"protocol": "localized", "n": 6, "t": "2,5,12"}
    antiflatness, participation = (
        exact("value", quantity=q, **keys) for q in ("antiflatness", "participation")
    )
    assert antiflatness == pytest.approx([1.92592592593, 3.50543347951, 3.97869030385], rel=1e-10)
    assert participation == pytest.approx(
        [0.0822219681959, 0.0637677559738, 0.0606669909967], rel=1e-10
    )


@pytest.mark.parametrize(
    ("vector", "keys"),
    [
        (random_state(4, 1), {"protocol": "localized", "theta": 0.3}),
        (np.eye(16)[[0, 15]].sum(0) / 2**0.5, {"protocol": "probabilistic", "density": 5}),
        (
            np.kron(np.kron([0, 1], BELL), [1, 0]),
            {"protocol": "probabilistic", "density": 6, "theta": 0.4},
        ),
        (
            random_state(4, 2, 1),
            {"protocol": "lattice", "graph": "ring", "doped": [[0, 3]], "placement": "replace"},
        ),
        (
            random_state(4, 3),
            {"protocol": "localized", "dopant": random_dopant(3).matrix, "bond": 0},
        ),
    ],
)
def test_against_the_whole_two_copy_operator(vector, keys):
    keys = {"n": 4, "t": "0,1,2", "state": vector, **keys}
    ensemble, strings = case_of(quantity="state", **keys)[0].ensemble, oracle.paulis(4)
    operator = np.diag(oracle.expectations(strings, vector[None])[0] ** 2)[None]
    gammas = oracle.dense.gammas(4)
    pairs = np.array([gammas[a] @ gammas[b] for a in range(8) for b in range(a)])
    is_pair = np.abs(np.einsum("pij,sji->ps", strings, pairs)).max(axis=1) > 1
    is_diagonal = np.abs(strings[:, 0, 0]) > 0
    expected = []
    for _ in range(3):
        w = np.diag(operator[0])
        expected.append(
            [
                (operator**2).sum() / 256,
                w[::4].sum() / 8,
                4 - w[is_pair].sum(),
                w[is_diagonal].sum() / 16,
            ]
        )
        operator = two_copies.evolved(ensemble, 1, operator)
    found = [
        exact("value", quantity="state", **keys),
        exact("value", quantity="purity", cut=3, **keys),
        exact("value", quantity="antiflatness", **keys),
        exact("value", quantity="participation", **keys),
    ]
    assert np.transpose(found) == pytest.approx(np.array(expected), abs=1e-12)


@pytest.mark.parametrize("quantity", ["state", "purity", "antiflatness", "participation"])
@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ("clifford", {"protocol": "glued", "patch": 2, "n": 16, "state": "magic"}),
        ("clifford", {"protocol": "glued", "patch": 2, "n": 11}),
        ("clifford", {"protocol": "localized", "n": 8, "state": "ghz", "group": "SO"}),
        ("clifford", {"protocol": "lattice", "graph": "2x4", "n": 8, "state": "magic"}),
        (
            "statevector",
            {"protocol": "glued", "patch": 2, "n": 6, "state": np.kron(random_state(4, 1), BELL)},
        ),
    ],
)
def test_against_the_samplers(method, keys, quantity):
    keys = {"quantity": quantity, "t": "0,1,4", **keys}
    case, points = case_of(**keys)
    sampler = sampler_for(method, case)
    draws = draws_of(sampler, points, 4000 // sampler.samples_per_draw)
    error = np.hypot(draws.std(axis=1) / np.sqrt(draws.shape[1]), 2e-6)
    assert (np.abs(draws.mean(axis=1) - exact("excess", **keys)) < Z_LIMIT * error).all()


def test_an_input_that_joins_the_blocks_of_a_glued_circuit_has_no_exact_value():
    with pytest.raises(InputError, match="only from the vacuum"):
        exact("value", quantity="antiflatness", protocol="glued", patch=2, n=16, t=1, state="ghz")
