"""A glued circuit that is an epsilon-approximate unitary 2-design, with its resources.

Gluing needs patches of at least log2(n k^2 / epsilon) qubits, and blocks that are designs of
relative error epsilon / n (Schuster, Haferkamp and Huang; the paper carries this over to
parity-preserving circuits). The dopants that a block needs are its exact design time.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case, Point
from dmg_dist.records.cost import Cost
from dmg_dist.records.row import Row
from dmg_dist.theory import two_copy


class _Layout(NamedTuple):
    """`wide_patches` of the patches have one qubit more than `patch`."""

    least_patch: int
    patch: int
    patches: int
    wide_patches: int
    block_epsilon: float

    @property
    def block_widths(self) -> range:
        """The widths that a block can have, with the wide patches side by side."""
        if self.patches == 1:
            return range(self.patch, self.patch + 1)
        narrowest = 2 * self.patch + (self.wide_patches == self.patches - 1)
        return range(narrowest, 2 * self.patch + min(self.wide_patches, 2) + 1)


def covers(ensemble: Ensemble, epsilon: float) -> bool:
    return ensemble.is_global and all(two_copy.covers(*ask) for ask in _blocks(ensemble, epsilon))


def cost(ensemble: Ensemble, epsilon: float) -> Cost:
    costs = [two_copy.cost(case, [point]) for case, point in _blocks(ensemble, epsilon)]
    return Cost(sum(cost.seconds for cost in costs), max(cost.bytes for cost in costs))


def plan(ensemble: Ensemble, epsilon: float) -> Row:
    """Return the plan; `value` is the number of dopants in the whole circuit."""
    layout = _layout(ensemble, epsilon)
    answers = [two_copy.solve(case, [point])[0][0] for case, point in _blocks(ensemble, epsilon)]
    for answer in answers:
        if answer["value"] is None:
            return {**layout._asdict(), **{key: answer[key] for key in ("value", "status", "note")}}
    t = max(int(answer["value"]) for answer in answers)
    blocks, width = max(layout.patches - 1, 1), layout.block_widths[-1]
    return {
        "value": blocks * t,
        **layout._asdict(),
        "blocks": blocks,
        "dopants_per_block": t,
        # A matchgate on w qubits is a brickwork of w layers, and a dopant counts as one more.
        "depth": min(blocks, 2) * ((t + 1) * width + t),
        "note": _advice(layout, t),
    }


def _layout(ensemble: Ensemble, epsilon: float) -> _Layout:
    n = ensemble.n
    least = max(math.ceil(math.log2(4 * n) - math.log2(epsilon)), ensemble.dopant.qubits // 2 + 1)
    if n < 3 * least:
        return _Layout(least, n, 1, 0, epsilon)
    equal = (
        n // patch for patch in range(least, 2 * least) if n % (2 * patch) == 0 and n > 2 * patch
    )
    patches = next(equal, n // least)
    return _Layout(least, n // patches, patches, n % patches, epsilon / n)


def _blocks(ensemble: Ensemble, epsilon: float) -> list[tuple[Case, Point]]:
    layout = _layout(ensemble, epsilon)
    point = Point(k=2, epsilon=layout.block_epsilon)
    return [(Case("design_time", replace(ensemble, n=w)), point) for w in layout.block_widths]


def _advice(layout: _Layout, t: int) -> str:
    if layout.patches == 1:
        return f"Fewer than three patches fit, so use protocol global with t = {t}."
    if layout.wide_patches or layout.patches % 2:
        return (
            "No even number of equal patches fits this n, and protocol glued takes no others: "
            "the plan is for a circuit that you lay out yourself."
        )
    return f"Use protocol glued with patch = {layout.patch} and t = {t}."
