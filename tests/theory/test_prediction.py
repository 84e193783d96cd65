"""The references that sampled runs are checked against, and how quickly `predict` can start."""

import subprocess
import sys

import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.theory.dispatch import parts
from dmg_dist.theory.dispatch.prediction import exact_references, predict_case


def reference_of(quantity, ensemble, point, seconds=60):
    return exact_references(Case(quantity, ensemble), [point], seconds=seconds, memory=2**30)[0]


def test_a_reference_keeps_a_value_below_the_range_of_a_double():
    ensemble, point = Ensemble(2000), Point(t=10, k=2)
    (prediction,) = predict_case(Case("state", ensemble), [point], memory=2**30)
    reference = reference_of("state", ensemble, point)
    assert reference == (prediction.answer.value, prediction.answer.excess, None)
    assert reference.value.to_float() is None
    assert reference.value.log10() < -1000


def test_a_gap_is_a_reference_without_an_excess():
    value, excess, _ = reference_of("gap", Ensemble(100), Point(k=2))
    assert value.to_float() == pytest.approx(2 / 100 - 1.5 / 100**3, abs=1e-7)
    assert excess is None


def test_no_reference_without_an_answer_or_the_time_for_it():
    assert reference_of("gap", Ensemble(8, dopant=zz(0)), Point(k=2)) is None
    assert reference_of("gap", Ensemble(8), Point(k=2), seconds=0) is None


def test_an_entropy_has_no_bound_without_its_purity(monkeypatch):
    monkeypatch.setattr(parts, "affordable_assignments", lambda *arguments: [])
    point = Point(t=0, cut=2, observable="renyi2")
    (prediction,) = predict_case(Case("entropy", Ensemble(8)), [point], memory=2**30)
    row = flatten(prediction)
    assert row["value"] > 0 and row["renyi2_bound"] is None


def test_a_small_two_copy_prediction_loads_neither_numba_nor_scipy():
    program = (
        "import sys; from dmg_dist.job import load_job;"
        "from dmg_dist.api.predictions import predicted_rows;"
        "assert predicted_rows(load_job(None, {'n': 8, 't': [0, 2]}));"
        "print(sorted({'numba', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
