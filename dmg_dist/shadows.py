"""Classical shadows of a state that you measure yourself.

Draw circuits, apply each to your state and measure every qubit, then hand the bits back:

    circuits = shadows.draw(n=8, t=4, count=1000, seed=1)
    bits = [run_on_my_device(circuits.text(i, "qasm")) for i in range(len(circuits))]
    shadows.estimate(circuits, bits, observable="g0g1g2g3", inverse="exact")
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.drawing import clifford_tableau, depth_refusal
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.export import circuit_text
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_integer
from dmg_dist.job.case import Case, Point
from dmg_dist.job.keys import parse_keys
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import EnsembleKeys
from dmg_dist.job.load import ensemble_of
from dmg_dist.job.state_keys import shadow_circuit
from dmg_dist.records.columns import table_of
from dmg_dist.samplers.base import Draws, SamplerLabels
from dmg_dist.samplers.tableau import ShadowSampler
from dmg_dist.stats.estimates import estimates_of
from dmg_dist.stats.summary import Summary
from dmg_dist.views.formats import as_dataset

if TYPE_CHECKING:
    import stim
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

    def __getitem__(self, index: int) -> "stim.Circuit":
        """Return a circuit as a `stim.Circuit`, without measurements."""
        import stim

        return stim.Circuit(self.text(index))

    def text(self, index: int, format: str = "stim") -> str:
        """Return a circuit in nearest-neighbour gates, as "stim" or "qasm" text."""
        seed = self._seed_of(index)
        return circuit_text(self.ensemble, self.t, seed=seed, format=format, matchgates="clifford")

    def tableau(self, index: int) -> "stim.Tableau":
        """Return a circuit as a `stim.Tableau`, which is faster than building its gates."""
        return clifford_tableau(self.ensemble, self.t, np.random.default_rng(self._seed_of(index)))

    def _seed_of(self, index: int) -> int:
        return self.seed * _MOST_CIRCUITS + range(self.count)[index]


@describes_keys(EnsembleKeys)
def draw(*, t: int, count: int, seed: int | None = None, **keys: Unpack[EnsembleKeys]) -> Circuits:
    """Draw the random circuits to apply to a state before it is measured.

    Args:
        t: The depth of each circuit: its number of dopants, or of layers.
        count: The number of circuits.
        seed: The same seed gives the same circuits. If it is absent, one is drawn.

    Returns:
        The circuits. They are made on demand, so a large count takes no memory.

    Raises:
        InputError: The keys name more than one ensemble, or the dopant is no Clifford gate.

    Example:
        >>> circuits = dmg_dist.shadows.draw(n=4, t=6, count=100, seed=1)
        >>> len(circuits), circuits[0].num_qubits
        (100, 4)
    """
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
    """Estimate expectation values in the measured state, as in Sec. VIII A of the paper.

    Args:
        circuits: The circuits from `draw`, which were applied to the state.
        bits: An entry for each circuit: one outcome, or equally many for each. An outcome is a
            string such as "0110" or a row of 0s and 1s, with qubit 0 first.
        observable: "fidelity", or Majorana monomials such as "g0g1g4g5".
        inverse: Which measurement channel to invert: that of "haar" circuits, Eq. (120), which is
            biased at small depths, or the "exact" one of these circuits.
        target: For a fidelity, the `stim.Circuit` that prepares the target state, or its file.

    Returns:
        A row for each observable and inverse, with its error bar and status.

    Raises:
        InputError: The bits do not fit the circuits, or there is no such estimator.

    Example:
        >>> import stim
        >>> circuits = dmg_dist.shadows.draw(n=4, t=6, count=600, seed=1)
        >>> ghz, measure = stim.Circuit("H 0\\nCX 0 1 0 2 0 3"), stim.Circuit("M 0 1 2 3")
        >>> runs = [ghz + each + measure for each in circuits]
        >>> bits = [run.compile_sampler(seed=i).sample(1) for i, run in enumerate(runs)]
        >>> rows = dmg_dist.shadows.estimate(circuits, bits, target=ghz)
        >>> bool(abs(rows.value[0] - 1) < 5 * rows.stderr[0])
        True
    """
    keys = parse_keys({"observable": observable, "inverse": inverse, "target": target})
    if "fidelity" in keys["observable"] and target is None:
        raise InputError("target: a fidelity needs it. Give the circuit that prepares the state.")
    if unknown := {name for name in keys["observable"] if name[0] != "g"} - {"fidelity"}:
        raise InputError(f"observable: shadows take fidelity or a monomial, not {min(unknown)}.")
    prepared = shadow_circuit(keys.get("target"), circuits.ensemble.n)
    sampler = _UnknownState(Case("shadow", circuits.ensemble, target=prepared))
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
    estimates = estimates_of(
        sampler, points, summary, unchecked, method="measured", rel_error=None, seconds_per_draw=0
    )
    return as_dataset(table_of(replace(found, tau=None) for found in estimates))


class _UnknownState(ShadowSampler):
    """The shadow estimator for a state that only the experiment knows, so with no true value."""

    def labels(self, point: Point) -> SamplerLabels:
        return SamplerLabels()


def _outcomes(bits: Any, count: int, n: int) -> NDArray[np.bool_]:
    """Return the measured bits as an array [circuit, shot, qubit]."""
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
