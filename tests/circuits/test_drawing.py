"""The drawn circuits have the law of their ensemble. Each z-test has a false-alarm rate of 7e-6."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import stim
from scipy.stats import chisquare

from dmg_dist.circuits.drawing import clifford_tableau, draw_circuit
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import (
    clifford_images,
    haar_angles,
    matchgate_tableaus,
    monomial_bits,
    pauli_bits,
)
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import Probabilistic
from dmg_dist.inputs.clifford import clifford_matrix
from tests import dense
from tests.reference import case_of, reference_rows
from tests.samplers.contract import Z_LIMIT


def z_score(samples, expected):
    return (np.mean(samples) - expected) / np.std(samples) * np.sqrt(len(samples))


@pytest.mark.parametrize("width", [1, 2, 3, 5])
def test_tableaus_permute_the_majoranas_as_their_images_say(width):
    gammas = dense.gammas(width)
    images = clifford_images(width, 8, np.random.default_rng(width))
    for row, tableau in zip(images, matchgate_tableaus(images), strict=True):
        unitary = clifford_matrix(tableau)
        expected = np.sign(row)[:, None, None] * gammas[np.abs(row) - 1]
        np.testing.assert_allclose(unitary @ gammas @ unitary.conj().T, expected, atol=1e-12)


def test_clifford_matchgates_are_uniform_on_the_192_of_determinant_one():
    counts = Counter(map(tuple, clifford_images(2, 20_000, np.random.default_rng(0)).tolist()))
    determinants = {round(np.linalg.det(np.eye(4)[np.abs(r) - 1] * np.sign(r))) for r in counts}
    assert (len(counts), determinants) == (192, {1})
    assert chisquare(list(counts.values())).pvalue > 7e-6


@pytest.mark.parametrize("width", [2, 3])
def test_haar_angles_give_the_moments_of_so(width):
    size, count = 2 * width, 20_000
    angles = haar_angles(width, count, np.random.default_rng(1))
    rotations = np.tile(np.eye(size), (count, 1, 1))
    for number, j in np.argwhere(angles.any(axis=0)):
        turned = (rotations[:, j] + 1j * rotations[:, j + 1]) * np.exp(1j * angles[:, [number], j])
        rotations[:, j], rotations[:, j + 1] = turned.real, turned.imag
    traces = np.trace(rotations, axis1=1, axis2=2)
    # The invariants of four vectors: three pairings, and in SO(4) the determinant.
    for power, moment in ((1, 0), (2, 1), (3, 0), (4, 3 + (size == 4))):
        assert abs(z_score(traces**power, moment)) < Z_LIMIT
    for entry in rotations.reshape(count, -1).T:
        assert abs(z_score(entry**4, 3 / size / (size + 2))) < Z_LIMIT


def test_monomials_and_pauli_strings_convert_both_ways():
    for monomial in np.random.default_rng(2).random((20, 8)) < 0.5:
        xs, zs = pauli_bits(monomial)
        product = stim.PauliString.from_numpy(xs=xs, zs=zs).to_unitary_matrix(endian="big")
        for gamma in dense.gammas(4)[monomial]:
            product = product @ gamma
        assert abs(np.trace(product)) == pytest.approx(16)
        np.testing.assert_array_equal(monomial_bits(xs, zs), monomial)


@pytest.mark.parametrize(("group", "signs"), [("O", {1, -1}), ("SO", {1})])
def test_only_the_group_o_flips_parity(group, signs):
    rng, parity = np.random.default_rng(3), stim.PauliString("ZZZ")
    tableaus = [clifford_tableau(Ensemble(3, group=group), 2, rng) for _ in range(40)]
    assert {tableau(parity).sign for tableau in tableaus} == signs


def test_dopants_come_with_the_probabilities_of_operation_and_mixture():
    ensemble = Ensemble(4, Probabilistic(4), replace(zz(), lazy=True, symmetrised=True))
    _, gates = draw_circuit(ensemble, 4000, np.random.default_rng(4), clifford_images)
    counts = Counter(getattr(gate.action, "is_inverse", "brick") for gate in gates)
    observed = [
        counts["brick"],
        counts[False],
        counts[True],
        12_000 - counts.total(),
    ]
    assert chisquare(observed, [6000, 1500, 1500, 3000]).pvalue > 7e-6


@pytest.mark.parametrize("protocol", ["localized", "probabilistic"])
def test_drawn_circuits_have_the_reference_purity_of_their_own_depth(protocol):
    shallow, deep = reference_rows(
        quantity="purity", protocol=protocol, n=6, t=lambda t: t in (2, 4)
    )
    ensemble, rng = case_of(deep).ensemble, np.random.default_rng(5)
    states = [clifford_tableau(ensemble, 4, rng).to_state_vector(endian="big") for _ in range(600)]
    purities = (dense.schmidt_weights(np.array(states), 3) ** 2).sum(axis=1)
    assert abs(z_score(purities, deep["value"])) < Z_LIMIT
    assert abs(z_score(purities, shallow["value"])) > Z_LIMIT
