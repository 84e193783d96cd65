"""The generator G within one symmetry sector, as a sparse matrix."""

import numpy as np
from scipy import sparse

from dmg_dist.numerics.arrays import Integers, Numbers
from dmg_dist.theory.global_.three_copy.colour_chain import (
    COMPONENT_LABELS,
    Sites,
    component_labels,
    normalised_by_label,
)
from dmg_dist.theory.global_.three_copy.local_generator import LocalGenerator
from dmg_dist.theory.global_.three_copy.sectors import Sector

_ENTRIES_AT_ONCE = 1 << 18


class SectorBlock:
    """The diagonal block of G that belongs to one sector.

    The sector's symmetries carry each site around an orbit. The basis has one unit vector for each
    orbit, a signed sum of its sites.

    Attributes:
        sites: The first site of each orbit, in lexicographic order.
        orbit_sizes: The number of sites in each orbit.
        generator: G, as [orbit after, orbit before].
        stationary: The sector's part of the Haar commutant, as orthonormal columns.
        excited_size: The number of dimensions orthogonal to those.
    """

    def __init__(self, sector: Sector, local: LocalGenerator) -> None:
        self.sector, self.hermitian = sector, local.hermitian
        base = sector.region.reach + 1
        digits = np.array([0, base**2, base, 1])
        # sites @ key ranks the images of the sites under one symmetry, lexicographically.
        self._keys = [digits[list(symmetry.places)] for symmetry in sector.group]
        self.sites, self.orbit_sizes = self._orbits()
        self.size = len(self.sites)
        self.generator = self._generator_on_orbits(local)
        self.stationary = self._stationary()
        self.excited_size = self.size - self.stationary.shape[1]

    def excited(self, vectors: Numbers) -> Numbers:
        """Return the vectors without their stationary part."""
        return vectors - self.stationary @ (self.stationary.T @ vectors)

    def _orbits(self) -> tuple[Sites, Integers]:
        """Return the first site and the size of each orbit."""
        firsts = [np.empty((0, 4), np.int64)]
        for parity in self.sector.parities:
            for plane in self.sector.region.planes(parity):
                for key in self._keys[1:]:
                    plane = plane[plane @ (key - self._keys[0]) >= 0]
                firsts.append(plane)
        sites = np.concatenate(firsts)
        sites = sites[np.argsort(sites @ self._keys[0])]
        # An orbit drops out if a symmetry fixes its site and flips the amplitude.
        fixing = sum(
            symmetry.signs(sites) * (sites @ (key - self._keys[0]) == 0)
            for symmetry, key in zip(self.sector.group, self._keys, strict=True)
        )
        kept = np.flatnonzero(fixing)
        return sites[kept], len(self._keys) // np.asarray(fixing)[kept]

    def _generator_on_orbits(self, local: LocalGenerator) -> sparse.csc_array:
        """Apply G to each orbit's first site, and credit each image to its own orbit."""
        own_keys, roots = self.sites @ self._keys[0], np.sqrt(self.orbit_sizes)
        keys = np.array(self._keys, dtype=float).T
        flips = np.array([symmetry.images for symmetry in self.sector.group]) < 0
        characters = np.array([symmetry.character for symmetry in self.sector.group])
        pieces = [sparse.csc_array((self.size, 0))]
        step = max(_ENTRIES_AT_ONCE // len(local.shifts), 1)
        for start in range(0, self.size, step):
            sites = self.sites[start : start + step]
            entries = local.columns(sites)
            columns, shifts = np.nonzero(entries)
            targets = sites[columns] + local.shifts[shifts]
            images = targets @ keys
            best, first = images.argmin(axis=1), images.min(axis=1).astype(np.int64)
            signs = characters[best] * (1 - 2 * ((targets * flips[best]).sum(axis=1) % 2))
            rows = np.minimum(np.searchsorted(own_keys, first), self.size - 1)
            inside = targets[:, 1:].sum(axis=1) <= self.sector.region.reach
            kept = inside & (own_keys[rows] == first)
            values = entries[columns, shifts] * signs * roots[start + columns] / roots[rows]
            places = rows[kept].astype(np.int32), columns[kept].astype(np.int32)
            pieces.append(sparse.csc_array((values[kept], places), (self.size, len(sites))))
        return sparse.hstack(pieces, format="csc")

    def _stationary(self) -> sparse.csc_array:
        """Return the stationary vectors as columns: one for each orbit of components, or none."""
        labels = np.full(self.size, COMPONENT_LABELS, np.uint8)
        signs = np.zeros(self.size)
        for symmetry in self.sector.group:
            moved = component_labels(symmetry.moved(self.sites))
            signs = signs * (moved >= labels) + symmetry.signs(self.sites) * (moved <= labels)
            labels = np.minimum(labels, moved)
        logs = self.sector.region.log_stationary(self.sites) + np.log(self.orbit_sizes) / 2
        rows = np.flatnonzero((signs != 0) & np.isfinite(logs))
        amplitudes = np.sign(signs[rows]) * normalised_by_label(logs[rows], labels[rows])
        used, columns = np.unique(labels[rows], return_inverse=True)
        return sparse.csc_array((amplitudes, (rows, columns)), (self.size, len(used)))
