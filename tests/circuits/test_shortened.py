"""Glued circuits whose matchgates are shortened for export. Each z-test errs with chance 7e-6."""

import numpy as np
import pytest
import stim

from dmg_dist.circuits import export
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import clifford_images, haar_angles, leading_images, leading_turns
from dmg_dist.circuits.protocols import Glued
from dmg_dist.inputs.clifford import clifford_matrix
from tests.circuits.test_export import assert_equal_up_to_phase, read_qasm
from tests.reference import predicted
from tests.samplers.contract import Z_LIMIT

ENSEMBLE = Ensemble(7, Glued(3))


def rotation_of(angles):
    """Return R with U g_a U^dagger = sum_b R[b, a] g_b."""
    rotation = np.eye(angles.shape[1] + 1)
    for step, plane in np.argwhere(angles):
        cos, sin = np.cos(angles[step, plane]), np.sin(angles[step, plane])
        rotation[plane : plane + 2] = [[cos, -sin], [sin, cos]] @ rotation[plane : plane + 2]
    return rotation


def test_a_short_matchgate_moves_the_first_qubits_as_the_whole_one_does():
    rng = np.random.default_rng(1)
    for angles, images in zip(haar_angles(5, 20, rng), clifford_images(5, 20, rng), strict=True):
        short = leading_turns(angles, 2)
        assert np.count_nonzero(short) == 9 + 8 + 7 + 6
        assert rotation_of(short)[:, :4] == pytest.approx(rotation_of(angles)[:, :4])
        short = leading_images(images, 2)
        assert (short[:4] == images[:4]).all()
        assert np.linalg.det(np.eye(10)[:, np.abs(short) - 1] * np.sign(short)) == pytest.approx(1)


def test_both_formats_hold_the_same_short_circuit(monkeypatch):
    whole = export.circuit_text(ENSEMBLE, 2, seed=1, format="stim")
    monkeypatch.setattr(export, "MAX_GATES", 250)
    short = export.circuit_text(ENSEMBLE, 2, seed=1, format="stim")
    assert len(short) < len(whole)
    text = export.circuit_text(ENSEMBLE, 2, seed=1, format="qasm", matchgates="clifford")
    assert_equal_up_to_phase(read_qasm(text), clifford_matrix(stim.Circuit(short).to_tableau()))


def test_short_circuits_have_the_purity_of_their_depth_and_no_other(monkeypatch):
    monkeypatch.setattr(export, "MAX_GATES", 250)
    purities = []
    for seed in range(600):
        circuit = stim.Circuit(export.circuit_text(ENSEMBLE, 2, seed=seed, format="stim"))
        stabilizers = circuit.to_tableau().to_stabilizers(canonicalize=True)
        purities.append(2.0 ** (sum(each.pauli_indices()[0] >= 3 for each in stabilizers) - 4))
    rows = predicted(quantity="purity", protocol="glued", n=7, patch=3, cut=3, t=[0, 2])
    error = np.std(purities) / len(purities) ** 0.5
    undoped, doped = (abs(np.mean(purities) - row["value"]) / error for row in rows)
    assert doped < Z_LIMIT < undoped
