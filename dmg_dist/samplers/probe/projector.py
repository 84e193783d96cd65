"""The vectors that are taken out of every probe: the stationary ones, and the slowest modes.

The stationary vectors make up the Haar value, so without them a probe measures the excess alone.
Both kinds fall into pieces with disjoint supports, so a site needs only a label and a few numbers.
"""

from typing import NamedTuple

import numpy as np

from dmg_dist.compiled import kernel
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.probe.arrays import MARGIN, Basis, Probes, SiteLabels
from dmg_dist.samplers.simd import load, store
from dmg_dist.theory.global_.three_copy import (
    COMPONENT_LABELS,
    Parity,
    Region,
    component_labels,
    normalised_by_label,
)


class Projector(NamedTuple):
    """An orthogonal projector, stored by the vectors that span its range.

    Each column of `basis`, on the sites of one label, is zero or one of these orthonormal vectors.
    """

    labels: SiteLabels
    basis: Basis

    @classmethod
    def onto(cls, columns: Basis) -> "Projector":
        """Return the projector on orthonormal columns that may all overlap."""
        return cls(np.zeros(len(columns), np.uint8), np.ascontiguousarray(columns))


def stationary(region: Region, parity: Parity) -> Projector:
    """Return the projector on the vectors of a parity class that C leaves unchanged."""
    pieces = [(component_labels(k), region.log_stationary(k)) for k in region.planes(parity)]
    labels, logs = map(np.concatenate, zip(*pieces, strict=True))
    return Projector(labels, normalised_by_label(logs, labels)[:, None])


def slowest_modes(region: Region, parity: Parity) -> Projector:
    """Return a projector that holds the stationary vectors and, up to 1/N, the 72 slowest modes.

    Each of those modes is sqrt(multinomial) times a linear function of k. It lives on the bulk
    of the tetrahedron, on an edge, or on the sites one Majorana away from an edge or a corner.
    """
    sites = np.concatenate(list(region.planes(parity)))
    near_rim = (sites <= 1).sum(axis=1) >= 2
    kinds = np.where(near_rim, np.minimum(sites, 2) @ [1, 3, 9, 27], 0).astype(np.uint8)
    amplitudes = normalised_by_label(region.log_stationary(sites), kinds)
    columns = [amplitudes]
    for counts in sites.T[1:]:
        column = amplitudes * counts
        for earlier in 2 * columns:
            column -= earlier * np.bincount(kinds, earlier * column)[kinds]
        norms = np.sqrt(np.bincount(kinds, column**2))
        columns.append(column / np.where(norms > 1e-6, norms, np.inf)[kinds])
    return Projector(kinds, np.stack(columns, axis=1))


@kernel
def project_out(vector: Probes, labels: SiteLabels, basis: Basis) -> None:
    """Remove from each lane its part in the range of `Projector(labels, basis)`."""
    sites, width = basis.shape
    overlaps = np.zeros(COMPONENT_LABELS * width * LANES)
    for site in range(sites):
        value = load(vector, LANES * (MARGIN + site))
        for column in range(width):
            at = LANES * (labels[site] * width + column)
            store(overlaps, at, load(overlaps, at) + basis[site, column] * value)
    for site in range(sites):
        value = load(vector, LANES * (MARGIN + site))
        for column in range(width):
            at = LANES * (labels[site] * width + column)
            value = value - basis[site, column] * load(overlaps, at)
        store(vector, LANES * (MARGIN + site), value)
