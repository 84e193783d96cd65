"""The two units that a job expands to: a case, and the points measured on it."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, cast

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.states import InputState
from dmg_dist.records.row import Row


class Point(NamedTuple):
    """One number to compute for a case. A field that the quantity does not use is None.

    Attributes:
        t: The depth: the number of dopants, or of layers in a brickwork.
        k: The number of copies, that is, the order of the moment.
        cut: The number of qubits, from qubit 0 on, in the subsystem of a purity or an entropy.
        observable: "renyi2" or "von_neumann" for an entropy. For a shadow, "fidelity" or a sum of
            monomials and Pauli strings in its standard spelling, such as "2*Z0Z1 - 0.5*g0g3".
        inverse: Which measurement channel a shadow inverts: "haar", Eq. (119), or the "exact" one.
        epsilon: The error allowed for a design or a mixing time.
        levels: How many eigenvalues of a spectrum are wanted.
    """

    t: int | None = None
    k: int | None = None
    cut: int | None = None
    observable: str | None = None
    inverse: str | None = None
    epsilon: float | None = None
    levels: int | None = None

    def labels(self) -> Row:
        """Return the fields of a result row that tell the points of a case apart."""
        used = {name: value for name, value in self._asdict().items() if value is not None}
        return cast(Row, used)


@dataclass(frozen=True)
class Case:
    """One quantity of one ensemble. All its points can be measured on the same circuits.

    Attributes:
        quantity: A name from `dmg_dist.job.quantities.QUANTITIES`.
        ensemble: The random circuits.
        state: For a shadow, the stim circuit that prepares the measured state; None means GHZ.
        target: For a shadow, the stim circuit that prepares the target of the fidelity; None
            means the measured state.
        input_state: For any other quantity, the state that the circuits act on; None means the
            vacuum |0...0>.
    """

    quantity: str
    ensemble: Ensemble
    state: str | None = None
    target: str | None = None
    input_state: InputState | None = None

    @property
    def from_vacuum(self) -> bool:
        """Whether the outputs are distributed as those of the vacuum, so that its answers hold.

        A circuit opens with a random Majorana monomial, which makes all bit strings alike. In group
        SO it keeps the parity, which only a global circuit with a spare qubit is sure to ignore.
        """
        given, ensemble = self.input_state, self.ensemble
        if given is None:
            return True
        spare_qubit = ensemble.is_global and ensemble.n > ensemble.dopant.qubits
        return given.is_basis_state and (ensemble.group == "O" or spare_qubit or not given.parity)

    def labels(self) -> Row:
        """Return the fields of a result row that tell cases apart."""
        circuits = {"state": self.state, "target": self.target}
        hashes = {name: f"#{digest_of(text)[:6]}" for name, text in circuits.items() if text}
        if self.input_state:
            hashes["state"] = self.input_state.label
        return cast(Row, {"quantity": self.quantity, **self.ensemble.labels(), **hashes})

    @property
    def fingerprint(self) -> str:
        """A hash that identifies the case in a store, so its definition must not change.

        The dopant enters by its matrix and an input state by its content, so renaming their files
        gives the same case.
        """
        physics = {**self.labels(), "dopant": self.ensemble.dopant.fingerprint, "theta": None}
        physics |= self.ensemble.protocol.identity(self.ensemble.n)
        state = self.input_state.fingerprint if self.input_state else self.state
        return digest_of({**physics, "state": state, "target": self.target})

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the case."""
        saved = {**vars(self), "ensemble": self.ensemble.to_json()}
        given = saved.pop("input_state")
        return saved | {"input_state": given.to_json()} if given else saved

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        """Rebuild a case from the result of `to_json`."""
        given = InputState.from_json(saved["input_state"]) if "input_state" in saved else None
        ensemble = Ensemble.from_json(saved["ensemble"])
        return cls(**{**saved, "ensemble": ensemble, "input_state": given})


def digest_of(document: object) -> str:
    """Return the SHA-256 hash of a JSON document, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
