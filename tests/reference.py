"""Exact values from independent calculations, to 12 digits (absolute error 1e-11 near zero)."""

import json
import math
from pathlib import Path

import numpy as np

from dmg_dist.api.predictions import predicted_rows
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.protocols import PROTOCOLS
from dmg_dist.job import load_job
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point

_DEFAULTS = {"protocol": "global", "dopant": "zz", "theta": math.pi / 4}
_ROWS = json.loads((Path(__file__).parent / "data" / "reference.json").read_text())


def reference_rows(**wanted):
    """Return the rows whose keys equal the given values, or pass the given predicates."""

    def matches(value, want):
        return want(value) if callable(want) else value == want

    rows = [{**_DEFAULTS, **row} for row in _ROWS]
    found = [row for row in rows if all(matches(row.get(k), want) for k, want in wanted.items())]
    assert found, f"no reference row has {wanted}"
    return found


def case_of(row):
    row = {**_DEFAULTS, **row}
    settings = {key: row[key] for key in ("bond", "density", "patch") if key in row}
    dopant = zz(row["theta"]) if row["dopant"] == "zz" else NAMED_DOPANTS[row["dopant"]]()
    protocol = PROTOCOLS[row["protocol"]](**settings)
    return Case(row["quantity"], Ensemble(row["n"], protocol, dopant, row.get("group", "O")))


def point_of(row):
    return Point(**{key: row[key] for key in Point._fields if key in row})


def reference_curves(**wanted):
    """Return {case: {point: row}} of the matching rows."""
    curves = {}
    for row in reference_rows(**wanted):
        curves.setdefault(case_of(row), {})[point_of(row)] = row
    return curves


def name_of(case):
    ensemble = case.ensemble
    dopant = f"{ensemble.dopant.name}{ensemble.dopant.theta or 0:.1f}"
    return f"{case.quantity}-{ensemble.protocol.name}-{dopant}-n{ensemble.n}"


def predicted(**keys):
    """Return the rows of `dmg predict`."""
    return predicted_rows(load_job(None, keys), progress=False)


def exact(field, **keys):
    """Return one field of every predicted row."""
    return np.array([row[field] for row in predicted(**keys)])
