"""The exact twirled state of three or four copies: global protocol, any two-qubit dopant.

It gives the state frame potential, Eqs. (12) and (H1), which Fig. 7 shows up to n = 16; the trace
distance to Haar states, Eq. (10); the rate at which both relax; and the participation.

Matchgates commute with the rotations so(k) of the k copies into each other, so a twirled state is
one small matrix for each irreducible representation (irrep) of so(k): see `irreps` and
`fixed_vectors`. A dopant moves weight between irreps, with amplitudes that come from recoupling
angular momenta: see `dopant_terms` and `irrep_coupling`. `channel` assembles one step, and `decay`
gets all depths from it.

The same step acts on the whole commutant, whose trace gives the unitary frame potential. There
`copy_symmetry` cuts it into blocks, `commutant` holds one block's operators, and `block_rates`
diagonalises it. `kraus` serves both uses. The method is not in the paper; docs/four-copies.md
derives it.
"""

from dmg_dist.theory.global_.recoupling.block_rates import rates_by_block
from dmg_dist.theory.global_.recoupling.commutant import (
    CommutantStep,
    SpeciesOperators,
    StepTerms,
    commutant_dimension,
)
from dmg_dist.theory.global_.recoupling.copy_symmetry import (
    GROUP_ORDERS,
    Species,
    SymmetryBlock,
    symmetry_blocks,
)
from dmg_dist.theory.global_.recoupling.solver import SUPPORTS, cost, covers, solve

__all__ = [
    "GROUP_ORDERS",
    "SUPPORTS",
    "CommutantStep",
    "Species",
    "SpeciesOperators",
    "StepTerms",
    "SymmetryBlock",
    "commutant_dimension",
    "cost",
    "covers",
    "rates_by_block",
    "solve",
    "symmetry_blocks",
]
