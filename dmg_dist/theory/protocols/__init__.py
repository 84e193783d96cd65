"""Two copies of the localized, probabilistic and glued protocols, and the glued planner."""

from dmg_dist.theory.protocols.solver import (
    cost,
    covers,
    measurement_chances,
    measurement_cost,
    solve,
)

__all__ = ["cost", "covers", "measurement_chances", "measurement_cost", "solve"]
