"""The types of the job keys once they have been checked and converted."""

from typing import TypedDict

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.protocols.lattice import Doped
from dmg_dist.job.circuit_key import GivenCircuit
from dmg_dist.job.state_keys import GivenState


class ParsedKeys(TypedDict, total=False):
    """The keys that a user gave, without defaults. `keywords.JobKeys` says what each one means.

    A key that takes several values holds a tuple without repeats. `theta` is in radians, and
    `time_limit` is in seconds.
    """

    quantity: str
    protocol: str
    n: tuple[int, ...]
    k: tuple[int, ...]
    t: tuple[int, ...]
    tau: tuple[float, ...]
    dopant: Dopant
    theta: tuple[float, ...]
    lazy: bool
    chance: float
    floquet: bool
    circuit: GivenCircuit
    symmetrised: bool
    group: str
    bond: int
    density: float
    graph: Graph
    doped: Doped
    placement: str
    patch: int
    cut: tuple[int, ...]
    observable: tuple[str, ...]
    inverse: tuple[str, ...]
    state: GivenState
    target: GivenState
    epsilon: tuple[float, ...]
    levels: int
    method: str
    samples: int
    rel_error: float
    time_limit: float
    seed: int
