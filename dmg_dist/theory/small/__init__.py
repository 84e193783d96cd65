"""Exact two-copy averages of any small circuit whose operations are drawn independently.

`space` holds operators on two copies as vectors, `evolution` moves them through the layers, and
`solver` chooses the first vectors and reads the answers off the last.
"""

from dmg_dist.theory.small.solver import SUPPORTS, cost, covers, solve

__all__ = ["SUPPORTS", "cost", "covers", "solve"]
