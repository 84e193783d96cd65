"""Lattice circuits that an antiunitary symmetry keeps from reaching the Haar ensemble.

Let T conjugate complex numbers and leave every Majorana as it is. It commutes with each matchgate,
and multiplies exp(i pi/4 ZZ) by its ZZ. A product of Zs passes a matchgate if it holds both of its
modes or neither. If these factors pass every matchgate, T times some Zs is a symmetry of each
circuit. The circuits are then orthogonal or symplectic, or for odd n their two parity blocks are
complex conjugates. For two copies, the symmetry splits the monomials by their weight modulo 4.

A chain that is doped on all even bonds is an example, and so is an even ring doped on all bonds.
"""

import math
from collections import Counter

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import parts_of
from dmg_dist.circuits.operations import DopantGate

LEAST_EXCESS = 0.5
"""The unitary excess that such circuits keep at k = 2: three pairings of the copies for two."""
NOTE = (
    "The dopants stand so that every circuit has the same antiunitary symmetry, like time "
    "reversal. So the unitaries never reach Haar, and their excess stays at 1/2 or more. Dope one "
    "edge more or fewer, or use another angle or a chance below 1."
)


def has_time_reversal(ensemble: Ensemble) -> bool:
    """Say whether all circuits of a lattice with more than two modes share such a symmetry."""
    lattice, n, dopant = ensemble.lattice, ensemble.n, ensemble.dopant
    if not (lattice and lattice.doped) or lattice.doping or n < 3:
        return False
    if dopant.acting < 1 or dopant.zz_angle != math.pi / 4:
        return False
    # The Zs of a whole layer must multiply to 1 or to the parity, or the next layer sees them.
    degrees = Counter(mode for edge in lattice.doped for mode in edge)
    if sum(degree % 2 for degree in degrees.values()) not in (0, n):
        return False
    # Node 2j + s says that the symmetry starts with Z_j^s. A gate ties its two modes' nodes.
    flipped, edges, ties = [0] * n, [], []
    for operation in ensemble.stages[0].layer:
        (a, b), is_dopant = operation.modes, isinstance(operation, DopantGate)
        if not (is_dopant and dopant.is_diagonal):
            edges.append((a, b))
            ties += [(2 * a + s, 2 * b + (s ^ flipped[a] ^ flipped[b])) for s in (0, 1)]
        flipped[a] ^= is_dopant
        flipped[b] ^= is_dopant
    return len(parts_of(edges, n)) == 1 and len(parts_of(ties, 2 * n)) == 2
