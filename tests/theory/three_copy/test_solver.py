import math
from dataclasses import replace

import numpy as np
import pytest

from dmg_dist import InputError
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.theory.global_ import recoupling, three_copy
from dmg_dist.theory.global_.three_copy import transfer
from tests.circuits.dopants import WIDE_CLIFFORD, random_dopant
from tests.reference import exact, predicted
from tests.theory import twirl
from tests.theory.colour_chain import chain_eigenvalues

DOPANTS = {
    "zz": zz(0.4),
    "lazy-ccz": replace(NAMED_DOPANTS["ccz"](), lazy=True),
    "generic": random_dopant(3),
}


def solved(solver, field, quantity, ensemble, depths):
    answers = solver.solve(Case(quantity, ensemble), [Point(t, 3) for t in depths])
    return [flatten(answer)[field] for (answer,) in answers]


@pytest.mark.parametrize("dopant", DOPANTS.values(), ids=DOPANTS)
def test_against_the_brute_force_twirl(dopant):
    step, depths = twirl.transfer(3, 3, dopant), (1, 2, 6)
    expected = [twirl.unitary_potential(step, t) for t in depths]
    found = solved(three_copy, "value", "unitary", Ensemble(3, dopant=dopant), depths)
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("n", [2, 3, 6, 11])
def test_symmetry_blocks_hold_the_whole_spectrum(n):
    eigenvalues, depths = chain_eigenvalues(n), [1, 4, 15]
    expected = [(eigenvalues ** (2 * t)).sum() for t in depths]
    assert exact("value", n=n, k=3, t=depths) == pytest.approx(expected, rel=1e-10)
    for row in predicted(quantity="spectrum", n=n, k=3, levels=6):
        assert row["multiplicity"] == np.sum(np.abs(eigenvalues - row["value"]) < 1e-10)


@pytest.mark.parametrize("n", [9, 70, 93, 150])
def test_the_state_potential_agrees_with_recoupling(n):
    ensemble, depths = Ensemble(n, dopant=zz(0.6)), [1, n // 2, 3 * n, 40 * n]
    by_colours, spins = (
        solved(solver, "log10_excess", "state", ensemble, depths)
        for solver in (three_copy, recoupling)
    )
    assert by_colours == pytest.approx(spins, abs=1e-9)


def test_a_wide_gate_that_holds_a_narrow_one_acts_as_it():
    padded = np.kron(zz(0.5).matrix, np.diag([1, 1j, 1, 1j]))
    for quantity in ("unitary", "state"):
        keys = {"quantity": quantity, "n": 7, "k": 3, "t": [1, 9]}
        narrow = exact("excess", theta=0.5, **keys)
        assert exact("excess", dopant=padded, **keys) == pytest.approx(narrow, rel=1e-9)


@pytest.mark.parametrize(
    "keys", [{"n": [5, 8, 21, 32, 100]}, {"n": 8, "dopant": WIDE_CLIFFORD.matrix}]
)
def test_the_gap_is_that_of_two_copies(keys):
    two, three = (exact("value", quantity="gap", k=k, **keys) for k in (2, 3))
    assert three == pytest.approx(two, rel=1e-9)


def test_a_well_gives_what_the_whole_colour_chain_gives(monkeypatch):
    assert transfer.ThreeCopyTransfer(Ensemble(64)).region_of_levels(3).radius
    in_well = predicted(quantity="spectrum", n=64, k=3, levels=3)
    monkeypatch.setattr(transfer, "region_for_levels", lambda n, _: three_copy.Region(n))
    for row, whole in zip(
        in_well, predicted(quantity="spectrum", n=64, k=3, levels=3), strict=True
    ):
        assert row["value"] == pytest.approx(whole["value"], abs=1e-12)
        assert row["multiplicity"] == whole["multiplicity"]


def test_the_continuum_law_is_a_conjecture_that_large_systems_approach():
    for quantity in ("unitary", "state"):
        (row,) = predicted(quantity=quantity, n=1000, k=3, tau=1.5)
        assert row["continuum_status"] == "conjecture"
        assert row["excess"] == pytest.approx(row["continuum_excess"], rel=0.03)
    (row,) = predicted(n=100, k=6, tau=1)
    assert (row["value"], row["status"]) == (None, "no_exact_solver")
    assert row["continuum_excess"] == pytest.approx((1 - math.exp(-4)) ** -15 - 1)


def test_a_size_beyond_reach_is_refused_with_its_cost():
    with pytest.raises(InputError, match=r"would take about .* `dmg submit"):
        predicted(n=400, k=3, t=5)
