"""The types of the arrays that the kernels take, with their axes. `layout.py` has the terms."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.numerics.arrays import Integers

# Single precision, or double in the test that measures the rounding of single.
Reals = NDArray[np.floating[Any]]

Register = Annotated[Reals, "(row, real or imaginary part, lane), flattened"]
RegisterStack = Annotated[Reals, "draw, entry of its Register"]
Streams = Annotated[NDArray[np.uint64], "draw"]
# Where each qubit is held: its bit of the row number, or -1 - i for spectator i.
Places = Annotated[Integers, "qubit"]
# How far from its first row lie the rows that a gate mixes, in entries of the register.
Offsets = Annotated[Integers, "(parity sector, basis state), flattened"]
# A gate that keeps parity, as its two blocks.
Blocks = Annotated[Reals, "(parity sector, row, column, real or imaginary part), flattened"]
# A four-qubit matchgate in the real basis of `random_matchgates.py`.
Spinor = Annotated[Reals, "row of 8, (parity sector, column of 8)"]
# Half the angle of a Givens rotation.
Angle = Annotated[Reals, "cosine or sine"]


class Scratch(NamedTuple):
    """The working space of the kernels, which allocate nothing themselves."""

    offsets: Offsets
    spinor: Spinor
    angles: Annotated[Reals, "ladder, plane, cosine or sine"]
    copied_rows: Register
