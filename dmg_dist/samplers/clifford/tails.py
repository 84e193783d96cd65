"""How many draws it takes before an error bar can be trusted."""

from dmg_dist.job.case import Case, Point
from dmg_dist.samplers.clifford.gates import BitGate


def least_draws(case: Case, gate: BitGate, point: Point) -> float:
    return {2: 500.0, 3: 10000.0}.get(point.k or 2, 0.0)
