"""Notes for the rows of circuits that are valid, but may not be what the user meant."""

import functools

from dmg_dist.circuits.conservation import conserves_as_given, separate_operations
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import LinkedRotation
from dmg_dist.circuits.protocols import Lattice, OwnCircuit
from dmg_dist.circuits.protocols.own import Origin
from dmg_dist.circuits.structure import acts_in_rounds
from dmg_dist.circuits.symmetries import pauli_name, symmetries_of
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
    if isinstance(protocol, OwnCircuit):
        notes += never_haar_notes(ensemble)
        notes += filter(None, [linked_angle_note(ensemble)])
    return tuple(notes)


def never_haar_notes(ensemble: Ensemble) -> list[str]:
    """Return a sentence for each reason why a user's circuit never becomes Haar-random."""
    if ensemble.n == 1:
        return []
    found, notes = symmetries_of(ensemble), []
    never = f"can never reach the Haar value of {ensemble.group.name}."
    if found.keeps_number and not ensemble.sector:
        has_sectors = conserves_as_given(separate_operations(ensemble.stages), ensemble.dopant)
        fix = " For that of a sector, give particles." * has_sectors
        notes.append(f"The circuit conserves the particle number, so it {never}{fix}")
    if found.apart:
        first, second = found.apart
        notes.append(f"No gates join mode {first} to mode {second}, so it {never}")
    # An odd string leads out of the sector of a state, and so says nothing about its orbit.
    elif strings := [x for x in found.strings if not (ensemble.sector and len(x) % 2)]:
        subject = "its unitary" if len(strings[0]) % 2 else "it"
        name = pauli_name(strings[0])
        notes.append(f"The circuit conserves {name} up to a sign, so {subject} {never}")
    # Matchgates reach all states of up to three modes, and all of one particle or one hole.
    if found.is_gaussian and not ensemble.sector:
        subject = "it" if ensemble.n > 3 else "its unitary"
        notes.append(f"All gates are matchgates, so {subject} {never}")
    return notes


def linked_angle_note(ensemble: Ensemble) -> str | None:
    """Name the first parameter that only statevectors can follow, if there is one."""
    own = ensemble.protocol
    if not isinstance(own, OwnCircuit) or Feature.LINKED_ANGLES not in ensemble.features:
        return None
    number, layer = next(
        (number, layer)
        for number, layer in enumerate(own.stage.layers)
        if any(isinstance(each, LinkedRotation) for each in layer)
    )
    origins = [
        origin
        for index, each in enumerate(layer)
        if isinstance(each, LinkedRotation) and (origin := own.origin_of(number, index))
    ]
    cause = _linking_cause(origins) if origins else "Some angles share a parameter"
    return f"{cause}, so only statevectors can simulate the circuit."


def _linking_cause(origins: list[Origin]) -> str:
    first, *others = origins
    for name in first.parameters:
        users = [each for each in others if name in each.parameters]
        if second := next((each for each in users if each.position != first.position), None):
            return f"The parameter {name} is shared by {first} and {second}"
        if users:
            return f"The parameter {name} sets several rotations at once in {first}"
    if len(first.parameters) > 1:
        return f"The angle of {first} combines the parameters {', '.join(first.parameters[:8])}"
    return f"The angle of {first} is not linear in the parameter {first.parameters[0]}"
