"""The three-copy matchgate commutant, as a chain on the numbers of Majoranas of four colours.

Each basis vector of Eq. (A9) sorts the N = 2n Majoranas into four bins, which we call colours.
Their occupation numbers k = (k0, k1, k2, k3) are a site. Once vector k is multiplied by
(-1)^floor(k0/2), the transfer matrix C of Eq. (A38) is the symmetrised form of a Markov chain that
draws four Majoranas and recolours them. The sites fill a tetrahedron: only one colour is present
at a corner, and two on an edge. A class is the set of sites with given parities of the counts.

We write C = 1 - strength * G, as in Eq. (A42), and work with the generator G. Its eigenvalues are
called rates, and the small ones keep digits that 1 - rate would lose.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats, Integers

# Colour counts, as [site, colour].
Sites = Integers
# One real number for each site.
Vector = Floats
# The connected component of each site, as `component_labels` numbers them.
Labels = NDArray[np.uint8]
# Whether k1, k2 and k3 are odd. A two-qubit dopant conserves all three.
Parity = tuple[int, int, int]

# The dimension of the Haar commutant for n >= 3: the chain has this many connected components.
STATIONARY_DIMENSION = 24
# Every label of a component is below this.
COMPONENT_LABELS = 128


class Region(NamedTuple):
    """The sites that a computation keeps: all sites, or one well (see `wells`).

    Attributes:
        n: The number of qubits.
        radius: For a well, its sites are those with k1 + k2 + k3 <= radius. None keeps every site.
    """

    n: int
    radius: int | None = None

    @property
    def reach(self) -> int:
        """The largest k1 + k2 + k3 in the region."""
        return 2 * self.n if self.radius is None else self.radius

    @property
    def size(self) -> int:
        """The number of sites."""
        return math.comb(self.reach + 3, 3)

    @property
    def copies(self) -> int:
        """How many regions like this one make up the whole."""
        return 1 if self.radius is None else STATIONARY_DIMENSION

    def pairs(self, parity: Parity) -> int:
        """Return the largest h1 + h2 + h3 in a class, whose sites are k_i = 2 h_i + parity_i."""
        return (self.reach - sum(parity)) // 2

    def planes(self, parity: Parity) -> Iterator[Sites]:
        """Yield the sites of a class in lexicographic order of (k1, k2, k3), one k1 at a time."""
        pairs = self.pairs(parity)
        for h1 in range(pairs + 1):
            h2, h23 = np.triu_indices(pairs - h1 + 1)
            k = 2 * np.stack([np.full_like(h2, h1), h2, h23 - h2], axis=1) + parity
            yield np.column_stack([2 * self.n - k.sum(axis=1), k])

    def log_stationary(self, sites: Sites) -> Vector:
        """Return ln of the stationary amplitude sqrt(multinomial(N; k)), up to a constant.

        In a well only the corner is stationary, and every other site gets -inf.
        """
        if self.radius is not None:
            return np.where(sites[:, 0] == 2 * self.n, 0.0, -np.inf)
        log_factorials = np.array([math.lgamma(k + 1) for k in range(2 * self.n + 1)])
        return -log_factorials[sites].sum(axis=1) / 2


def component_labels(sites: Sites) -> Labels:
    """Label each site's connected component: its class, and its corner, its edge or the bulk."""
    present = sites > 0
    support = np.where(present.sum(axis=1) > 2, 15, present @ [1, 2, 4, 8])
    return (8 * support + sites[:, 1:] % 2 @ [1, 2, 4]).astype(np.uint8)


def normalised_by_label(log_amplitudes: Vector, labels: Labels) -> Vector:
    """Return the amplitudes of one unit vector for each label, without overflow."""
    largest = np.full(COMPONENT_LABELS, -1e300)
    np.maximum.at(largest, labels, log_amplitudes)
    amplitudes = np.exp(log_amplitudes - largest[labels])
    norms = np.sqrt(np.bincount(labels, amplitudes**2, COMPONENT_LABELS))
    amplitudes /= np.maximum(norms, 1)[labels]
    return amplitudes


def zz_strength(dopant: Dopant) -> float | None:
    """Return p if the dopant acts on three copies as exp(i pi/4 ZZ) used with probability p.

    For the angle theta, p = sin^2(2 theta) by Eq. (A43). A wider non-Gaussian gate gives None.
    """
    if dopant.zz_angle is None:
        return 0.0 if dopant.is_gaussian else None
    return math.sin(2 * dopant.zz_angle) ** 2 * dopant.acting


def follows_colour_chain(ensemble: Ensemble) -> bool:
    """Say whether C gives the potentials at t > 0; for SO that takes a qubit beside the dopant."""
    return ensemble.is_global and ensemble.n >= ensemble.dopant.qubits + (
        ensemble.group.keeps_parity
    )


def log_moduli(rates: Vector | float, strength: float) -> Vector:
    """Return ln |1 - strength * rate|, with full precision near rate 0."""
    drop = strength * np.asarray(rates)
    with np.errstate(divide="ignore"):
        return np.log1p(np.where(drop <= 1, -drop, drop - 2))
