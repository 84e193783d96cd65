"""The glued protocol of Sec. VII and Fig. 6."""

import itertools
from dataclasses import dataclass

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import Stage, doped_block
from dmg_dist.circuits.protocols.base import Protocol
from dmg_dist.errors import InputError


@dataclass(frozen=True)
class Glued(Protocol):
    """Two layers of overlapping blocks, each block a global circuit of t dopants.

    The chain is cut into n // patch patches, where `patch` is the paper's xi. Any qubits left over
    are shared out among them. The blocks of the first layer cover patches (0, 1), (2, 3) and so on,
    and those of the second (1, 2), (3, 4) and so on.
    """

    name = "glued"
    patch: int = 0

    def fitted(self, n: int, dopant: Dopant) -> "Glued":
        if self.patch < 1:
            raise InputError("patch: the glued protocol needs it. Give the qubits in one patch.")
        if n < 2 * self.patch:
            fix = f"Use patch <= {n // 2}" if n // 2 > dopant.qubits // 2 else "Use protocol global"
            raise InputError(
                f"patch: n = {n} does not hold two patches of {self.patch} qubits. {fix}, or "
                f"n >= {2 * self.patch}."
            )
        if 2 * self.patch <= dopant.qubits:
            raise InputError(
                f"patch: a block of two patches must be wider than the dopant, which acts on "
                f"{dopant.qubits} qubits. Use patch >= {dopant.qubits // 2 + 1}."
            )
        return self

    def patch_widths(self, n: int) -> tuple[int, ...]:
        """Return the qubits in each patch. The last few may have one more than the others."""
        count = n // self.patch
        width, wide = divmod(n, count)
        return (width,) * (count - wide) + (width + 1,) * wide

    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        starts = [0, *itertools.accumulate(self.patch_widths(n))]
        blocks = [
            doped_block(first, end - first, dopant)
            for first, end in zip(starts, starts[2:], strict=False)
        ]
        return (*blocks[::2], *blocks[1::2])

    def depth_scale(self, n: int) -> int:
        return 2 * self.patch
