"""A glued circuit that is an epsilon-approximate unitary 2-design, with its resources (Sec. VII).

Gluing needs patches of at least log2(n k^2 / epsilon) qubits, and blocks that are designs of
relative error epsilon / n (Schuster, Haferkamp and Huang; App. G of the paper carries this over
to parity-preserving circuits). The dopants that a block needs are its exact design time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import DESIGN_TIME
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import NoAnswer
from dmg_dist.records.record import Record
from dmg_dist.theory.global_ import two_copy


@dataclass(frozen=True)
class PatchLayout(Record):
    """How the n qubits are cut into patches. A block acts on two neighbouring patches.

    Attributes:
        least_patch: The fewest qubits in a patch for which gluing works.
        patch: The qubits in a patch.
        patches: The number of patches. It is 1 where fewer than three would fit.
        wide_patches: How many of the patches have one qubit more than `patch`.
        block_epsilon: The relative error that each block must reach as a 2-design.
    """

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


@dataclass(frozen=True)
class GluedPlan(Record):
    """A glued circuit that reaches the requested error, and its resources.

    Attributes:
        value: The dopants in the whole circuit, whose scaling is Eq. (114).
        layout: The patches.
        blocks: The number of blocks in both layers.
        dopants_per_block: The design time of the slowest block.
        depth: The layers of gates on a line of qubits, whose scaling is Eq. (115).
        note: The job keys that give this circuit.
    """

    value: int
    layout: PatchLayout
    blocks: int
    dopants_per_block: int
    depth: int
    note: str


@dataclass(frozen=True)
class NoGluedPlan(Record):
    """A layout whose blocks never become 2-designs, and the reason."""

    layout: PatchLayout
    reason: NoAnswer


def covers(ensemble: Ensemble, epsilon: float) -> bool:
    """Say whether the design time of every block can be computed."""
    return ensemble.is_global and all(
        two_copy.covers(*query) for query in _block_queries(ensemble, epsilon)
    )


def cost(ensemble: Ensemble, epsilons: Sequence[float]) -> Cost:
    """Estimate one call of `plan` for each epsilon."""
    queries = (query for epsilon in epsilons for query in _block_queries(ensemble, epsilon))
    costs = [two_copy.cost(case, [point]) for case, point in queries]
    return Cost(sum(cost.seconds for cost in costs), max(cost.bytes for cost in costs))


def plan(ensemble: Ensemble, epsilon: float) -> GluedPlan | NoGluedPlan:
    """Return a glued circuit of relative error epsilon, or the reason why there is none."""
    layout, t = _layout(ensemble, epsilon), 0
    for width in layout.block_widths:
        block = replace(ensemble, n=width)
        if (design_time := two_copy.design_time(block, layout.block_epsilon)) is None:
            reason = two_copy.obstacle(block)
            assert reason is not None
            return NoGluedPlan(layout, reason)
        t = max(t, design_time)
    blocks = max(layout.patches - 1, 1)
    # A matchgate on w qubits is a brickwork of w layers, and a dopant counts as one more.
    depth = min(blocks, 2) * ((t + 1) * layout.block_widths[-1] + t)
    return GluedPlan(blocks * t, layout, blocks, t, depth, _advice(layout, t))


def _layout(ensemble: Ensemble, epsilon: float) -> PatchLayout:
    """Prefer an even number of equal patches. Otherwise share out the qubits as `Glued` does."""
    n = ensemble.n
    least = max(math.ceil(math.log2(4 * n) - math.log2(epsilon)), ensemble.dopant.qubits // 2 + 1)
    if n < 3 * least:
        return PatchLayout(least, n, 1, 0, epsilon)
    equal = (
        n // patch for patch in range(least, 2 * least) if n % (2 * patch) == 0 and n > 2 * patch
    )
    patches = next(equal, n // least)
    return PatchLayout(least, n // patches, patches, n % patches, epsilon / n)


def _block_queries(ensemble: Ensemble, epsilon: float) -> list[tuple[Case, Point]]:
    layout = _layout(ensemble, epsilon)
    point = Point(k=2, epsilon=layout.block_epsilon)
    return [(Case(DESIGN_TIME, replace(ensemble, n=w)), point) for w in layout.block_widths]


def _advice(layout: PatchLayout, t: int) -> str:
    if layout.patches == 1:
        return f"Fewer than three patches fit, so use protocol global with t = {t}."
    return f"Use protocol glued with patch = {layout.patch} and t = {t}."
