"""Depths from the walk of one Majorana: where a search starts, and what the law itself gives."""

import math
from collections.abc import Sequence

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import PURITY
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.theory.conserved import law as sector_law
from dmg_dist.theory.dispatch import context
from dmg_dist.theory.dispatch.depth.search import first_depth
from dmg_dist.theory.dispatch.depth.sources import log_size
from dmg_dist.theory.global_.two_copy import diffusion_constant
from dmg_dist.theory.lattice.law import has_law, is_too_slow, law_decay
from dmg_dist.theory.lattice.law.walls import wall_decay

# The purity of a chain falls at about this many times the root of the walk's rate, or at most 0.75.
_PURITY_SPEED, _FASTEST = 0.4, 0.75


def first_guess(case: Case, point: Point, epsilon: float) -> int:
    """Return about the depth at which the slowest mode, or a domain wall, has fallen to epsilon."""
    ensemble, quantity = case.ensemble, case.quantity
    # A search that began before the last new layer could take late dopants for a stall.
    least = max(len(ensemble.stages[0].layers), 1)
    if sector_law.has_law(ensemble):
        return max(
            math.ceil(max(-math.log(epsilon), 1) / 2 / sector_law.continuum_gap(ensemble)), 1
        )
    if not has_law(ensemble) or is_too_slow(ensemble):
        # So could one that began before a weak dopant has had any effect.
        strength = 1.0 if ensemble.dopant.is_gaussian else diffusion_constant(ensemble.dopant)
        return max(math.ceil(ensemble.depth_scale / min(strength or 1, 1)), least)
    decay, wall = law_decay(ensemble), wall_decay(ensemble)
    e_folds = max(math.log((point.k or 2) ** 2 / 2 / epsilon), 1)
    e_folds += math.log(ensemble.n) / 2 if wall < math.inf else 0
    if isinstance(quantity, FramePotential):
        depth = e_folds / 2 / min(quantity.slow_majoranas * decay, wall)
    else:
        depth = e_folds / min(2 * decay, wall)
    if quantity == PURITY and ensemble.lattice:
        speed = min(_PURITY_SPEED * math.sqrt(decay), _FASTEST)
        depth += (point.cut or 0) * math.log(2) / speed
    return max(math.ceil(depth), least)


def law_crossing(case: Case, k: int, epsilon: float) -> int | None:
    """Return the depth of a frame potential by the determinant law, where that holds."""
    if k < 2 or not context.has_law(case) or is_too_slow(case.ensemble):
        return None

    def curve(depths: Sequence[int]) -> list[float]:
        excesses = context.law_excesses(case, k, depths)
        return [math.inf if excess is None else log_size(excess) for excess in excesses]

    guess = first_guess(case, Point(k=k), epsilon)
    if curve([guess]) == [math.inf]:
        return None
    depth = first_depth(curve, math.log(epsilon), guess)
    # The first depth at which the law holds is no crossing.
    return depth if depth and (depth == 1 or curve([depth - 1]) != [math.inf]) else None
