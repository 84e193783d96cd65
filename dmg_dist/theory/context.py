"""What `predict` shows beside an exact value: continuum laws, and bounds that follow from it."""

import math

from dmg_dist.job.case import Case, Point
from dmg_dist.records.row import Row
from dmg_dist.theory import continuum, haar
from dmg_dist.theory.fields import log_fields, no_answer
from dmg_dist.theory.two_copy import diffusion_constant

_LN_10 = math.log(10)


def context_fields(case: Case, point: Point, row: Row) -> Row:
    """Return the further fields of a row, whichever solver gave it."""
    if case.quantity == "purity":
        return {"renyi2_bound": _renyi2_bound(row)}
    bounds = _distance_bounds(case, point, row) if case.quantity in ("unitary", "state") else {}
    return {**_continuum_fields(case, point), **bounds}


def trace_distance_bound(state_row: Row) -> float | None:
    """Return ln of the bound sqrt(S_k / Haar - 1) / 2 on the trace distance."""
    excess = _log_excess(state_row)
    return None if excess is None else excess / 2 - math.log(2)


def entropy_fields(case: Case, point: Point, purity_row: Row | None) -> Row:
    """Return what is known of a mean entropy: its Haar value, and -log2 of the mean purity."""
    reference = haar.haar_value(case, point)
    assert reference is not None and point.cut
    return {
        **no_answer("no_exact_value", "A mean entropy is no low moment; `dmg submit` samples it."),
        "haar": reference.to_float(),
        "page_entropy": haar.page_entropy(case.ensemble.n, point.cut),
        "renyi2_bound": _renyi2_bound(purity_row or {}),
    }


def unsolved_potential_fields(case: Case, point: Point) -> Row:
    """Return the row of a frame potential that has its continuum law and nothing better."""
    reference = haar.haar_value(case, point)
    assert reference is not None
    note = f"No exact method covers this dopant at k = {point.k}; see continuum_excess."
    return {**no_answer("no_exact_solver", note), "haar": reference.to_float(), "excess": None}


def _continuum_fields(case: Case, point: Point) -> Row:
    ensemble, k = case.ensemble, point.k
    if not (ensemble.is_global and k) or ensemble.dopant.is_gaussian:
        return {}
    n, speed = ensemble.n, diffusion_constant(ensemble.dopant)
    s = speed * (point.t or 0) / n
    fields: Row = {}
    if case.quantity == "unitary":
        fields = log_fields("continuum_excess", continuum.log_unitary_excess(k, s) if s else None)
        if k == 2 and ensemble.dopant.qubits == 2 and point.t:
            fields |= log_fields(
                "series_excess", continuum.log_series_excess(n, point.t, speed / 2)
            )
    elif case.quantity == "state":
        fields = log_fields("continuum_excess", continuum.log_state_excess(k, s) if s else None)
    elif case.quantity == "trace_distance":
        fields = log_fields("continuum", continuum.log_trace_distance(k, s) if s else 0.0)
    elif case.quantity in ("gap", "relaxation_rate"):
        # The vacuum is even in nu, so a state has no part in the slowest mode.
        fields = {"continuum": speed / n * (1 if case.quantity == "gap" else 2)}
    return {**fields, "continuum_status": continuum.standing(k)} if fields else {}


def _distance_bounds(case: Case, point: Point, row: Row) -> Row:
    if case.quantity == "state":
        return log_fields("trace_distance_bound", trace_distance_bound(row))
    excess, reference = _log_excess(row), haar.haar_value(case, point)
    if excess is None or reference is None or not point.k:
        return log_fields("relative_error_bound", None)
    log_difference = excess + (reference.log10() or 0) * _LN_10
    log_prefactor = 2 * point.k * case.ensemble.n * math.log(2)
    return log_fields("relative_error_bound", log_prefactor + log_difference / 2)


def _log_excess(row: Row) -> float | None:
    if row.get("log10_excess") is not None:
        return row["log10_excess"] * _LN_10
    return -math.inf if row.get("excess") == 0 else None


def _renyi2_bound(purity_row: Row) -> float | None:
    log10_purity = purity_row.get("log10_value")
    return None if log10_purity is None else max(0.0, -log10_purity / math.log10(2))
