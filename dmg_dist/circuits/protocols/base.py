"""How a protocol describes its circuits to samplers, exporters and exact solvers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self, cast

from dmg_dist.circuits.dopant import Dopant


@dataclass(frozen=True)
class Slot:
    """A place in a circuit for one gate, which is drawn anew each time the place is filled.

    Attributes:
        first: The first qubit that the gate acts on.
        width: The number of qubits that it acts on.
        doping: The probability that the gate is the dopant. Otherwise it is a Haar-random
            matchgate from SO(2 width).
        spread: All its qubits in ascending order if they are not neighbours, and else empty. The
            gate acts on their Majoranas, so it carries a Jordan-Wigner string between them.
    """

    first: int
    width: int
    doping: float = 0.0
    spread: tuple[int, ...] = ()

    @classmethod
    def on(cls, modes: Sequence[int], doping: float = 0.0) -> Self:
        """Return the slot on these modes, in ascending order. A pair may be far apart."""
        neighbours = modes[-1] - modes[0] == len(modes) - 1
        if len(modes) > 2 and not neighbours:
            raise ValueError("a gate on more than two modes needs neighbouring ones")
        return cls(modes[0], len(modes), doping, () if neighbours else tuple(modes))

    @property
    def modes(self) -> Sequence[int]:
        """The qubits that the gate acts on, in ascending order. Qubit j is fermionic mode j."""
        return self.spread or range(self.first, self.first + self.width)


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

    @classmethod
    def job_keys(cls) -> tuple[str, ...]:
        """Return the names of the protocol's own job keys, such as `bond`."""
        return tuple(field.name for field in fields(cast(Any, cls)))

    def settings(self) -> dict[str, Any]:
        """Return the protocol's own job keys with their values, as a store keeps them."""
        return dict(vars(self))

    @classmethod
    def from_settings(cls, saved: dict[str, Any]) -> Self:
        """Rebuild a protocol from the result of `settings`."""
        return cls(**saved)

    def labels(self, n: int) -> dict[str, Any]:
        """Return the protocol's own fields of a result row."""
        return self.settings()

    def identity(self, n: int) -> dict[str, Any]:
        """Return what stands in for some of the `labels` in the fingerprint of a case."""
        return {}


def doped_block(first: int, width: int, dopant: Dopant) -> Stage:
    """Return the t-doped circuit U_(t+1) A ... A U_1 of Eq. (5), on `width` qubits from `first`."""
    matchgate = Slot(first, width)
    return Stage((matchgate,), (Slot(first, dopant.qubits, 1.0), matchgate))
