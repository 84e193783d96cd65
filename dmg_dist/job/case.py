"""The two units that a job expands to: a case, and the points measured on it."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.records.row import Row


class Point(NamedTuple):
    """What varies within a case. A field that the quantity does not use is None.

    `observable` is "renyi2" or "von_neumann" for an entropy. For a shadow it is "fidelity" or
    the ascending Majoranas of a monomial, such as "g0g1g4g5", and `inverse` is "haar" or "exact".
    `levels` is how many eigenvalues of a spectrum are wanted.
    """

    t: int | None = None
    k: int | None = None
    cut: int | None = None
    observable: str | None = None
    inverse: str | None = None
    epsilon: float | None = None
    levels: int | None = None

    def labels(self) -> Row:
        return {name: value for name, value in self._asdict().items() if value is not None}


@dataclass(frozen=True)
class Case:
    """One quantity of one ensemble. All its points can be measured on the same circuits.

    For shadows, `state` and `target` are stim circuits that prepare the measured state and the
    one its fidelity refers to. None means the default state, and the measured state itself.
    """

    quantity: str
    ensemble: Ensemble
    state: str | None = None
    target: str | None = None

    def labels(self) -> Row:
        """Return the fields of a result row that tell cases apart."""
        circuits = {"state": self.state, "target": self.target}
        hashes = {name: f"#{digest_of(text)[:6]}" for name, text in circuits.items() if text}
        return {"quantity": self.quantity, **self.ensemble.labels(), **hashes}

    @property
    def fingerprint(self) -> str:
        """A hash of the physics: the name of a dopant's file does not enter."""
        physics = {**self.labels(), "dopant": self.ensemble.dopant.fingerprint, "theta": None}
        return digest_of({**physics, "state": self.state, "target": self.target})

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "ensemble": self.ensemble.to_json()}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        return cls(**{**saved, "ensemble": Ensemble.from_json(saved["ensemble"])})


def digest_of(document: Any) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
