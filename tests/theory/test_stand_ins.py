"""A user's circuit gets the solver of the protocol that it spells out, and so does any chance."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.stats import binom

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.operations import DopantGate, HaarGate, Rotation, Stage
from dmg_dist.circuits.protocols import Lattice, Localized, OwnCircuit, Protocol
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.theory.dispatch.parts import parts_of
from dmg_dist.theory.dispatch.prediction import predict_case

DOPANT = DopantGate((3, 4))


def own(n, *layers, **settings):
    stage = Stage((), layers, cycle_start=len(layers) - 1)
    return Ensemble(n, OwnCircuit(stage, **settings), zz(), "SO")


def spelled_global(n):
    return own(n, (HaarGate(range(n)), DOPANT, HaarGate(range(n))))


def solver_of(quantity, ensemble, point):
    (part,) = parts_of(Case(quantity, ensemble), [point], memory=2**32)
    return part.forecast.solver


def rows(quantity, ensemble, *points):
    found = predict_case(Case(quantity, ensemble), points, memory=2**32)
    return [flatten(each.answer, *each.context) for each in found]


@pytest.mark.parametrize(
    ("quantity", "point"),
    [
        *(("state", Point(t=300, k=k)) for k in (1, 2, 5)),
        ("unitary", Point(t=300, k=2)),
        ("unitary", Point(t=900, k=3)),
        ("purity", Point(t=30, cut=20)),
        ("entropy", Point(t=30, cut=20, observable="renyi2")),
        ("trace_distance", Point(t=30, k=2)),
        ("gap", Point(k=2)),
        ("gap", Point(k=4)),
        ("depth", Point(k=2, epsilon=0.01)),
    ],
)
def test_the_global_protocol_spelled_out(quantity, point):
    spelled, named = spelled_global(200), Ensemble(200, group="SO")
    assert solver_of(quantity, spelled, point) == solver_of(quantity, named, point)
    assert rows(quantity, spelled, point) == rows(quantity, named, point)


def test_only_dopants_between_matchgates_count():
    haar, named = HaarGate(range(200)), Ensemble(200, group="SO")

    def curve(ensemble, *depths):
        return rows("unitary", ensemble, *(Point(t=t, k=2) for t in depths))

    assert curve(own(200, (haar, DOPANT)), 1, 8) == curve(named, 0, 7)
    early = own(200, *[(haar, DOPANT)] * 3, (haar,))
    assert curve(early, 2, 4, 50) == curve(named, 1, 3, 3)
    point = Point(k=2, epsilon=0.01)
    (later,), (depth,) = (rows("depth", each, point) for each in (own(200, (haar, DOPANT)), named))
    assert later["value"] == depth["value"] + 1
    assert rows("depth", early, point)[0]["status"] == "never_converges"


def test_the_localized_protocol_spelled_out():
    named = Ensemble(64, Localized(), group="SO")
    spelled, point = own(64, named.stages[0].layer), Point(t=8000, k=2)
    assert solver_of("unitary", spelled, point) == "lattice"
    (row,) = rows("unitary", spelled, point)
    assert row["status"] == "approximate" and [row] == rows("unitary", named, point)


@dataclass(frozen=True)
class Renamed(Protocol):
    name = "renamed"

    def stages(self, n, dopant):
        return Lattice(doped=((n // 2 - 1, n // 2),)).stages(n, dopant)


@pytest.mark.parametrize(
    ("quantity", "n", "point"),
    [
        ("unitary", 6, Point(t=5, k=2)),
        ("purity", 6, Point(t=5, cut=3)),
        ("state", 64, Point(t=8000, k=3)),
        ("gap", 64, Point(k=2)),
    ],
)
def test_a_copy_of_a_protocol_under_another_name_gets_its_solvers(quantity, n, point):
    copy, named = (solver_of(quantity, Ensemble(n, p), point) for p in (Renamed(), Localized()))
    assert copy == named != "none"


@pytest.mark.parametrize(
    ("quantity", "point", "log10_value"),
    [
        ("unitary", Point(0, 1), 2000 * math.log10(2)),
        ("unitary", Point(0, 5), 10000 * math.log10(2)),
        ("state", Point(0, 3), 0),
        ("participation", Point(0, 3), 0),
        ("purity", Point(0, cut=400), 0),
        ("stabilizer_purity", Point(0), 0),
        ("trace_distance", Point(0, 2), 0),
        ("entropy", Point(0, cut=400, observable="renyi2"), None),
        ("antiflatness", Point(0, 2), None),
    ],
)
def test_the_empty_circuit(quantity, point, log10_value):
    (row,) = rows(quantity, spelled_global(1000), point)
    if log10_value is None:
        assert row["value"] == 0
    else:
        assert row["log10_value"] == pytest.approx(log10_value, abs=1e-9)


@pytest.mark.parametrize("quantity", ["depth", "design_time"])
def test_a_design_needs_a_layer(quantity):
    assert rows(quantity, spelled_global(8), Point(k=1, epsilon=0.1))[0]["value"] == 1


def test_there_is_no_number_beyond_the_layers_that_were_read():
    read = own(8, *spelled_global(8).stages[0].layers * 3, known_depth=3)
    within, beyond = rows("state", read, Point(3, 2), Point(4, 2))
    assert within["value"] > 0
    for row in (beyond, *rows("gap", read, Point(k=2))):
        assert row["status"] == "impossible"
        assert not any(isinstance(value, float) for value in row.values())


def test_a_refusal_names_the_feature_and_a_remedy():
    rotated = own(200, (Rotation.about((0, 1, 2, 5), 0.1, 0.3), HaarGate(range(100))))
    (row,) = rows("state", rotated, Point(3, 2))
    assert row["value"] is None and "rotations" in row["note"] and "They take" in row["note"]
    one_layer, later = rows("state", Ensemble(200, floquet=True), Point(1, 2), Point(3, 2))
    assert [one_layer] == rows("state", Ensemble(200), Point(1, 2))
    assert later["value"] is None and "Leave floquet out" in later["note"]


def with_chance(n, chance):
    return Ensemble(n, dopant=replace(zz(0.6), chance=chance))


@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_chance_mixes_the_depths_and_scales_the_spectrum(k):
    points = [Point(t, k) for t in range(6)]
    sure = [row["value"] for row in rows("participation", with_chance(6, 1.0), *points)]
    (mixed,) = rows("participation", with_chance(6, 0.3), points[-1])
    assert mixed["value"] == pytest.approx(binom.pmf(range(6), 5, 0.3) @ sure, rel=1e-10)
    slow, fast = (
        np.array([row["value"] for row in rows("spectrum", each, Point(k=k, levels=2))])
        for each in (with_chance(6, 0.3), with_chance(6, 1.0))
    )
    assert 1 - slow == pytest.approx(0.3 * (1 - fast), abs=1e-12)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_dopant_that_never_acts_is_a_matchgate(k):
    for protocol in ({}, {"protocol": Localized()}):
        never, gaussian = (Ensemble(6, dopant=d, **protocol) for d in (zz().with_chance(0), zz(0)))
        for quantity in ("unitary", "state", "trace_distance"):
            assert rows(quantity, never, Point(4, k)) == rows(quantity, gaussian, Point(4, k))
        for quantity in ("gap", "relaxation_rate", "spectrum"):
            assert rows(quantity, never, Point(k=k)) == rows(quantity, gaussian, Point(k=k))


def test_any_chance_below_one_ends_a_period():
    (sure,), (rare,) = (
        rows("gap", Ensemble(2, dopant=zz().with_chance(chance)), Point(k=2)) for chance in (1, 0.9)
    )
    assert sure["status"] == "periodic" and rare["value"] == pytest.approx(0.2)
