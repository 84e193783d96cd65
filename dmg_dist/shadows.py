"""Classical shadows of a state that you measure yourself.

Draw circuits, apply each to your state and measure every qubit, then hand the bits back:

    circuits = shadows.draw(n=8, t=4, count=1000, seed=1)
    bits = [run_on_my_device(circuits.text(i, "qasm")) for i in range(len(circuits))]
    shadows.estimate(circuits, bits, observable="g0g1g2g3", inverse="exact")
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.drawing import clifford_tableau, depth_refusal
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.export import circuit_text
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_integer
from dmg_dist.job.case import Case, Point
from dmg_dist.job.keys import parse_keys
from dmg_dist.job.load import ensemble_of
from dmg_dist.records.columns import completed
from dmg_dist.records.row import Row
from dmg_dist.samplers.base import Draws
from dmg_dist.samplers.tableau import ShadowSampler
from dmg_dist.stats.estimates import estimate_rows
from dmg_dist.stats.summary import Summary
from dmg_dist.views.formats import as_dataset

if TYPE_CHECKING:
    from xarray import Dataset

__all__ = ["Circuits", "draw", "estimate"]

_MOST_CIRCUITS = 2**32


@dataclass(frozen=True)
class Circuits:
    """Random Clifford circuits. The same arguments to `draw` give the same ones again."""

    ensemble: Ensemble
    t: int
    count: int
    seed: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> Any:
        """Return a circuit as a `stim.Circuit`, without measurements."""
        import stim

        return stim.Circuit(self.text(index))

    def text(self, index: int, format: str = "stim") -> str:
        """Return a circuit in nearest-neighbour gates, as "stim" or "qasm" text."""
        seed = self._seed_of(index)
        return circuit_text(self.ensemble, self.t, seed=seed, format=format, matchgates="clifford")

    def tableau(self, index: int) -> Any:
        return clifford_tableau(self.ensemble, self.t, np.random.default_rng(self._seed_of(index)))

    def _seed_of(self, index: int) -> int:
        return self.seed * _MOST_CIRCUITS + range(self.count)[index]


def draw(*, t: int, count: int, seed: int | None = None, **keys: Any) -> Circuits:
    """Return `count` circuits of depth t from the ensemble that the job keys describe."""
    ensemble, depth = ensemble_of(**keys), parse_integer(t, "t", 0, 10**9)
    if refusal := depth_refusal(ensemble, depth):
        raise InputError(f"n: {refusal}")
    if ensemble.dopant.tableau is None:
        raise InputError("dopant: shadows need a Clifford gate, such as zz at pi/4, swap or cz.")
    chosen = secrets.randbelow(2**32) if seed is None else parse_keys({"seed": seed})["seed"]
    return Circuits(ensemble, depth, parse_integer(count, "count", 1, _MOST_CIRCUITS), chosen)


def estimate(
    circuits: Circuits,
    bits: Any,
    *,
    observable: str | Sequence[str] = "fidelity",
    inverse: str | Sequence[str] = "haar",
    target: Any = None,
) -> "Dataset":
    """Return a row for each observable and inverse, with its error bar and status.

    `bits` has an entry for each circuit: one outcome, or equally many for each. An outcome is a
    string such as "0110" or a row of 0s and 1s, with qubit 0 first. A fidelity needs a `target`:
    a `stim.Circuit`, or the path of one.
    """
    keys = parse_keys({"observable": observable, "inverse": inverse, "target": target})
    if "fidelity" in keys["observable"] and target is None:
        raise InputError("target: a fidelity needs it. Give the circuit that prepares the state.")
    if unknown := {name for name in keys["observable"] if name[0] != "g"} - {"fidelity"}:
        raise InputError(f"observable: shadows take fidelity or a monomial, not {min(unknown)}.")
    sampler = _UnknownState(Case("shadow", circuits.ensemble, target=keys.get("target")))
    points = [
        Point(circuits.t, observable=name, inverse=kind)
        for name in keys["observable"]
        for kind in keys["inverse"]
    ]
    for point in points:
        if refusal := sampler.refusal(point):
            raise InputError(f"inverse: {refusal}")
    values = np.empty((len(points), len(circuits)))
    for index, shots in enumerate(_outcomes(bits, len(circuits), circuits.ensemble.n)):
        tableau = circuits.tableau(index)
        # Shots of one circuit are correlated, so each circuit is one draw.
        values[:, index] = np.mean(
            [[sampler.snapshot(point, tableau, shot) for point in points] for shot in shots], axis=0
        )
    summary = Summary.of(Draws(values, np.zeros(len(points), dtype=np.int64)), 0)
    unchecked = [None] * len(points)
    rows = estimate_rows(sampler, points, summary, unchecked, rel_error=None, seconds_per_draw=0)
    return as_dataset(completed({**row, "method": "measured"} for row in rows))


class _UnknownState(ShadowSampler):
    def labels(self, point: Point) -> Row:
        return {}


def _outcomes(bits: Any, count: int, n: int) -> NDArray[np.bool_]:
    """Return [circuit, shot, qubit]."""
    wanted = f"Give {count} outcomes of {n} bits, or equally many for each circuit."
    try:
        table = np.asarray(bits)
        if table.dtype.kind == "U":
            digits = [list(map(int, "".join(text.split()))) for text in table.ravel()]
            table = np.array(digits).reshape(*table.shape, -1)
    except ValueError:
        raise InputError(f"bits: they differ in length, or are not digits. {wanted}") from None
    if table.ndim not in (2, 3) or (len(table), table.shape[-1]) != (count, n) or not table.size:
        raise InputError(f"bits: their shape is {table.shape}. {wanted}")
    if not np.isin(table, (0, 1)).all():
        raise InputError("bits: they must be 0 or 1. Write 1 for the eigenvalue -1 of Z.")
    return table.reshape(count, -1, n).astype(bool)
