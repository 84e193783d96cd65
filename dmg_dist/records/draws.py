"""The single draws behind an estimate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmg_dist.records.row import Row


@dataclass(frozen=True, eq=False)
class PointDraws:
    """The first draws of one point from one seed. Each array has an entry for each draw.

    Attributes:
        labels: The keys of the point, its `seed`, `haar` and `samples_per_draw`, and whether the
            draws were `checked` against a store.
        meaning: What one draw is, in words.
        value: The draws, whose mean estimates the quantity.
        log10_value: Their logarithms, which also hold what is beyond the range of a double.
        excess: value / Haar - 1, or NaN if the quantity has no Haar value.
    """

    labels: Row
    meaning: str
    value: NDArray[np.float64]
    log10_value: NDArray[np.float64]
    excess: NDArray[np.float64]
