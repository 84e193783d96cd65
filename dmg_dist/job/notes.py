"""Notes for the rows of circuits that are valid, but may not be what the user meant."""

import functools

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import parts_of
from dmg_dist.circuits.operations import Operation, Rotation
from dmg_dist.circuits.protocols import Lattice, OwnCircuit
from dmg_dist.circuits.structure import acts_in_rounds
from dmg_dist.job.graph_keys import LIBRARY_GRAPHS

_NEVER_HAAR = "so it can never reach the Haar value of SO."


@functools.lru_cache(maxsize=256)
def notes_on(ensemble: Ensemble) -> tuple[str, ...]:
    """Return the sentences that go into the note of every row of this ensemble."""
    protocol, notes = ensemble.protocol, []
    if isinstance(protocol, Lattice):
        graph = protocol.graph
        # Another library's graph has no order that the user chose.
        if graph.name not in LIBRARY_GRAPHS and not acts_in_rounds(graph.listed):
            notes.append(
                f"The edges act in {len(graph.rounds(ensemble.n))} rounds, each edge in the first "
                "round where its modes are free, and not in the order listed. For that order, "
                "give the gates as `circuit`."
            )
    if isinstance(protocol, OwnCircuit) and ensemble.n > 1:
        operations = {each for layer in protocol.stage.layers for each in layer if each.chance}
        if not ensemble.dopant.acting:
            operations = {each for each in operations if not each.doping}
        if all(_conserves_number(each, ensemble.dopant) for each in operations):
            notes.append(f"The circuit conserves the particle number, {_NEVER_HAAR}")
        links = [(each.first, mode) for each in operations for mode in each.modes]
        smallest, *others = parts_of(links, ensemble.n)
        if others:
            notes.append(f"No gates join mode {smallest[0]} to mode {others[0][0]}, {_NEVER_HAAR}")
    return tuple(notes)


def _conserves_number(operation: Operation, dopant: Dopant) -> bool:
    if isinstance(operation, Rotation):
        return len(operation.monomial) == 2 * operation.width  # It is a product of Zs.
    if (gate := operation.gate_with(dopant)) is None:
        return operation.width == 1
    particles = np.bitwise_count(np.arange(len(gate.matrix)))
    changes = gate.matrix[particles[:, None] != particles]
    return bool(np.abs(changes).max() <= max(gate.precision or 0, 1e-12))
