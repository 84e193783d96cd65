"""A case: one quantity of one ensemble, which a job measures at several points."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self, cast

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.states import InputState
from dmg_dist.errors import InputError
from dmg_dist.job.own_quantity import RecordedQuantity, identity_of, is_own, label_of
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.quantities.state_property import StateProperty
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.row import Row


@dataclass(frozen=True)
class Case:
    """One quantity of one ensemble. All its points can be measured on the same circuits.

    Attributes:
        quantity: What is computed, or its name.
        ensemble: The random circuits.
        state: For a shadow, the stim circuit that prepares the measured state; None means GHZ.
        target: For a shadow, the stim circuit that prepares the target of the fidelity; None
            means the measured state.
        input_state: For any other quantity, the state that the circuits act on; None means the
            vacuum |0...0>, or in group U the bit string whose first modes are filled.
        read: What was chosen in reading the user's inputs, for the notes of rows.
    """

    quantity: Quantity
    ensemble: Ensemble
    state: str | None = None
    target: str | None = None
    input_state: InputState | None = None
    read: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.quantity, str):
            object.__setattr__(self, "quantity", QUANTITIES[self.quantity])
        identity_of(self.quantity)  # This refuses a user's quantity that has none.
        if self.ensemble.sector and not self.quantity.knows_sectors:
            raise InputError(
                f"quantity: {self.quantity} is not defined at a fixed particle number. Use group "
                "O or SO."
            )

    @property
    def features(self) -> Feature:
        """What a method must support to take the case."""
        own = self.ensemble.features | self.quantity.features
        return own | (Feature.NONE if self.from_vacuum else Feature.INPUT_STATE)

    @property
    def measured(self) -> StateProperty | None:
        """The quantity, if it is the mean of a property of the output state."""
        return self.quantity if isinstance(self.quantity, StateProperty) else None

    def needs_reordering(self, point: Point) -> bool:
        """Say whether it matters which modes a subsystem has. A global circuit mixes them all."""
        return point.subsystem is not None and not self.ensemble.is_global

    def mode_order(self, point: Point) -> list[int] | None:
        """Return the order in which the quantity must see the modes; None for their own."""
        return point.mode_order(self.ensemble.n) if self.needs_reordering(point) else None

    def haar_value(self, point: Point) -> Scaled | None:
        """Return the mean over Haar-random circuits, or None if the quantity has none."""
        return self.quantity.haar_value(self.ensemble, point)

    def haar_mean(self, point: Point) -> Scaled:
        """Return `haar_value` for a quantity that is known to have one."""
        value = self.haar_value(point)
        assert value is not None
        return value

    @property
    def sector_input(self) -> InputState:
        """The state that circuits of group U act on, whether it was given or not."""
        assert self.ensemble.sector
        return self.input_state or InputState.of_bits(self.ensemble.sector.first_modes_filled)

    @property
    def from_vacuum(self) -> bool:
        """Whether the outputs are distributed as those of the vacuum, so that its answers hold.

        An opening random Majorana monomial makes all bit strings alike. In group
        SO it keeps the parity, which only a global circuit with a spare qubit is sure to ignore.
        In group U the default input takes the place of the vacuum.
        """
        given, ensemble = self.input_state, self.ensemble
        if given is None:
            return True
        if ensemble.sector:
            return given.is_basis_state and Feature.GLOBAL in ensemble.features
        if not (given.is_basis_state and ensemble.opens_with_monomial):
            return False
        spare_qubit = ensemble.is_global and ensemble.n > ensemble.dopant.qubits
        return not ensemble.group.keeps_parity or spare_qubit or not given.parity

    def labels(self) -> Row:
        """Return the fields of a result row that tell cases apart."""
        circuits = {"state": self.state, "target": self.target}
        hashes = {name: f"#{digest_of(text)[:6]}" for name, text in circuits.items() if text}
        if self.input_state:
            hashes["state"] = self.input_state.label
        return cast(Row, {"quantity": label_of(self.quantity), **self.ensemble.labels(), **hashes})

    def identity(self) -> dict[str, Any]:
        """Return what identifies the case in a store. For a released case it must not change.

        The dopant enters by its matrix and an input state by its content, so renaming their files
        gives the same case.
        """
        state = self.input_state.fingerprint if self.input_state else self.state
        own = {"quantity": identity_of(self.quantity), "state": state, "target": self.target}
        return self.ensemble.identity() | own

    @property
    def fingerprint(self) -> str:
        """The hash of `identity`."""
        return digest_of(self.identity())

    def recorded_quantity(self, points: Iterable[Point] = ()) -> RecordedQuantity:
        """Return the stand-in for a user's own quantity at these points."""
        return RecordedQuantity.of(self.quantity, self.ensemble, points)

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the case. It holds no code."""
        quantity = self.recorded_quantity().record if is_own(self.quantity) else self.quantity.name
        saved = {**vars(self), "quantity": quantity, "ensemble": self.ensemble.to_json()}
        given, read = saved.pop("input_state"), saved.pop("read")
        saved |= {"read": list(read)} if read else {}
        return saved | {"input_state": given.to_json()} if given else saved

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        """Rebuild a case from the result of `to_json`."""
        given = InputState.from_json(saved["input_state"]) if "input_state" in saved else None
        ensemble = Ensemble.from_json(saved["ensemble"])
        if not isinstance(saved["quantity"], str):
            saved = saved | {"quantity": RecordedQuantity(saved["quantity"])}
        saved = saved | {"read": tuple(saved.get("read", ()))}
        return cls(**{**saved, "ensemble": ensemble, "input_state": given})


def digest_of(document: object) -> str:
    """Return the SHA-256 hash of a JSON document, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
