"""Unbiased estimates of Tr T_j(X) over the non-stationary modes, for every j up to a degree.

`ChebyshevExpansion` defines X, and combines these traces into the frame potential of any depth.
"""

import math

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.probe.arrays import MARGIN, Moments
from dmg_dist.samplers.probe.expansion import class_weights, is_deflated
from dmg_dist.samplers.probe.matrices import ParityClass, new_vector
from dmg_dist.samplers.probe.projector import project_out, slowest_modes
from dmg_dist.samplers.probe.recurrence import add_moments, add_probes
from dmg_dist.samplers.rng import branch
from dmg_dist.theory.global_.three_copy import Region


class TraceEstimator:
    """Hutchinson's estimator, Eq. (I4), on one region, with the slowest modes taken exactly.

    For orthonormal columns Q, Tr M = Tr(Q^T M Q) + E r^T (1 - QQ^T) M (1 - QQ^T) r.
    """

    def __init__(self, region: Region) -> None:
        self._region, self._weights = region, class_weights(region)
        self._classes = {parity: ParityClass.of(region, parity) for parity in self._weights}
        self._deflated = is_deflated(region)
        self._removed = {
            parity: slowest_modes(region, parity) if self._deflated else parity_class.stationary
            for parity, parity_class in self._classes.items()
        }
        self._known = np.zeros(0)

    def moments(self, key: int, blocks: range, passes: int) -> Moments:
        """Return the moments up to j = 2 * passes of these blocks, each of LANES probes.

        A moment does not depend on `passes`, to the last bit.
        """
        total = np.zeros((len(blocks), 2 * passes + 1, LANES))
        for number, (parity, parity_class) in enumerate(self._classes.items()):
            label = 8 * (self._region.radius or 0) + number
            add_probes(
                total,
                float(self._weights[parity]),
                np.uint64(branch(np.uint64(key), label)),
                blocks.start,
                parity_class,
                self._removed[parity],
                new_vector(parity_class),
                new_vector(parity_class),
            )
        by_draw = total.transpose(1, 0, 2).reshape(2 * passes + 1, -1)
        return by_draw + self._deflated_moments(passes)[:, None] if self._deflated else by_draw

    def _deflated_moments(self, passes: int) -> Floats:
        """Return Tr(Q^T T_j(X) Q), without the stationary part of Q."""
        if len(self._known) <= 2 * passes:
            total = np.zeros((2 * passes + 1, LANES))
            for parity, parity_class in self._classes.items():
                labels, basis = self._removed[parity]
                used = np.array([np.bincount(labels, column**2) for column in basis.T])
                vectors = np.argwhere(used > 0.5)
                for start in range(0, len(vectors), LANES):
                    current, weight = new_vector(parity_class), float(self._weights[parity])
                    for lane, (column, label) in enumerate(vectors[start : start + LANES]):
                        current[MARGIN:-MARGIN, lane] = basis[:, column] * (labels == label)
                    project_out(current, *parity_class.stationary)
                    add_moments(total, weight, parity_class, current, new_vector(parity_class))
            self._known = np.array([math.fsum(lanes) for lanes in total])
        return self._known[: 2 * passes + 1]
