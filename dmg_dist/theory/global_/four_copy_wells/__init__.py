"""The slow modes of four copies beyond 16 qubits: the low spectrum, and the late unitary potential.

The slow modes sit in 192 identical wells, and `well` diagonalises one of them at any n. That leaves
out the modes beyond the well's radius, and the tunnelling between wells. `solver` corrects for
both with the two-copy chain, where they are known exactly, and estimates the error that is left.
"""

from dmg_dist.theory.global_.four_copy_wells.solver import SUPPORTS, cost, covers, solve

__all__ = ["SUPPORTS", "cost", "covers", "solve"]
