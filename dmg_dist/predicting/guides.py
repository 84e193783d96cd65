"""Predictions between the depths of some rows, so that a plot can draw theory as a curve."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from dmg_dist.blas_threads import one_blas_thread
from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.job.case import Case
from dmg_dist.job.keys import ENSEMBLE_KEYS
from dmg_dist.job.own_quantity import RecordedQuantity
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import DISTRIBUTION
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row, cell
from dmg_dist.theory.dispatch.prediction import predict_case

# What a whole figure may spend, by the solvers' cost models. Beyond that it keeps to the rows.
_SECONDS = 10.0
_BYTES = 2**30
_MOST_CURVES = 200
_MOST_QUBITS_ON_A_GRAPH = 1024
_EVEN_DEPTHS = 41
_EARLY_DEPTHS = 12
_CASE_FIELDS = ("quantity", *ENSEMBLE_KEYS, "state", "target")
_POINT_FIELDS = tuple(name for name in Point._fields if name != "t")


def guide_rows(rows: Sequence[Row], cases: Iterable[Case] = ()) -> list[Row]:
    """Return predictions at many depths along each curve of the rows.

    A curve's case is looked for among `cases`, and else rebuilt from its labels. That fails only
    for a gate, graph, circuit, state or quantity of the user's own, which the rows only name.
    """
    depths: dict[tuple[object, ...], dict[Point, set[int]]] = {}
    for row in rows:
        if (t := row.get("t")) is not None and row["quantity"] != DISTRIBUTION.name:
            point = Point(**{name: cell(row, name) for name in _POINT_FIELDS})
            depths.setdefault(_labels(row), {}).setdefault(point, set()).add(t)
    if sum(map(len, depths.values())) > _MOST_CURVES:
        return []
    known, guides = {_labels(case.labels()): case for case in cases}, []
    for labels, curves in depths.items():
        points = [p._replace(t=t) for p, given in curves.items() for t in _filled_in(given)]
        case = known.get(labels) or _rebuilt(labels)
        if points and case and _is_within_reach(case):
            with suppress(InputError), one_blas_thread():
                found = predict_case(case, points, memory=_BYTES, seconds=_SECONDS / len(depths))
                guides += [flatten(each) for each in found]
    return guides


def by_case(rows: Iterable[Row], cases: Iterable[Case]) -> list[tuple[Case | None, list[Row]]]:
    """Group rows by their case, which is looked for as in `guide_rows`, and may not be found."""
    known = {_labels(case.labels()): case for case in cases}
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(_labels(row), []).append(row)
    return [(known.get(labels) or _rebuilt(labels), group) for labels, group in groups.items()]


def _labels(row: Row) -> tuple[object, ...]:
    return tuple(row.get(name) for name in _CASE_FIELDS)


def _is_within_reach(case: Case) -> bool:
    """Say whether theory may be asked. The stand-in for a user's quantity has no formulas."""
    if isinstance(case.quantity, RecordedQuantity):
        return False
    return case.ensemble.is_global or case.ensemble.n <= _MOST_QUBITS_ON_A_GRAPH


def _filled_in(given: set[int]) -> list[int]:
    """Return depths that cover the range evenly, and more closely where the curve is steep."""
    first, last = min(given), max(given)
    if first == last:
        return []
    early = first + np.geomspace(1, max(1, (last - first) / 8), _EARLY_DEPTHS)
    spread = np.concatenate([np.linspace(first, last, _EVEN_DEPTHS), early])
    return sorted({*np.round(spread).astype(int).tolist()})


def _rebuilt(labels: tuple[object, ...]) -> Case | None:
    # The label of a user's own object ends in a hash, and is no way to get that object.
    if any("#" in str(label) for label in labels):
        return None
    keys = dict(zip(_CASE_FIELDS, labels, strict=True))
    with suppress(InputError):
        ((case, _),) = load_job(None, {**keys, "t": 0}).cases()
        return case if _labels(case.labels()) == labels else None
    return None
