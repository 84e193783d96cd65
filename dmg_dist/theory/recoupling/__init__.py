"""The twirled state of three or four copies, exactly: global protocol, any two-qubit dopant."""

from dmg_dist.theory.recoupling.solver import cost, covers, solve

__all__ = ["cost", "covers", "solve"]
