"""The types of the arrays that the kernels take, with their axes. `layout.py` has the terms."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.numerics.arrays import Integers

Reals = NDArray[np.floating[Any]]
"""Single precision, or double in the test that measures the rounding of single."""


Register = Annotated[Reals, "(row, real or imaginary part, lane), flattened"]
RegisterStack = Annotated[Reals, "draw, entry of its Register"]
Streams = Annotated[NDArray[np.uint64], "draw"]

Places = Annotated[Integers, "qubit"]
"""Where each qubit is held: its bit of the row number, or -1 - i for spectator i."""


Offsets = Annotated[Integers, "(parity sector, basis state), flattened"]
"""How far from its first row lie the rows that a gate mixes, in entries of the register."""


Blocks = Annotated[Reals, "(parity sector, row, column, real or imaginary part), flattened"]
"""A gate that keeps parity, as its two blocks."""


Spinor = Annotated[Reals, "row of 8, (parity sector, column of 8)"]
"""A four-qubit matchgate in the real basis of `random_matchgates.py`."""


Angle = Annotated[Reals, "cosine or sine"]
"""Half the angle of a Givens rotation."""


class Mixtures(NamedTuple):
    """The gates that one use of a dopant or a fixed gate may apply. See `RandomGate.given`."""

    blocks: Annotated[Reals, "given gate, choice, entry of its Blocks"]
    bounds: Annotated[Reals, "given gate, choice: the probability of this or an earlier choice"]


class Scratch(NamedTuple):
    """The working space of the kernels, which allocate nothing themselves."""

    offsets: Offsets
    spinor: Spinor
    angles: Annotated[Reals, "ladder, plane, cosine or sine"]
    copied_rows: Register
