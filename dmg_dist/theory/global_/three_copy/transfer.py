"""The three-copy transfer matrix of an ensemble, and the sites that each quantity needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.theory.global_.three_copy.colour_chain import Region, zz_strength
from dmg_dist.theory.global_.three_copy.local_generator import LocalGenerator, zz_generator
from dmg_dist.theory.global_.three_copy.wells import region_for, region_for_levels

# The share of the excess that a well may leave out.
_TOLERANCE = 1e-13


@dataclass(frozen=True)
class ThreeCopyTransfer:
    """The matrix C = 1 - strength * G of Eq. (A18), described without building it.

    All two-qubit dopants share one G, and differ only in their strength: Eq. (A42).
    """

    ensemble: Ensemble

    @property
    def two_qubit(self) -> bool:
        """Whether the dopant acts on two qubits, so that G is real and conserves the classes."""
        return self.ensemble.dopant.qubits == 2

    @cached_property
    def strength(self) -> float:
        """The factor of G: the chance that a dopant acts, times sin^2(2 theta) on two qubits."""
        dopant = self.ensemble.dopant
        return zz_strength(dopant) or dopant.acting

    @property
    def local(self) -> LocalGenerator:
        """G on the dopant's own Majoranas. Only a wider dopant imports numba for it."""
        if self.two_qubit:
            return zz_generator()
        from dmg_dist.theory.global_.three_copy.any_dopant import generator_of

        return generator_of(self.ensemble.dopant)

    @cached_property
    def known_hermitian(self) -> bool:
        """Whether G is known to be Hermitian without building it."""
        dopant = self.ensemble.dopant
        squared = dopant.matrix @ dopant.matrix
        own_inverse = math.isclose(abs(np.trace(squared)), len(squared), rel_tol=1e-14)
        return self.two_qubit or dopant.symmetrised or own_inverse

    @cached_property
    def monomial_overlaps(self) -> int:
        """A bound on the non-zero overlaps of A gamma_S A^dagger with monomials."""
        dopant = self.ensemble.dopant
        if self.two_qubit or dopant.tableau is not None:
            return 4**dopant.qubits
        is_diagonal = np.count_nonzero(dopant.matrix) == np.count_nonzero(dopant.matrix.diagonal())
        return 8**dopant.qubits if is_diagonal else 16**dopant.qubits // 2

    def region_of_unitary(self, depths: Sequence[int]) -> Region:
        """Return the region for the earliest depth, whose spectrum serves later ones too."""
        return self._region(min(depths), level=1)

    def regions_of_state(self, depths: Sequence[int]) -> dict[Region, list[int]]:
        """Split the depths between all sites (early ones) and one well (late ones).

        The slowest mode that the vacuum excites has two Majoranas out of the corner's colour.
        """
        regions = {t: self._region(t, level=2) for t in sorted(set(depths))}
        shares: dict[Region, list[int]] = {}
        for in_well in (False, True):
            if own := [t for t in regions if (regions[t].radius is not None) == in_well]:
                shares[regions[own[0]]] = own
        return shares

    def region_of_levels(self, count: int) -> Region:
        """Return a region that holds the `count` slowest levels."""
        n = self.ensemble.n
        return region_for_levels(n, count) if self.two_qubit else Region(n)

    def _region(self, t: int, level: int) -> Region:
        n = self.ensemble.n
        return region_for(n, self.strength, t, _TOLERANCE, level) if self.two_qubit else Region(n)
