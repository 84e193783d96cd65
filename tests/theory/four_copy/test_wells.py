"""One well of four copies against the whole spectrum, and against the limits of large n."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.theory.global_.four_copy_wells.solver import Wells
from dmg_dist.theory.global_.recoupling import rates_by_block
from tests.reference import predicted

N, THETA = 12, 0.6


@pytest.fixture(scope="module")
def drops():
    """All decaying modes of a lazy dopant, slowest first."""
    blocks = rates_by_block(N, 4, THETA).items()
    return np.sort(np.concatenate([rates.repeat(b.multiplicity) for b, rates in blocks])) / 2


@pytest.fixture(scope="module")
def wells():
    return Wells(Ensemble(N, dopant=replace(zz(THETA), lazy=True)))


@pytest.mark.parametrize(("t", "most"), [(14, 0.2), (28, 0.01), (56, 2e-4), (1000, 1e-10)])
def test_a_late_potential_is_within_its_error_and_that_error_is_small(drops, wells, t, most):
    expected = np.exp(2 * t * np.log1p(-drops)).sum() / 192
    excess, error = (number.to_float() for number in wells.excess(t))
    assert abs(excess - expected) <= error <= most * expected


def test_each_level_holds_its_cluster_of_the_whole_spectrum(drops, wells):
    stationary, *levels = wells.spectrum(8)
    assert (stationary.value, stationary.multiplicity, len(levels)) == (1, 192, 7)
    ends = np.cumsum([level.multiplicity for level in levels])
    for level, cluster in zip(levels, np.split(drops, ends), strict=False):
        assert np.abs(1 - cluster - level.value).max() <= getattr(level, "value_error", 1e-13)


def test_the_low_spectrum_at_64_qubits_holds_that_of_three_copies():
    four = predicted(quantity="spectrum", k=4, n=64, levels=12)
    for row in predicted(quantity="spectrum", k=3, n=64, levels=5):
        misses = [abs(row["value"] - own["value"]) - (own.get("value_error") or 0) for own in four]
        assert min(misses) < 1e-11
    # Six oscillators in 192 wells have 6 first and 21 second excited modes.
    assert [row["multiplicity"] for row in four[:2]] == [192, 6 * 192]
    assert sum(row["multiplicity"] for row in four[2:6]) == 21 * 192
    assert {row["status"] for row in four} == {"ok", "approximate"}


def test_many_qubits_approach_the_continuum_law_and_early_depths_have_no_value():
    early, *late = predicted(k=4, n=10**6, tau=[0.1, 0.5, 2, 200])
    assert early["value"] is None
    for row in late:
        q = math.exp(-4 * row["tau"])
        law = math.log10((1 - q) ** -6 - 1) if q else math.log10(6) - 4 * row["tau"] / math.log(10)
        assert row["status"] == "approximate"
        assert row["log10_excess"] == pytest.approx(law, abs=1e-5 * row["tau"])
    assert 0 < late[0]["excess_error"] < 1e-5
