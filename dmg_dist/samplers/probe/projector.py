"""The vectors that are taken out of every probe: the stationary ones, and the first level.

Both kinds fall into pieces with disjoint supports, so a site needs only a label and a few numbers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.compiled import kernel
from dmg_dist.samplers.probe.octet import read, write
from dmg_dist.samplers.probe.plan import LANES
from dmg_dist.samplers.probe.stencil import MARGIN
from dmg_dist.theory.three_copy import (
    LABELS,
    Parity,
    Region,
    Vector,
    component_labels,
    normalised_by_label,
)


class Projector(NamedTuple):
    """Each column of `basis`, on the sites of one label, is zero or an orthonormal vector."""

    labels: NDArray[np.uint8]
    basis: Vector


def stationary(region: Region, parity: Parity) -> Projector:
    pieces = [(component_labels(k), region.log_stationary(k)) for k in region.planes(parity)]
    labels, logs = map(np.concatenate, zip(*pieces, strict=True))
    return Projector(labels, normalised_by_label(logs, labels)[:, None])


def first_level(region: Region, parity: Parity) -> Projector:
    """Return a space that holds the stationary vectors and, up to 1/N, the 72 slowest modes.

    Those are the wells' states of one ball: sqrt(multinomial) times a linear function of k, on
    the bulk, on an edge, or on the sites one ball away from an edge or a corner.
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
def project_out(vector: Vector, labels: NDArray[np.uint8], basis: Vector) -> None:
    sites, width = basis.shape
    overlaps = np.zeros(LABELS * width * LANES)
    for site in range(sites):
        value = read(vector, LANES * (MARGIN + site))
        for column in range(width):
            at = LANES * (labels[site] * width + column)
            write(overlaps, at, read(overlaps, at) + basis[site, column] * value)
    for site in range(sites):
        value = read(vector, LANES * (MARGIN + site))
        for column in range(width):
            at = LANES * (labels[site] * width + column)
            value = value - basis[site, column] * read(overlaps, at)
        write(vector, LANES * (MARGIN + site), value)
