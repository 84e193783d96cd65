"""The types of the arrays that the kernels take, with their axes. Each lane holds one probe."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from dmg_dist.numerics.arrays import Floats, Integers

# A vector has this many unused sites at each end. The stencil reads them with weight 0.
MARGIN = 2

Probes = Annotated[Floats, "site, lane"]
"""Vectors on the sites of one parity class or symmetry block, with MARGIN more at each end."""


FactorTables = Annotated[Floats, "colour, factor, h"]
"""The factors of the stencil's weights. Colour 0 is indexed by h1 + h2 + h3."""


RowStarts = Annotated[Integers, "h1 + 1, h2 + 1"]
"""The flat offset in `Probes` of the site (h1, h2, 0)."""

SiteLabels = Annotated[NDArray[np.uint8], "site"]
Basis = Annotated[Floats, "site, column"]

Moments = Annotated[Floats, "j, probe"]
"""r^T T_j(X) r for each probe r."""
