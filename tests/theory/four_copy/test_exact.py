"""The exact unitary 4-frame potential, gap and spectrum, against independent calculations."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.theory.global_ import four_copy
from dmg_dist.theory.global_.four_copy_wells.well import well_rates
from dmg_dist.theory.global_.recoupling import commutant_dimension, rates_by_block
from dmg_dist.theory.limits import undoped
from tests.circuits.dopants import random_dopant
from tests.reference import exact, predicted
from tests.samplers.contract import Z_LIMIT, z_scores
from tests.theory.colour_chain import chain_eigenvalues

# Excesses at t = 1, 2, 4, 8 and 16, computed apart from this package with dense Clebsch-Gordan
# isometries.
REFERENCE = {
    3: [0.228545918367, 0.0254745561263, 0.00543965161656, 0.00520836818609, 0.00520833333334],
    4: [1.28778231871, 0.275039420301, 0.0206240667912, 0.000198080263146, 2.50757030695e-08],
}


def all_rates(n, k, theta):
    blocks = rates_by_block(n, k, theta).items()
    return np.sort(np.concatenate([rates.repeat(block.multiplicity) for block, rates in blocks]))


def excesses(ensemble, depths):
    answers = four_copy.solve(Case("unitary", ensemble), [Point(t, 4) for t in depths])
    return [answer.excess.to_float() for (answer,) in answers]


@pytest.mark.parametrize("n", REFERENCE)
def test_reference_values(n):
    assert exact("excess", k=4, n=n, t=[1, 2, 4, 8, 16]) == pytest.approx(REFERENCE[n], rel=1e-10)


@pytest.mark.parametrize("n", [2, 3, 7])
def test_the_blocks_add_up_to_the_undoped_closed_form(n):
    haar = four_copy._haar_dimension(n)
    assert len(all_rates(n, 4, 0.3)) + haar == commutant_dimension(n, 4)
    assert commutant_dimension(n, 4) / haar - 1 == pytest.approx(
        undoped.unitary_excess(n, 4).to_float()
    )


def test_with_three_copies_the_spectrum_is_the_colour_chains():
    expected = math.sin(0.8) ** 2 * (1 - chain_eigenvalues(7)[24:])
    np.testing.assert_allclose(all_rates(7, 3, 0.4), np.sort(expected), atol=1e-12)


@pytest.mark.parametrize(("n", "theta"), [(3, 0.2), (4, 0.6)])
def test_the_spectrum_is_that_of_the_harmonic_vectors_of_the_eight_colour_colour_chain(n, theta):
    ((rates, counts),) = well_rates(n, theta, [4 * n])
    np.testing.assert_allclose(all_rates(n, 4, theta), rates.repeat(counts)[191:], atol=1e-12)


def test_statevector_agrees_for_a_generic_lazy_gate_and_rejects_the_eager_one():
    """Two comparisons, each with a false-alarm rate of 7e-6."""
    dopant, depths = replace(random_dopant(2), lazy=True), [2, 4]
    sampler = sampler_for("statevector", Case("unitary", Ensemble(5, dopant=dopant, group="SO")))
    points = [Point(t, 4) for t in depths]
    right = excesses(Ensemble(5, dopant=dopant, group="SO"), depths)
    wrong = excesses(Ensemble(5, dopant=replace(dopant, lazy=False)), depths)
    assert np.abs(z_scores(sampler, points, right, 4000)).max() < Z_LIMIT
    assert np.abs(z_scores(sampler, points, wrong, 4000)).min() > Z_LIMIT


def test_three_qubits_stall_and_the_row_says_so():
    (row,) = predicted(k=4, n=3, t=10**9)
    assert (row["status"], row["excess"]) == ("ok", pytest.approx(1 / 192, rel=1e-12))
    assert "stalls at 1/192" in row["note"]
    assert predicted(quantity="gap", k=4, n=3)[0]["status"] == "not_ergodic"
    assert not predicted(k=4, n=4, t=5)[0].get("note")


@pytest.mark.parametrize(("n", "theta"), [(4, 0.05), (5, math.pi / 4), (10, 0.5)])
def test_the_slowest_of_all_modes_has_the_two_copy_gap(n, theta):
    slowest = predicted(quantity="spectrum", k=4, n=n, theta=theta, levels=2)[1]
    two, four = predicted(quantity="gap", k=[2, 4], n=n, theta=theta)
    assert [four["value"], 1 - slowest["value"]] == pytest.approx([two["value"]] * 2, rel=1e-10)
    assert four["multiplicity"] == slowest["multiplicity"] == 288


def test_a_tiny_angle_keeps_its_digits():
    (weak,), (weaker,) = (
        excesses(Ensemble(4, dopant=zz(theta)), [round(1 / theta**2)]) for theta in (1e-4, 1e-6)
    )
    assert weaker == pytest.approx(weak, rel=1e-6)


def test_a_gaussian_dopant_has_one_level_and_no_gap():
    (level,) = predicted(quantity="spectrum", k=4, n=40, theta=0)
    assert (level["value"], level["multiplicity"]) == (1, commutant_dimension(40, 4))
    assert predicted(quantity="gap", k=4, n=40, theta=0)[0]["value"] is None
