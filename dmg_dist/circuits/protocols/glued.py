"""The glued protocol of Sec. VII and Fig. 6."""

from dataclasses import dataclass

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.protocols.base import Protocol, Stage, doped_block
from dmg_dist.errors import InputError


@dataclass(frozen=True)
class Glued(Protocol):
    """Two layers of overlapping blocks, each block a global circuit of t dopants.

    The chain is cut into patches of `patch` qubits, the paper's xi. The blocks of the first layer
    cover patches (0, 1), (2, 3) and so on, and those of the second (1, 2), (3, 4) and so on.
    """

    name = "glued"
    patch: int = 0

    def fitted(self, n: int, dopant: Dopant) -> "Glued":
        if self.patch < 1:
            raise InputError("patch: the glued protocol needs it. Give the qubits in one patch.")
        if n % (2 * self.patch):
            raise InputError(
                f"patch: n = {n} is not a multiple of 2 * patch = {2 * self.patch}. Change either."
            )
        if 2 * self.patch <= dopant.qubits:
            raise InputError(
                f"patch: a block of two patches must be wider than the dopant, which acts on "
                f"{dopant.qubits} qubits. Use patch >= {dopant.qubits // 2 + 1}."
            )
        return self

    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        width = 2 * self.patch
        firsts = [*range(0, n, width), *range(self.patch, n - width, width)]
        return tuple(doped_block(first, width, dopant) for first in firsts)

    def depth_scale(self, n: int) -> int:
        return 2 * self.patch
