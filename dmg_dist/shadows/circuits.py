"""The random circuits that are applied to a state before it is measured."""

import secrets
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np

from dmg_dist.circuits.drawing import check_depth, clifford_tableau
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.export import circuit_text
from dmg_dist.circuits.given_gates import CLIFFORD_GATES, clifford_refusal
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_integer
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
        seed = self.seed_of(index)
        return circuit_text(self.ensemble, self.t, seed=seed, format=format, matchgates="clifford")

    def tableau(self, index: int) -> "stim.Tableau":
        """Return a circuit as a `stim.Tableau`, which is faster than building its gates."""
        return clifford_tableau(self.ensemble, self.t, np.random.default_rng(self.seed_of(index)))

    def seed_of(self, index: int) -> int:
        """Return the seed with which `dmg circuit --matchgates clifford` writes this circuit."""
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
    return Circuits(ensemble, depth, parse_integer(count, "count", 1, _MOST_CIRCUITS), chosen)


def with_same_channel(circuits: Circuits) -> tuple[Ensemble, int]:
    """Return the simplest known ensemble and depth with these circuits' measurement channel."""
    given = Case(SHADOW, circuits.ensemble), Point(circuits.t)
    case, point = equivalent(*given) or given
    return case.ensemble, point.t or 0
