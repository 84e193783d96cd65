"""Each fast step of an estimate, against stim or against dense arrays."""

import itertools

import numpy as np
import pytest
import stim
from scipy import sparse

from dmg_dist import shadows
from dmg_dist.circuits import images, paulis
from dmg_dist.circuits.shadow_observables import majorana_product, pauli_of
from dmg_dist.samplers.tableau.readout import diagonal_entry
from dmg_dist.shadows import averages, scores
from dmg_dist.shadows.outcomes import read_outcomes
from dmg_dist.shadows.sparse_summary import dense_summary, summary_of, summary_of_signs
from dmg_dist.shadows.streams import image_blocks, uniform_streams

# On three qubits, and not its own inverse.
WIDE = stim.Circuit("CZ 0 2\nSQRT_XX 0 1\nS 1\nSWAP 1 2\nCZ 0 1")
ENSEMBLES = [
    {"n": 1, "t": 0},
    {"n": 2, "t": 3},
    {"n": 2, "t": 2, "group": "SO"},
    {"n": 5, "t": 4, "lazy": True, "dopant": "swap"},
    {"n": 4, "t": 3, "symmetrised": True, "dopant": WIDE, "group": "SO"},
    {"n": 66, "t": 16},  # Two words, and gates drawn in two groups.
    {"n": 8, "t": 2, "protocol": "glued", "patch": 2},
    {"n": 5, "t": 3, "protocol": "localized", "dopant": WIDE},
    {"n": 4, "t": 5, "protocol": "probabilistic", "density": 4},
    {"n": 6, "t": 3, "protocol": "lattice", "graph": "2x3", "doped": [[1, 4]], "dopant": "cz"},
]


def as_stim(pauli, n):
    xs, zs = (
        np.unpackbits(part(pauli).view(np.uint8), bitorder="little")[:n].astype(bool)
        for part in (paulis.x_part, paulis.z_part)
    )
    phase = (int(pauli[0]) - int((xs & zs).sum())) % 4
    return stim.PauliString.from_numpy(xs=xs, zs=zs, sign=(1, 1j, -1, -1j)[phase])


@pytest.mark.parametrize("keys", ENSEMBLES, ids=lambda keys: str(list(keys.values())[:3]))
def test_images_are_those_of_the_exported_circuits(keys):
    n = keys["n"]
    circuits = shadows.draw(count=12 if n < 9 else 1, seed=2**64 - n, **keys)
    for block, found in image_blocks(circuits):
        for index, own in zip(block, found, strict=True):
            tableau = circuits[index].to_tableau() if n < 9 else circuits.tableau(index)
            expected = [tableau(majorana_product((a,), n)) for a in range(2 * n)]
            assert [as_stim(pauli, n) for pauli in own] == expected


@pytest.mark.parametrize(("n", "t"), [(3, 0), (5, 0), (5, 3)])
def test_both_searches_give_the_scores_that_stim_does(n, t, monkeypatch):
    circuits, rng = shadows.draw(n=n, t=t, count=12, seed=1), np.random.default_rng(n + t)
    bits = [rng.random((1 + index % 3, n)) < 0.5 for index in range(12)]
    monomials = [m for w in (0, 2, 4, 6) for m in itertools.combinations(range(2 * n), w)]
    monomials = [monomials[i] for i in rng.permutation(len(monomials))[:-3]]
    expected = [
        [np.mean([diagonal_entry(tableau(pauli_of(m, n)), b) for b in shots]) for m in monomials]
        for tableau, shots in zip(map(circuits.tableau, range(12)), bits, strict=True)
    ]
    assert np.count_nonzero(expected) > 30
    monkeypatch.setattr(images, "_BLOCK_ENTRIES", 500)
    for least_tests in (10**9, 0):
        monkeypatch.setattr(scores, "_LEAST_TESTS_TO_SEARCH", least_tests)
        scorer = scores.Scorer(monomials, circuits)
        assert bool(scorer._search) == (not least_tests)
        blocks = [found for _, found in scorer.blocks(read_outcomes(bits, 12, n, None))]
        np.testing.assert_allclose(sparse.vstack(blocks).toarray(), expected, atol=1e-15)


@pytest.mark.parametrize(("count", "first"), [(1, 0), (5, 2), (203, 0), (1000, 13)])
def test_a_sparse_summary_is_the_dense_one(count, first):
    rng = np.random.default_rng(count)
    values = rng.integers(-9, 9, (count, 40)) * (
        rng.random((count, 40)) < np.linspace(0, 1, 40) ** 4
    )
    found = summary_of(sparse.csr_array(values.astype(float)), first)
    np.testing.assert_allclose(found.table, dense_summary(values.T, first).table, atol=1e-9)


@pytest.mark.parametrize("count", [1, 5, 203])
def test_a_summary_of_counted_signs_is_the_dense_one(count):
    rng = np.random.default_rng(count)
    chances = [(1, 0, 0), (0, 1, 0), (0, 0, 1), *rng.dirichlet([0.3] * 3, 30)]
    scores = np.array([rng.choice([1, 0, -1], count, p=p) for p in chances])
    signs = [[(scores[:, part::8] == s).sum(axis=1) for s in (1, -1)] for part in range(8)]
    sizes = 9 * rng.normal(size=len(scores))
    found = summary_of_signs(np.transpose(signs, (2, 0, 1)), sizes, count)
    np.testing.assert_allclose(found.table, dense_summary(sizes[:, None] * scores).table, atol=1e-9)


@pytest.mark.parametrize("first", [0, 2**32 - 3, 5 * 2**32 + 77, 2**96 - 3])
def test_streams_are_those_of_numpy(first):
    seeds = range(first, first + 3)
    expected = [np.random.default_rng(seed).random(5) for seed in seeds]
    np.testing.assert_array_equal(uniform_streams(seeds, 5), expected)


def test_the_size_of_blocks_changes_no_row(monkeypatch):
    circuits = shadows.draw(n=4, t=1, count=301, seed=1)
    bits = np.random.default_rng(1).random((301, 4)) < 0.3
    keys = {
        "observable": "Z0 + X1X2",
        "degree": 2,
        "calibration": shadows.calibrate(circuits, bits),
    }
    whole = shadows.estimate(circuits, ~bits, **keys)
    monkeypatch.setattr(images, "_BLOCK_ENTRIES", 3000)
    monkeypatch.setattr(averages, "_MOST_SCORES", 200)
    pieces = shadows.estimate(circuits, ~bits, **keys)
    for name in ("value", "stderr", "variance", "parts_p"):
        np.testing.assert_allclose(pieces[name], whole[name], atol=1e-9)
