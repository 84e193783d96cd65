"""What release 0.2.0 gave for a seed. Users have measured with it, so none of it may change."""

import hashlib

import pytest

import dmg_dist
from dmg_dist.job import load_job
from dmg_dist.samplers.stream import Stream

# Keys; digests of a stim export, a qasm export and shadow circuits; the name of a stored stream.
RELEASED = [
    (
        {"n": 2},
        "967e7f58fc54",
        "e5341d1cf7b9",
        "2c06bd7fee75",
        "unitary-clifford-n2-2d77225cd53bece8",
    ),
    (
        {"n": 5, "group": "SO", "dopant": "cz", "lazy": True, "symmetrised": True},
        "7606fb5a3a65",
        "54173183d207",
        "8aedbe581b7d",
        "unitary-clifford-n5-bbc0a102bbe66340",
    ),
    (
        {"protocol": "localized", "n": 6},
        "72b6098647bb",
        "7c4ed0682a55",
        "d2f9bede0153",
        "unitary-clifford-n6-bd086de10f529a7e",
    ),
    (
        {"protocol": "probabilistic", "n": 4, "density": 2},
        "01f6f4d95cc1",
        "3e09e04946f8",
        "18b1d2d447cc",
        "unitary-clifford-n4-d641ef10901ff547",
    ),
    (
        {"protocol": "glued", "n": 8, "patch": 2},
        "bf634df34073",
        "405c259fb207",
        "e02e93b156ab",
        "unitary-clifford-n8-bcdfef3c3e1a26cc",
    ),
    (
        {"protocol": "lattice", "graph": "2x3", "density": 1},
        "ac2f79c3af02",
        "edb3c4522d02",
        "3302e0ab4c4e",
        "unitary-clifford-n6-e0b6225655abd399",
    ),
]


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@pytest.mark.parametrize(("keys", "stim", "qasm", "shadow", "stream"), RELEASED)
def test_a_seed_gives_what_it_gave_in_the_release(keys, stim, qasm, shadow, stream):
    assert digest(dmg_dist.circuit(t=3, seed=3, format="stim", **keys)) == stim
    text = dmg_dist.circuit(t=3, seed=3, format="qasm", matchgates="clifford", **keys)
    # The last digits of the dopant's definition depend on the machine's linear algebra.
    assert digest(text[text.index("qreg") :]) == qasm
    circuits = dmg_dist.shadows.draw(count=3, t=2, seed=4, **keys)
    assert digest("".join(map(circuits.text, range(3)))) == shadow
    ((case, _),) = load_job(None, {**keys, "t": 1}).cases()
    assert Stream.of(case, "clifford", 7).name == stream
