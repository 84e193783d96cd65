"""The quantity `depth`: the least t at which a frame potential's excess is at most epsilon.

`curves` picks the best source of the excess that is cheap enough to ask several times, and `search`
finds where it crosses epsilon.
"""

from dmg_dist.theory.dispatch.depth.solver import (
    SUPPORTS,
    Depth,
    cost,
    covers,
    depth_of,
    solve,
    unitary_depth,
)

__all__ = ["SUPPORTS", "Depth", "cost", "covers", "depth_of", "solve", "unitary_depth"]
