"""A proposal for where to put the dopants of a lattice, and the depth that it gives."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Edges
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import DEPTH
from dmg_dist.records.record import Record, flatten
from dmg_dist.theory.dispatch.depth import Depth, depth_of, unitary_depth
from dmg_dist.theory.lattice.law import has_law, law_decay
from dmg_dist.theory.lattice.law.ensembles import walk_decays
from dmg_dist.theory.lattice.law.placing import best_edges


@dataclass(frozen=True)
class Placement(Record):
    """The edges to dope, beside the same number of evenly spaced ones.

    Attributes:
        edges: The pairs of modes, by the user's names for them. The key `doped` takes this list.
        ensemble: The circuits with those dopants.
        k: The number of copies for which the depths are given.
        epsilon: The excess that they reach.
        depth: The depths, as the quantity `depth` gives them.
        rate: The decay per layer of the slowest mode of one Majorana's walk, which was maximised.
            It is None if no Majorana survives a few layers. It leaves out the domain walls, so it
            need not be the circuit's slowest rate.
        even_rate: The same for evenly spaced dopants; None also if those never reach Haar.
        even_value: Their depth for unitaries.
        exhaustive: Whether every choice of edges was tried, so that none has a higher rate.
    """

    edges: list[tuple[Hashable, Hashable]]
    ensemble: Ensemble = field(repr=False)
    k: int
    epsilon: float
    depth: Depth
    rate: float | None
    even_rate: float | None
    even_value: int | None
    exhaustive: bool

    def columns(self) -> dict[str, Any]:
        """Return a row of the quantity `depth`, with the edges as the key `doped` reads them."""
        own = super().columns()
        del own["ensemble"]
        own["edges"] = " ".join(f"{first}-{second}" for first, second in self.edges)
        labels = Case(DEPTH, self.ensemble).labels()
        return {"method": "exact", "status": "ok", **flatten(labels), **own}


def place(even: Ensemble, k: int, epsilon: float, names: tuple[Hashable, ...] = ()) -> Placement:
    """Propose better edges for the evenly spaced dopants of a lattice.

    `names` are the user's names of the modes, if they are not numbered from 0.
    """
    assert isinstance(even.protocol, Lattice)
    if even.sector:
        raise InputError("group: dopants are placed only for O and SO. Leave group U out.")
    if even.dopant.is_gaussian:
        raise InputError(
            f"dopant: {even.dopant.name} is Gaussian here, so no placement reaches Haar. Use a "
            "non-Gaussian dopant, such as zz with theta = pi/4."
        )
    if walk_decays(even) and not has_law(even):
        raise InputError(
            "graph: the walk of a Majorana cannot be followed on a graph this large with a hub or "
            "with no narrow cut. Use a smaller one, of up to about a thousand modes."
        )
    edges, exhaustive = best_edges(even)
    best = replace(even, protocol=replace(even.protocol, doped=edges))
    if not has_law(best):
        raise InputError(
            "placement: with these dopants in place of matchgates, no choice was found whose "
            "matchgates still join all modes. Use placement after."
        )
    depth = depth_of(Case(DEPTH, best), Point(k=k, epsilon=epsilon))
    even_value = depth.value if edges == _doped(even) else unitary_depth(even, k, epsilon)
    # The walk does not see the domain walls, so its best edges may need more layers.
    if depth.value and even_value and even_value < depth.value - (depth.value_error or 0):
        edges, exhaustive = _doped(even), False
        best = replace(even, protocol=replace(even.protocol, doped=edges))
        depth = depth_of(Case(DEPTH, best), Point(k=k, epsilon=epsilon))
    return Placement(
        edges=[(names[low], names[high]) if names else (low, high) for low, high in edges],
        ensemble=best,
        k=k,
        epsilon=epsilon,
        depth=depth,
        rate=_rate(best),
        even_rate=_rate(even),
        even_value=even_value,
        exhaustive=exhaustive,
    )


def _doped(ensemble: Ensemble) -> Edges:
    assert ensemble.lattice is not None
    return ensemble.lattice.doped


def _rate(ensemble: Ensemble) -> float | None:
    rate = law_decay(ensemble) if has_law(ensemble) else math.inf
    return rate if math.isfinite(rate) else None
