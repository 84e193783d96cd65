"""What was seen in a user's circuit, and what that means for the choice of a method."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.equivalence import global_form, twirled
from dmg_dist.circuits.given_gates import clifford_refusal
from dmg_dist.circuits.operations import Operation, Rotation
from dmg_dist.circuits.protocols import OwnCircuit
from dmg_dist.circuits.symmetries import pauli_name, symmetries_of
from dmg_dist.errors import InputError
from dmg_dist.job.load import Job
from dmg_dist.job.notes import linked_angle_note, never_haar_notes

NO_CIRCUIT = "circuit: missing. Give the circuit that is to be described."
_MOST_LISTED = 8
_MOST_CIRCUITS = 4


@dataclass(frozen=True)
class CircuitSummary:
    """A user's circuit as it was read. Printing it gives a few lines of text.

    Attributes:
        circuit: Its name in rows.
        qubits: The number of qubits.
        layers: The layers before it repeats. The three counts are totals over those.
        parameters: The number of free parameters.
        matchgates: How many gates of each name are matchgates.
        dopants: How many gates of each name are not, or hold a part that is not.
        conserved: The parity, the particle number if it is conserved, and Pauli strings that
            generate all those which are conserved up to a sign.
        methods: What the structure allows, and which gate or parameter stands in the way of more.
        notes: Why the circuit can never reach its Haar value, if a reason was found.
    """

    circuit: str
    qubits: int
    layers: int
    parameters: int
    matchgates: dict[str, int]
    dopants: dict[str, int]
    conserved: tuple[str, ...]
    methods: str
    notes: tuple[str, ...]

    def __str__(self) -> str:
        scope = "each layer" if self.layers == 1 else f"the {self.layers} layers before it repeats"
        lines = [
            ("circuit", self.circuit),
            ("qubits", str(self.qubits)),
            ("parameters", f"{self.parameters} in {scope}"),
            ("matchgates", _counted(self.matchgates)),
            ("dopants", _counted(self.dopants)),
            ("conserved", _listed(self.conserved)),
            ("methods", self.methods),
            *(("note", note) for note in self.notes),
        ]
        return "\n".join(
            textwrap.fill(text, 80, initial_indent=name.ljust(12), subsequent_indent=" " * 12)
            for name, text in lines
        )


def summary_of(ensemble: Ensemble) -> CircuitSummary:
    """Return the summary of an ensemble, or raise InputError if it is no user's circuit."""
    own, dopant = ensemble.protocol, ensemble.dopant
    if not isinstance(own, OwnCircuit):
        raise InputError(NO_CIRCUIT)
    gates: dict[tuple[int, int, str], list[Operation]] = defaultdict(list)
    parameters: set[tuple[int, object]] = set()
    for number, layer in enumerate(own.stage.layers):
        for index, each in enumerate(layer):
            if origin := own.origin_of(number, index):
                gates[number, origin.position, origin.name].append(each)
                parameters.update((number, name) for name in origin.parameters)
                continue
            gate = each.gate_with(dopant)
            gates[number, index, gate.name if gate else each.kind].append(each)
            if isinstance(each, Rotation) and each.low < each.high:
                parameters.add((number, index))
    names: dict[bool, Counter[str]] = {True: Counter(), False: Counter()}
    for (_, _, name), operations in gates.items():
        names[all(each.is_gaussian(dopant) for each in operations)][name] += 1
    found = symmetries_of(ensemble)
    number_kept = ["particle number"] * bool(found.keeps_number or ensemble.sector)
    return CircuitSummary(
        circuit=own.labels(ensemble.n)["circuit"],
        qubits=ensemble.n,
        layers=len(own.stage.layers),
        parameters=len(parameters),
        matchgates=dict(names[True]),
        dopants=dict(names[False]),
        conserved=("parity", *number_kept, *map(pauli_name, found.strings)),
        methods=methods_note(ensemble),
        notes=tuple(never_haar_notes(ensemble)),
    )


def methods_note(ensemble: Ensemble) -> str:
    """Say which methods the structure of a user's circuit allows, and why."""
    if linked := linked_angle_note(ensemble):
        return linked
    if ensemble.floquet:
        return "Each layer repeats the same random gates, so only statevectors can simulate it."
    if global_form(ensemble):
        return "It is the global protocol between its first and last gates, and has its methods."
    if ensemble.sector:
        return "It is compared with the Haar value of its sector, by the methods of group U."
    depth = len(ensemble.stages[0].layers)
    exact = "Two copies are exact for a few qubits"
    exact += ", and along a chain." if twirled(ensemble) else "."
    if refusal := clifford_refusal(ensemble, depth):
        place = refusal.removeprefix("circuit: ").rpartition(": ")[0]
        return (
            f"Clifford sampling does not take {place}, which is neither a Clifford gate nor a "
            f"rotation by a uniform angle. {exact} The rest needs statevectors."
        )
    return (
        "Every gate is a Haar matchgate, a Clifford gate or a rotation by a uniform angle of its "
        f"own, so Clifford sampling takes up to three copies at any size. {exact}"
    )


def summaries_text(job: Job) -> str:
    """Return a paragraph for each of the first few own circuits of a job; "" if it has none."""
    sweeps = (sweep for sweep in job.sweeps if "circuit" in sweep.keys)
    ensembles = list(dict.fromkeys(each for sweep in sweeps for each in sweep.ensembles()))
    texts = list(dict.fromkeys(str(summary_of(each)) for each in ensembles[:_MOST_CIRCUITS]))
    more = len(ensembles) - _MOST_CIRCUITS
    return "\n\n".join(texts + [f"And {more:,} more cases."] * (more > 0))


def _counted(names: Mapping[str, int]) -> str:
    return _listed(f"{count} {name}" for name, count in names.items()) or "none"


def _listed(entries: Iterable[str]) -> str:
    whole = list(entries)
    more = len(whole) - _MOST_LISTED
    return ", ".join(whole[:_MOST_LISTED]) + f" and {more:,} more" * (more > 0)
