"""How a protocol describes its circuits to samplers, exporters and exact solvers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from dmg_dist.circuits.dopant import Dopant


@dataclass(frozen=True)
class Slot:
    """A place in a circuit for one gate, which is drawn anew each time the place is filled.

    Attributes:
        first: The first qubit that the gate acts on.
        width: The number of neighbouring qubits that it acts on.
        doping: The probability that the gate is the dopant. Otherwise it is a Haar-random
            matchgate from SO(2 width).
    """

    first: int
    width: int
    doping: float = 0.0


@dataclass(frozen=True)
class Stage:
    """A part of a circuit that grows with the depth t.

    Attributes:
        opening: The slots that are filled once, at the start.
        layer: The slots that follow, repeated t times.
    """

    opening: tuple[Slot, ...]
    layer: tuple[Slot, ...]


class Protocol(ABC):
    """A rule for placing matchgates and dopants, such as those of Fig. 1A.

    Every circuit opens with a uniformly random Majorana monomial (a product of Majoranas), which
    the protocol's stages follow. A subclass is a frozen dataclass whose fields are its job keys,
    and whose `name` is its value of the key `protocol`.
    """

    name: ClassVar[str]

    @abstractmethod
    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        """Return the stages of a circuit on n qubits, in the order in which they act."""

    def fitted(self, n: int, dopant: Dopant) -> "Protocol":
        """Return a copy with the defaults for n qubits, or raise InputError if it cannot fit."""
        return self

    def depth_scale(self, n: int) -> int:
        """Return the depth t at which the scaled depth tau is 1."""
        return n

    def depth_at(self, tau: float, n: int) -> int:
        """Return the whole depth t nearest to a scaled depth tau. Halves are rounded up."""
        return int(tau * self.depth_scale(n) + 0.5)

    def settings(self) -> dict[str, Any]:
        """Return the protocol's own job keys, such as `bond`, with their values."""
        return dict(vars(self))


def doped_block(first: int, width: int, dopant: Dopant) -> Stage:
    """Return the t-doped circuit U_(t+1) A ... A U_1 of Eq. (5), on `width` qubits from `first`."""
    matchgate = Slot(first, width)
    return Stage((matchgate,), (Slot(first, dopant.qubits, 1.0), matchgate))


def brickwork_bonds(n: int) -> list[int]:
    """Return a brickwork layer's bonds, even ones first. Bond j joins qubits j and j + 1."""
    return [*range(0, n - 1, 2), *range(1, n - 1, 2)]
