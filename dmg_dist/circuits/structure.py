"""The regular structures that fast methods rely on, read off a circuit's operations."""

from typing import NamedTuple

from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.graphs.edge_list import parts_of
from dmg_dist.circuits.graphs.graph import Edge, Edges, first_fit
from dmg_dist.circuits.operations import DopantGate, DopantOrHaarGate, Layer, Stage


class LatticeLayer(NamedTuple):
    """A layer of two-mode Haar matchgates and dopants that joins all modes, repeated t times.

    Attributes:
        edges: The pairs of modes that hold a gate, in the order in which they act.
        doped: The edges that hold a dopant in every layer, in ascending order.
        doping: The chance that the dopant replaces any other matchgate.
        replaces: Whether some doped edge has no matchgate just before its dopant.
    """

    edges: Edges
    doped: Edges
    doping: float
    replaces: bool

    @property
    def is_doped(self) -> bool:
        """Whether the dopant ever acts."""
        return bool(self.doped or self.doping)

    @property
    def is_brickwork(self) -> bool:
        """Whether the gates act as in the rounds of the lattice protocol, unlike a staircase."""
        return acts_in_rounds(self.edges)


def acts_in_rounds(edges: Edges) -> bool:
    """Say whether gates on these edges, in this order, are the same layer as their rounds."""
    rounds = {edge: index for index, own in enumerate(first_fit(edges)) for edge in own}
    reached: dict[int, int] = {}
    for edge in edges:
        if any(reached.get(mode, -1) >= rounds[edge] for mode in edge):
            return False
        reached |= dict.fromkeys(edge, rounds[edge])
    return True


def features_of(stage: Stage) -> Feature:
    """Return what the operations of a stage ask of a method."""
    found = Feature.VARYING_LAYERS if len(stage.layers) > 1 else Feature.NONE
    for own in {each.features for layer in (stage.opening, *stage.layers) for each in layer}:
        found |= own
    return found


def lattice_of(n: int, layer: Layer) -> LatticeLayer | None:
    """Return the graph of a layer of matchgates and dopants; None if it is no such layer."""
    edges: list[Edge] = []
    doped: list[Edge] = []
    dopings, replaces = set[float](), False
    # The edge of each mode's latest gate, as long as that is a matchgate.
    latest: dict[int, Edge] = {}
    for operation in layer:
        is_dopant = isinstance(operation, DopantGate)
        if operation.width != 2 and not is_dopant:
            return None
        # A wider dopant belongs to the edge at which it starts.
        edge = (operation.first, operation.modes[1] if operation.width > 1 else operation.first + 1)
        if is_dopant:
            doped.append(edge)
            if not latest.get(edge[0]) == latest.get(edge[1]) == edge:
                edges.append(edge)
                replaces = True
            for mode in edge:
                latest.pop(mode, None)
        else:
            edges.append(edge)
            dopings.add(operation.share if isinstance(operation, DopantOrHaarGate) else 0.0)
            latest[edge[0]] = latest[edge[1]] = edge
    if len(dopings) > 1 or not edges or max(map(max, edges)) >= n or len(parts_of(edges, n)) > 1:
        return None
    return LatticeLayer(tuple(edges), tuple(sorted(doped)), max(dopings, default=0.0), replaces)
