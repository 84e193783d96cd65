"""The keys `group = "U"` and `particles`, and the Haar values of a sector."""

import functools
import itertools

import numpy as np
import pytest

import dmg_dist
from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.job.case import Case

FSIM = [{"gate": "fsim(1,1)", "modes": [0, 1]}]
PAIRING = np.array([[1, 0, 0, 1j], [0, 2**0.5, 0, 0], [0, 0, 2**0.5, 0], [1j, 0, 0, 1]]) / 2**0.5


def cases(**keys):
    return [case for case, _ in load_job(None, {"n": 4, "t": 1, **keys}).cases()]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"group": "U", "n": 5}, [("U", 2)]),
        ({"particles": [1, [2, 1], "0+2"]}, [("U", 1), ("U", "2+1"), ("U", "0+2")]),
        ({"group": ["O", "U"], "particles": [1, 3]}, [("O", None), ("U", 1), ("U", 3)]),
        ({"group": "U", "quantity": "state", "state": ["0111", "0000"]}, [("U", 3), ("U", 0)]),
        (
            {"group": "U", "quantity": "state", "state": np.eye(16)[[5, 9]].sum(0) / 2**0.5},
            [("U", 2)],
        ),
        # A gate within one half keeps the particles of each half, as for two species.
        ({"circuit": FSIM, "quantity": "state", "state": "1000"}, [("U", "1+0")]),
        (
            {"circuit": [FSIM[0] | {"modes": [1, 2]}], "quantity": "state", "state": "1000"},
            [("U", 1)],
        ),
        ({"circuit": FSIM, "quantity": "state", "state": "1000", "group": "SO"}, [("SO", None)]),
        ({"circuit": FSIM, "quantity": "state", "state": "ghz"}, [("SO", None)]),
        (
            {"circuit": [{"gate": "haar", "modes": [0, 1]}], "quantity": "state", "state": "1000"},
            [("SO", None)],
        ),
    ],
)
def test_the_sector_is_chosen_and_stored(keys, expected):
    found = cases(**keys)
    assert {(c.labels()["group"], c.labels().get("particles")) for c in found} == set(expected)
    assert len({case.fingerprint for case in found}) == len(expected)
    assert [Case.from_json(case.to_json()) for case in found] == found


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"particles": 5}, "particles: 5 do not fit"),
        ({"particles": "1+1", "n": 5}, "particles: two species"),
        ({"particles": 1, "group": "SO"}, "particles"),
        ({"group": "U", "dopant": PAIRING}, "dopant: .* changes the number"),
        ({"particles": "1+1", "dopant": "swap"}, "from one species to the other"),
        (
            {"group": "U", "circuit": [{"rotation": "X0X1", "angle": 1}]},
            "circuit: .* changes the number",
        ),
        ({"group": "U", "quantity": "state", "state": "ghz"}, "state: .* no definite number"),
        ({"particles": 1, "quantity": "state", "state": "0110"}, "the state has 2, not 1"),
        ({"particles": "1+1", "quantity": "purity", "subsystem": "0,3"}, "subsystem: two species"),
        ({"group": "U", "quantity": "shadow"}, "quantity: shadow"),
        ({"group": "U", "quantity": "antiflatness", "k": 4}, "k: in group U"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        cases(**keys)


def test_no_circuit_of_the_wrong_group_is_exported():
    with pytest.raises(InputError, match="group: "):
        dmg_dist.circuit(n=4, t=1, group="U", seed=1)


@pytest.mark.parametrize("particles", [2, "1+1"])
def test_haar_values_match_random_states(particles):
    """Five means may each be off by 4.5 standard errors: a false alarm has the chance 4e-5."""
    bits = np.array(list(itertools.product([0, 1], repeat=4)))
    inside = (bits.sum(1) == 2) & ((bits[:, :2].sum(1) == 1) | (particles == 2))
    states = np.random.default_rng(1).normal(size=(8000, 16, 2)) @ [1, 1j] * inside
    states /= np.linalg.norm(states, axis=1, keepdims=True)
    one, x, y, z = np.eye(2), np.eye(2)[::-1], np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])

    def means(operators):
        return np.array([((states.conj() @ each) * states).sum(1).real for each in operators])

    paulis = [functools.reduce(np.kron, p) for p in itertools.product([one, x, y, z], repeat=4)]
    gammas = [
        functools.reduce(np.kron, [z] * j + [p] + [one] * (3 - j)) for j in range(4) for p in (x, y)
    ]
    weights = np.linalg.svd(states.reshape(-1, 4, 4), compute_uv=False) ** 2
    draws = {
        "purity": ({}, (weights**2).sum(1)),
        "entropy": ({"observable": "von_neumann"}, -(weights * np.log2(weights + 1e-300)).sum(1)),
        "participation": ({"k": 3}, (abs(states) ** 6).sum(1)),
        "stabilizer_purity": ({}, (means(paulis) ** 4).sum(0) / 16),
        "antiflatness": (
            {},
            4 - (means(1j * a @ b for a, b in itertools.combinations(gammas, 2)) ** 2).sum(0),
        ),
    }
    for quantity, (keys, own) in draws.items():
        job = load_job(None, {"n": 4, "t": 1, "particles": particles, "quantity": quantity, **keys})
        ((case, (point,)),) = job.cases()
        assert abs(case.haar_mean(point).to_float() - own.mean()) < 4.5 * own.std() / 8000**0.5, (
            quantity
        )
