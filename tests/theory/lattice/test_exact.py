import math
from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.protocols import Localized, Probabilistic
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.theory.lattice import exact
from dmg_dist.theory.lattice.exact import evolution
from tests.circuits.dopants import WIDE_CLIFFORD, random_dopant
from tests.reference import case_of, point_of, reference_rows
from tests.samplers.contract import Z_LIMIT, z_scores
from tests.theory.lattice import oracle

CCZ = NAMED_DOPANTS["ccz"]()


def solved(quantity, ensemble, depths, field="value", cut=None):
    case = Case(quantity, ensemble)
    points = [Point(t=t, cut=cut) if cut else Point(t=t, k=2) for t in depths]
    assert all(exact.covers(case, point) for point in points)
    return [flatten(answer)[field] for (answer,) in exact.solve(case, points)]


@pytest.mark.parametrize("protocol", ["localized", "probabilistic"])
@pytest.mark.parametrize("quantity", ["unitary", "state", "purity"])
@pytest.mark.parametrize("n", [4, 6])
def test_reference_rows(protocol, quantity, n):
    rows = reference_rows(protocol=protocol, quantity=quantity, n=n)[::-1]
    answers = exact.solve(case_of(rows[0]), [point_of(row) for row in rows])
    field = "value" if quantity == "purity" else "excess"
    expected = [row[field] for row in rows]
    assert [flatten(answer)[field] for (answer,) in answers] == pytest.approx(
        expected, 1e-10, 1e-11
    )


@pytest.mark.parametrize(
    "ensemble",
    [
        Ensemble(2, Localized(), zz(0.3)),
        Ensemble(2, Probabilistic()),
        Ensemble(3, Localized(0), random_dopant(2)),
        Ensemble(3, Localized(1), replace(zz(0.3), lazy=True)),
        Ensemble(3, Localized(1), random_dopant(1)),
        Ensemble(3, Localized(), CCZ),
        Ensemble(3, Localized(), WIDE_CLIFFORD),
        Ensemble(3, Probabilistic(4), NAMED_DOPANTS["swap"]()),
        Ensemble(3, Probabilistic(6), NAMED_DOPANTS["cz"]()),
        Ensemble(3, Probabilistic(3), zz(0.3)),
        Ensemble(3, Probabilistic(3), replace(zz(0.3), symmetrised=True)),
        Ensemble(3, Probabilistic(0), zz(0.3)),
        Ensemble(3, Probabilistic(3), replace(random_dopant(2), lazy=True, symmetrised=True)),
    ],
)
def test_unitary_potential_equals_the_full_two_copy_average(ensemble):
    depths = [0, 1, 2, 4]
    expected = oracle.unitary_potentials(ensemble, depths)
    assert solved("unitary", ensemble, depths) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "ensemble",
    [
        Ensemble(3, Localized(), random_dopant(3)),
        Ensemble(4, Localized(1), zz(0.3), "SO"),
        Ensemble(4, Localized(0), random_dopant(3), "SO"),
        Ensemble(4, Localized(1), replace(random_dopant(3), symmetrised=True)),
        Ensemble(4, Localized(0), WIDE_CLIFFORD, "SO"),
        Ensemble(4, Probabilistic(3), NAMED_DOPANTS["cz"](), "SO"),
        Ensemble(4, Probabilistic(3), zz(0.3)),
        Ensemble(4, Probabilistic(3), zz(0.3), "SO"),
        Ensemble(3, Probabilistic(3), random_dopant(2), "SO"),
        Ensemble(3, Localized(), CCZ, "SO"),
        Ensemble(4, Probabilistic(3), random_dopant(2)),
        Ensemble(5, Localized(1), CCZ),
    ],
)
def test_state_and_purity_equal_the_full_two_copy_average(ensemble):
    depths = [0, 1, 2, 3] if ensemble.n < 5 else [2]
    expected = [oracle.state_potential(ensemble, t) for t in depths]
    assert solved("state", ensemble, depths) == pytest.approx(expected, rel=1e-10)
    expected = [oracle.purity(ensemble, t, 2) for t in depths]
    assert solved("purity", ensemble, depths, cut=2) == pytest.approx(expected, rel=1e-10)


def test_a_wide_dopant_before_the_first_matchgate_of_its_last_qubit():
    ensemble = Ensemble(4, Localized(0), CCZ)
    expected = oracle.unitary_potentials(ensemble, [1])
    assert solved("unitary", ensemble, [1]) == pytest.approx(expected, rel=1e-10)


def test_cross_terms_matter_and_agree_with_sampled_haar_matchgates():
    """Two z-tests, each with a false-alarm rate of 7e-6."""
    coherent = Ensemble(3, Probabilistic(5), zz(math.pi / 8))
    incoherent = replace(coherent, dopant=replace(coherent.dopant, symmetrised=True))
    sampler = sampler_for("statevector", Case("unitary", coherent))
    expected = [solved("unitary", ensemble, [2], "excess") for ensemble in (coherent, incoherent)]
    right, wrong = np.abs(z_scores(sampler, [Point(2, 2)], expected, 200_000)).ravel()
    assert right < Z_LIMIT < wrong


@pytest.mark.parametrize(
    ("ensemble", "depths"),
    [
        (Ensemble(4, Localized()), [400, 800, 1200]),
        (Ensemble(3, Probabilistic(2), zz(0.5)), [150, 175, 200]),
    ],
)
def test_late_excesses_decay_geometrically_by_either_route(ensemble, depths, monkeypatch):
    logs = []
    for route in (evolution._stepwise, evolution._squared):
        monkeypatch.setattr(evolution, "_stepwise", route)
        monkeypatch.setattr(evolution, "_squared", route)
        logs.append(solved("unitary", ensemble, depths, "log10_excess"))
    assert logs[0] == pytest.approx(logs[1], abs=1e-6)
    assert logs[0][0] < -33
    assert logs[0][2] - logs[0][1] == pytest.approx(logs[0][1] - logs[0][0], rel=0.01)
    assert solved("state", ensemble, depths, "excess") == [0, 0, 0]


def test_any_depth_is_cheap_and_a_large_n_is_priced_at_once():
    case = Case("unitary", Ensemble(6, Localized()))
    assert exact.cost(case, [Point(t=10**9, k=2)]).seconds < 1
    assert solved("unitary", case.ensemble, [10**9], "log10_excess")[0] < -1e8
    for n in (30, 10**7):
        cost = exact.cost(Case("state", Ensemble(n, Localized())), [Point(t=10**9, k=2)])
        assert 1e9 < cost.seconds < math.inf
    assert not exact.covers(case, Point(t=1, k=3))
    assert not exact.covers(Case("unitary", Ensemble(6)), Point(t=1, k=2))
