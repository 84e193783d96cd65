"""How a protocol describes its circuits to samplers, exporters and exact solvers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from dmg_dist.circuits.dopant import Dopant


@dataclass(frozen=True)
class Slot:
    """A place for a gate on `width` qubits from `first` on.

    It holds the dopant with probability `doping`, and otherwise a Haar matchgate from SO.
    """

    first: int
    width: int
    doping: float = 0.0


@dataclass(frozen=True)
class Stage:
    """At depth t: the slots of `opening` once, then those of `layer` t times."""

    opening: tuple[Slot, ...]
    layer: tuple[Slot, ...]


class Protocol(ABC):
    """A circuit is a uniformly random Majorana monomial, then these stages in order.

    A subclass is a frozen dataclass whose fields are its job keys.
    """

    name: ClassVar[str]

    @abstractmethod
    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]: ...

    def fitted(self, n: int, dopant: Dopant) -> "Protocol":
        """Return this with its defaults filled in, or raise InputError if it does not fit."""
        return self

    def depth_scale(self, n: int) -> int:
        """Return the depth at which tau is 1."""
        return n

    def settings(self) -> dict[str, Any]:
        return dict(vars(self))


def doped_block(first: int, width: int, dopant: Dopant) -> Stage:
    """Return U_(t+1) A ... A U_1 on `width` qubits."""
    matchgate = Slot(first, width)
    return Stage((matchgate,), (Slot(first, dopant.qubits, 1.0), matchgate))


def brickwork_bonds(n: int) -> list[int]:
    """Return the bonds of one layer in order: the even ones, then the odd ones."""
    return [*range(0, n - 1, 2), *range(1, n - 1, 2)]
