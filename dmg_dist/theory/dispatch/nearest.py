"""The nearest request that a solver does take, for a point of a lattice that none does."""

import functools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from dmg_dist.circuits.graphs.graph import FAMILIES
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import STATE, UNITARY
from dmg_dist.records.cost import Cost
from dmg_dist.theory.dispatch.registry import best_assignments

# What a request that is offered in place of another may take.
_BUDGET = Cost(120.0, 2.0**31)
_DOUBLINGS = 6
# Squares, so that every family of graphs has them.
_SMALLER_SIZES = (256, 64, 16, 9)
_OTHERWISE = "Theory reaches small graphs, narrow strips, and late depths if dopants are few."


def nearest_in_reach(case: Case, point: Point) -> str:
    """Return a sentence that names one key to change, or else the graphs that theory covers."""
    for change, other, other_point in _neighbours(case, point):
        if _is_in_reach(other, other_point):
            return f"The nearest that theory reaches is {change}."
    return _OTHERWISE


def _neighbours(case: Case, point: Point) -> Iterator[tuple[str, Case, Point]]:
    """Yield requests that differ in one key. Depths are powers of 2, which a sweep can share."""
    if point.t:
        bits = point.t.bit_length()
        for step in range(_DOUBLINGS):
            for t in (2 ** (bits + step), 2**bits >> step + 1):
                if t and t != point.t:
                    yield f"t = {t}", case, point._replace(t=t)
    if (point.k or 2) > 2:
        yield "k = 2", case, point._replace(k=2)
    if case.quantity == UNITARY:
        yield "the quantity state", replace(case, quantity=STATE), point
    # A smaller graph may lack the modes that the point names.
    names_modes = point.subsystem or point.observable
    if not case.from_vacuum:
        yield "the vacuum as state", replace(case, input_state=None), point
    elif case.ensemble.labels().get("graph") in FAMILIES and not names_modes:
        for n in (size for size in _SMALLER_SIZES if size < case.ensemble.n):
            with suppress(InputError):
                smaller = replace(case, ensemble=replace(case.ensemble, n=n))
                yield f"n = {n}", smaller, point._replace(cut=point.cut and n // 2)


@functools.lru_cache(maxsize=256)
def _is_in_reach(case: Case, point: Point) -> bool:
    return bool(best_assignments(case, [point], _BUDGET))
