"""Doped circuits on any graph, at any size: the determinant law and the light monomials.

`walk` follows one Majorana, and `law` turns that into the determinant law of the frame potentials.
docs/late-depths.md explains the methods.
"""

from dmg_dist.theory.lattice.law import has_law, law_decay, law_log_excess

__all__ = ["has_law", "law_decay", "law_log_excess"]
