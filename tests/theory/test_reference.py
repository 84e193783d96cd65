import pytest

from dmg_dist.records.record import flatten
from dmg_dist.theory.dispatch.prediction import predict_case
from tests.reference import name_of, reference_curves

CURVES = reference_curves()


@pytest.mark.parametrize("case", CURVES, ids=name_of)
def test_every_reference_row(case):
    rows = map(flatten, predict_case(case, list(CURVES[case]), memory=2**32))
    for row, known in zip(rows, CURVES[case].values(), strict=True):
        field = "excess" if "excess" in known else "value"
        # The rows at t = 12n are exact in relative terms, down to an excess of 2e-41.
        is_late = known.get("k") == 2 and known.get("t") == 12 * known["n"]
        floor = 0 if is_late and case.ensemble.is_global else 1e-11
        assert row[field] == pytest.approx(known[field], rel=1e-8, abs=floor), known
