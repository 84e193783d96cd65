"""The quantity `depth`: the least t at which an excess is at most epsilon.

`curves` asks the affordable `sources` of the excess, and `search` finds where one crosses epsilon,
starting from one of the `guesses`.
"""

from dmg_dist.theory.dispatch.depth.solver import (
    SUPPORTS,
    Depth,
    cost,
    covers,
    curves_of,
    depth_of,
    solve,
    unitary_depth,
)

__all__ = ["SUPPORTS", "Depth", "cost", "covers", "curves_of", "depth_of", "solve", "unitary_depth"]
