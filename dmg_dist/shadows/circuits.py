"""The random circuits that are applied to a state before it is measured."""

import re
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self, Unpack, overload

import numpy as np

from dmg_dist.circuits.drawing import check_depth, clifford_tableau
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.export import circuit_text
from dmg_dist.circuits.given_gates import CLIFFORD_GATES, clifford_refusal
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_flag, parse_integer
from dmg_dist.job.case import Case
from dmg_dist.job.equivalent import equivalent
from dmg_dist.job.keys import parse_keys
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import EnsembleKeys
from dmg_dist.job.load import ensemble_of, load_job, only_ensemble
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import SHADOW

if TYPE_CHECKING:
    import stim

_MOST_CIRCUITS = 2**32


class Name(NamedTuple):
    """What a circuit's name says of it."""

    device: bool
    seed: int
    number: int

    @classmethod
    def within(cls, text: object) -> Self | None:
        """Return the name that a text holds, such as that of a file or a register."""
        if not (found := re.search(r"shadow(_device)?_(\d{1,40})_(\d{6,10})", str(text))):
            return None
        return cls(bool(found[1]), int(found[2]), int(found[3]))

    def __str__(self) -> str:
        # The zeros put files in the order of their circuits.
        return f"shadow{'_device' * self.device}_{self.seed}_{self.number:06d}"


@dataclass(frozen=True)
class Circuits:
    """Random Clifford circuits. The same arguments to `draw` give the same ones again.

    Attributes:
        device: Whether they are written in few gates, which leaves the qubits in another order.
        chosen: The numbers of the circuits in a slice; None for all from 0 on.
    """

    ensemble: Ensemble
    t: int
    count: int
    seed: int
    device: bool = False
    chosen: Sequence[int] | None = None

    @property
    def numbers(self) -> Sequence[int]:
        """The place of each circuit among all that its seed gives."""
        return range(self.count) if self.chosen is None else self.chosen

    def __len__(self) -> int:
        return self.count

    @overload
    def __getitem__(self, index: int) -> "stim.Circuit": ...

    @overload
    def __getitem__(self, index: slice | Iterable[int]) -> Self: ...

    def __getitem__(self, index: int | slice | Iterable[int]) -> "stim.Circuit | Self":
        """Return one as a `stim.Circuit` without measurements, or those of a slice or a list."""
        import stim

        if isinstance(index, slice):
            return replace(self, count=len(self.numbers[index]), chosen=self.numbers[index])
        if isinstance(index, Iterable):
            listed = np.array([*index])
            if listed.dtype == bool and len(listed) == self.count:
                listed = np.flatnonzero(listed)
            chosen = tuple(self.numbers[each] for each in listed.tolist())
            if len(set(chosen)) < len(chosen):
                raise InputError("circuits: a list may name each of them only once.")
            return replace(self, count=len(chosen), chosen=chosen)
        return stim.Circuit(self.text(index))

    def name(self, index: int) -> str:
        """Return a circuit's name. Results that carry it are put in order by it."""
        return str(Name(self.device, self.seed, self.numbers[index]))

    def text(self, index: int, format: str = "stim", *, measure: bool = False) -> str:
        """Return a circuit in nearest-neighbour gates, as "stim", "qasm", "qasm3" or "braket".

        With `measure`, each qubit j is measured into bit j of a register with the circuit's name.
        """
        return circuit_text(
            self.ensemble,
            self.t,
            seed=self.seed_of(index),
            format=format,
            matchgates="clifford",
            device=self.device,
            pairs_only=self.device,
            register=self.name(index) if measure else None,
        )

    def tableau(self, index: int) -> "stim.Tableau":
        """Return a circuit as a `stim.Tableau`, which is faster than building its gates."""
        if self.device:
            return self[index].to_tableau()
        return clifford_tableau(self.ensemble, self.t, np.random.default_rng(self.seed_of(index)))

    def seed_of(self, index: int) -> int:
        """Return the seed with which `dmg circuit --matchgates clifford` writes this circuit."""
        return self.seed * _MOST_CIRCUITS + self.numbers[index]


@describes_keys(EnsembleKeys)
def draw(
    *,
    t: int,
    count: int,
    seed: int | None = None,
    device: bool = False,
    **keys: Unpack[EnsembleKeys],
) -> Circuits:
    """Draw the random circuits to apply to a state before it is measured.

    Args:
        t: The depth of each circuit: its number of dopants, or of layers.
        count: The number of circuits.
        seed: The same seed gives the same circuits. If it is absent, one is drawn.
        device: Whether to write them in few two-qubit gates and layers. The last matchgate then
            only pairs up the Majoranas that are measured, on whichever qubits are nearest.

    Returns:
        The circuits. They are made on demand, so a large count takes no memory.

    Raises:
        InputError: The keys name more than one ensemble, or a gate is no Clifford gate.

    Example:
        >>> circuits = dmg_dist.shadows.draw(n=4, t=6, count=100, seed=1)
        >>> len(circuits), circuits[0].num_qubits
        (100, 4)
    """
    depth = parse_integer(t, "t", 0, 10**9)
    ensemble = ensemble_of(**keys)
    if callable(keys.get("circuit")):
        # A function is read as far as the depth of its job.
        ensemble = only_ensemble(load_job(None, {**keys, "t": depth}))
    check_depth(ensemble, depth)
    if refusal := clifford_refusal(ensemble, depth):
        raise InputError(f"{refusal}, and shadows need {CLIFFORD_GATES}.")
    chosen = secrets.randbelow(2**32) if seed is None else parse_keys({"seed": seed})["seed"]
    count = parse_integer(count, "count", 1, _MOST_CIRCUITS)
    return Circuits(ensemble, depth, count, chosen, parse_flag(device, "device"))


def with_same_channel(circuits: Circuits) -> tuple[Ensemble, int]:
    """Return the simplest known ensemble and depth with these circuits' measurement channel."""
    given = Case(SHADOW, circuits.ensemble), Point(circuits.t)
    case, point = equivalent(*given) or given
    return case.ensemble, point.t or 0
