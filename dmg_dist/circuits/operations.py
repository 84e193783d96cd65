"""The operations of which every circuit is made. Qubit j is fermionic mode j.

An operation acts on the Majoranas of its modes. If those are not neighbours, it therefore carries a
Jordan-Wigner string between them. Whatever is random in it is drawn anew at each use.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.formulas import Formula, evaluate, formula_from_json, parameters_in


@dataclass(frozen=True)
class Operation:
    """One step of a circuit.

    Attributes:
        modes: The modes that it acts on. The first is the most significant bit of a gate's matrix.
        chance: The probability that it acts at all.
    """

    kind: ClassVar[str]
    modes: Sequence[int]
    chance: float = field(default=1.0, kw_only=True)

    def __post_init__(self) -> None:
        # A row of neighbours is always a range, which costs nothing at a million qubits.
        if not isinstance(modes := self.modes, range):
            row = range(modes[0], modes[0] + len(modes))
            object.__setattr__(self, "modes", row if list(row) == list(modes) else tuple(modes))

    @property
    def first(self) -> int:
        """The first of its modes."""
        return self.modes[0]

    @property
    def width(self) -> int:
        """The number of its modes."""
        return len(self.modes)

    @property
    def spread(self) -> tuple[int, ...]:
        """Its modes, unless they are neighbours in ascending order."""
        return () if isinstance(self.modes, range) else tuple(self.modes)

    @property
    def doping(self) -> float:
        """The probability that the job's dopant is the gate that is chosen here."""
        return 0.0

    @property
    def features(self) -> Feature:
        """What a method must support to apply the operation."""
        is_scattered = self.spread and (self.width > 2 or self.first > self.modes[1])
        found = Feature.SCATTERED_MODES if is_scattered else Feature.NONE
        return found | Feature.OPERATION_CHANCE if self.chance < 1 else found

    def gate_with(self, dopant: Dopant) -> Dopant | None:
        """Return the one given gate that it applies in a job with this dopant, if there is one."""
        return None

    def is_gaussian(self, dopant: Dopant) -> bool:
        """Say whether every gate that it may apply is a matchgate."""
        return (self.gate_with(dopant) or dopant).is_gaussian

    def is_random(self, dopant: Dopant) -> bool:
        """Say whether two uses of it can differ."""
        gate = self.gate_with(dopant)
        return self.chance < 1 or gate is None or len(gate.mixture) > 1

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the operation."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {"kind": self.kind, **values, "modes": list(self.modes)}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        """Rebuild an operation of this kind from its fields, as `to_json` gave them."""
        return cls(**saved)


@dataclass(frozen=True)
class HaarGate(Operation):
    """A Haar-random matchgate from SO(2 width), Eq. (4). Its modes are in ascending order."""

    kind = "haar"

    def is_gaussian(self, dopant: Dopant) -> bool:
        return True


@dataclass(frozen=True)
class DopantGate(Operation):
    """The job's dopant A, which the keys `dopant`, `theta`, `chance` and `symmetrised` describe."""

    kind = "dopant"

    @property
    def doping(self) -> float:
        return 1.0

    def gate_with(self, dopant: Dopant) -> Dopant:
        return dopant


@dataclass(frozen=True)
class DopantOrHaarGate(Operation):
    """The job's dopant with the probability `share`, and otherwise a Haar matchgate (App. J)."""

    kind = "dopant_or_haar"
    share: float

    @property
    def doping(self) -> float:
        return self.share


@dataclass(frozen=True)
class FixedGate(Operation):
    """A given parity-preserving gate, which may be a matchgate."""

    kind = "fixed"
    gate: Dopant

    @property
    def features(self) -> Feature:
        return super().features | Feature.FIXED_GATE

    def gate_with(self, dopant: Dopant) -> Dopant:
        return self.gate

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"gate": self.gate.to_json()}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        return cls(**{**saved, "gate": Dopant.from_json(saved["gate"])})


Pairs = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class UcjLayer(Operation):
    """W exp(i J) W^dagger on two species, which have the first and the second half of its modes.

    W is a Haar-random orbital rotation, and J is a sum of terms a n_p n_q with uniform angles a.

    Attributes:
        same_spin: The pairs of orbitals that interact within each species.
        opposite_spin: The pairs of an orbital of the first species and one of the second.
        spin_balanced: Whether W and J stay the same when the species are exchanged.
    """

    kind = "ucj"
    same_spin: Pairs
    opposite_spin: Pairs
    spin_balanced: bool

    @property
    def orbitals(self) -> int:
        """The number of modes of each species."""
        return self.width // 2

    @property
    def interactions(self) -> list[Pairs]:
        """For each angle of J, the pairs of modes that share it."""
        down = self.orbitals
        within = [((p, q), (p + down, q + down)) for p, q in self.same_spin]
        across = [((p, q + down), (q, p + down)) for p, q in self.opposite_spin]
        if self.spin_balanced:
            return [tuple(dict.fromkeys(pairs)) for pairs in within + across]
        return [(pair,) for pairs in within for pair in pairs] + [pairs[:1] for pairs in across]

    @property
    def features(self) -> Feature:
        return super().features | Feature.UCJ_LAYER

    def is_gaussian(self, dopant: Dopant) -> bool:
        return all(p == q for pairs in self.interactions for p, q in pairs)

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        pairs = {name: tuple(map(tuple, saved[name])) for name in ("same_spin", "opposite_spin")}
        return super().from_json(saved | pairs)


@dataclass(frozen=True)
class Rotation(Operation):
    """exp(i a P), with the angle a uniform from `low` to `high`. They are equal if it is fixed.

    Attributes:
        monomial: The ascending Majoranas of P, which is their product times (-i)^(weight/2).
    """

    kind = "rotation"
    monomial: tuple[int, ...]
    low: float
    high: float

    @classmethod
    def about(cls, monomial: Sequence[int], low: float, high: float, chance: float = 1.0) -> Self:
        """Return the rotation, on the modes that the monomial holds."""
        modes = sorted({majorana // 2 for majorana in monomial})
        return cls(modes, tuple(monomial), low, high, chance=chance)

    @property
    def is_uniform(self) -> bool:
        """Whether all rotations about P are equally likely. A turn by pi is only a sign."""
        turns = (self.high - self.low) / math.pi
        return turns > 0.5 and math.isclose(turns, round(turns), rel_tol=1e-12)

    @property
    def features(self) -> Feature:
        return super().features | Feature.ROTATION

    def is_gaussian(self, dopant: Dopant) -> bool:
        return len(self.monomial) == 2

    def is_random(self, dopant: Dopant) -> bool:
        return self.chance < 1 or self.low < self.high

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        return cls(**{**saved, "monomial": tuple(saved["monomial"])})


@dataclass(frozen=True)
class LinkedRotation(Rotation):
    """A rotation whose angle is a formula in parameters that all of its layer may share.

    Each use of the layer draws those anew. The angle has no range of its own.
    """

    kind = "linked_rotation"
    low: float = field(default=math.nan, init=False, compare=False, repr=False)
    high: float = field(default=math.nan, init=False, compare=False, repr=False)
    formula: Formula

    @property
    def is_uniform(self) -> bool:
        return False

    @property
    def features(self) -> Feature:
        return super().features | Feature.LINKED_ANGLES

    def is_random(self, dopant: Dopant) -> bool:
        return True

    def at(self, values: Mapping[Any, float]) -> Rotation:
        """Return the fixed rotation that it is at these values of the parameters."""
        angle = float(evaluate(self.formula, values))
        return Rotation(self.modes, self.monomial, angle, angle, chance=self.chance)

    def to_json(self) -> dict[str, Any]:
        return {k: v for k, v in super().to_json().items() if k not in ("low", "high")}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        return super().from_json(saved | {"formula": formula_from_json(saved["formula"])})


def parameters_of(operations: Iterable[Operation]) -> list[tuple[Any, ...]]:
    """Return the parameters of a layer's linked rotations, in the order of their numbers."""
    formulas = (each.formula for each in operations if isinstance(each, LinkedRotation))
    return sorted({each for formula in formulas for each in parameters_in(formula)})


Layer = tuple[Operation, ...]
_KINDS: dict[str, type[Operation]] = {
    each.kind: each
    for each in (HaarGate, DopantGate, DopantOrHaarGate, FixedGate, Rotation, LinkedRotation)
}
_KINDS[UcjLayer.kind] = UcjLayer


def operation_from_json(saved: dict[str, Any]) -> Operation:
    """Rebuild an operation of any kind from the result of its `to_json`."""
    own = dict(saved)
    return _KINDS[own.pop("kind")].from_json(own)


@dataclass(frozen=True)
class Stage:
    """A sequence of operations that grows with the depth t. Most circuits are one stage.

    Attributes:
        opening: The operations that act once, at the start.
        layers: The layers that follow, of which a circuit has t.
        cycle_start: After the last of `layers`, those from this index on repeat for ever.
    """

    opening: Layer
    layers: tuple[Layer, ...]
    cycle_start: int = 0

    @property
    def layer(self) -> Layer:
        """The one layer of a stage whose layers are all alike."""
        (layer,) = self.layers
        return layer

    def layer_at(self, index: int) -> Layer:
        """Return the layer with this index, counted from 0."""
        if index >= self.cycle_start:
            period = len(self.layers) - self.cycle_start
            index = self.cycle_start + (index - self.cycle_start) % period
        return self.layers[index]

    def operations(self, t: int) -> Iterator[Operation]:
        """Yield the operations at depth t, in the order in which they act."""
        yield from self.opening
        for index in range(t):
            yield from self.layer_at(index)


def doped_block(first: int, width: int, dopant: Dopant) -> Stage:
    """Return the t-doped circuit U_(t+1) A ... A U_1 of Eq. (5), on `width` qubits from `first`."""
    matchgate = HaarGate(range(first, first + width))
    return Stage((matchgate,), ((DopantGate(range(first, first + dopant.qubits)), matchgate),))
