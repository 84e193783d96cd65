"""Exact two-copy averages for the protocols other than the global one.

The localized (Fig. 4) and probabilistic (App. J) protocols are brickwork circuits. Their average
acts on a space that grows exponentially with n: `bases` keeps it small, `layer` and `brickwork`
build the layers, `evolution` applies many of them, and `brickwork_means` reads off the answers.
The glued protocol (Sec. VII) is solved at any n in `glued`, and `glued_plan` sizes such a circuit.
"""

from dmg_dist.theory.protocols.solver import (
    cost,
    covers,
    measurement_chances,
    measurement_cost,
    solve,
)

__all__ = ["cost", "covers", "measurement_chances", "measurement_cost", "solve"]
