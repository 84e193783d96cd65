"""Notes for the rows of circuits that are valid, but may not be what the user meant."""

import functools

from dmg_dist.circuits.conservation import conserves_as_given
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import parts_of
from dmg_dist.circuits.protocols import Lattice, OwnCircuit
from dmg_dist.circuits.structure import acts_in_rounds
from dmg_dist.job.graph_keys import LIBRARY_GRAPHS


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
        never = f"so it can never reach the Haar value of {ensemble.group.name}."
        if not ensemble.sector and conserves_as_given(operations, ensemble.dopant):
            fix = "For that of a sector, give particles."
            notes.append(f"The circuit conserves the particle number, {never} {fix}")
        links = [(each.first, mode) for each in operations for mode in each.modes]
        smallest, *others = parts_of(links, ensemble.n)
        if others:
            notes.append(f"No gates join mode {smallest[0]} to mode {others[0][0]}, {never}")
    return tuple(notes)
