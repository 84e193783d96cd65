"""The solvers, in the order in which they are asked."""

from collections.abc import Sequence
from typing import NamedTuple


class Entry(NamedTuple):
    """A solver's name in a dry run, and its module, which `theory.solver.Solver` describes.

    Unless it `takes_subsystem`, it is offered no point that depends on which modes a subsystem has.
    """

    name: str
    module: str
    takes_subsystem: bool = False


Tiers = Sequence[tuple[Entry, ...]]

# The first tier that covers a point takes it, and within a tier the cheapest solver does.
# Later tiers are not even imported.
SOLVERS: Tiers = (
    (Entry("trivial", "dmg_dist.theory.limits.trivial", takes_subsystem=True),),
    (Entry("undoped", "dmg_dist.theory.limits.undoped", takes_subsystem=True),),
    (Entry("two_copy", "dmg_dist.theory.global_.two_copy"),),
    (
        Entry("three_copy", "dmg_dist.theory.global_.three_copy"),
        Entry("recoupling", "dmg_dist.theory.global_.recoupling"),
    ),
    (Entry("four_copy", "dmg_dist.theory.global_.four_copy"),),
    (Entry("protocols", "dmg_dist.theory.glued", takes_subsystem=True),),
    (Entry("protocols", "dmg_dist.theory.lattice.exact", takes_subsystem=True),),
    (Entry("shadows", "dmg_dist.theory.shadows"),),
    (Entry("trivial", "dmg_dist.theory.conserved.trivial", takes_subsystem=True),),
    (Entry("conserved", "dmg_dist.theory.conserved.global_", takes_subsystem=True),),
    (Entry("conserved", "dmg_dist.theory.conserved.small"),),
    (Entry("depth", "dmg_dist.theory.dispatch.depth"),),
    (Entry("small", "dmg_dist.theory.small", takes_subsystem=True),),
    (Entry("spreading_global", "dmg_dist.theory.spreading.global_"),),
    (Entry("spreading_small", "dmg_dist.theory.spreading.small"),),
)
# For the points that no exact solver covers or can afford. Each tier, the most accurate first,
# takes what it can afford of those that are still left.
APPROXIMATE_SOLVERS: Tiers = (
    (Entry("four_copy_wells", "dmg_dist.theory.global_.four_copy_wells"),),
    (Entry("strip", "dmg_dist.theory.strip.solver", takes_subsystem=True),),
    (Entry("strip_unitary", "dmg_dist.theory.strip.unitary_solver"),),
    (Entry("strip_rates", "dmg_dist.theory.strip.rate_solver"),),
    (Entry("strip", "dmg_dist.theory.conserved.product"),),
    (Entry("lattice", "dmg_dist.theory.dispatch.late_depths.solver"),),
    (Entry("spreading_strip", "dmg_dist.theory.spreading.strip"),),
)
