"""A protocol builds the operations of a circuit from a few job keys."""

from abc import ABC, abstractmethod
from dataclasses import fields
from typing import Any, ClassVar, Self, cast

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import Stage


class Protocol(ABC):
    """A rule for placing matchgates and dopants, such as those of Fig. 1A.

    A subclass is a frozen dataclass whose fields are its job keys, and whose `name` is its value of
    the key `protocol`. Solvers and samplers see only the operations that it builds.
    """

    name: ClassVar[str]
    # The deepest circuit that there is, if there is a limit.
    known_depth: int | None = None

    @property
    def opens_with_monomial(self) -> bool:
        """Whether a uniformly random product of Majoranas acts before the stages."""
        return True

    @abstractmethod
    def stages(self, n: int, dopant: Dopant) -> tuple[Stage, ...]:
        """Return the stages of a circuit on n qubits, in the order in which they act."""

    def fitted(self, n: int, dopant: Dopant) -> "Protocol":
        """Return a copy with the defaults for n qubits, or raise InputError if it cannot fit."""
        return self

    def patch_widths(self, n: int) -> tuple[int, ...]:
        """Return the qubits in each patch, if the stages are glued blocks of two patches."""
        return ()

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
        """Return what identifies the protocol's circuits in a store, beside its name."""
        return self.settings()
