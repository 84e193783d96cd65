"""Drawing one random circuit from an ensemble, for export and for the tableau sampler."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar, cast

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.given_gates import (
    GivenGate,
    MatrixGate,
    PauliRotation,
    given_gates,
    given_share,
)
from dmg_dist.circuits.matchgates import (
    Bits,
    clifford_images,
    haar_angles,
    matchgate_tableaus,
    pauli_bits,
)
from dmg_dist.circuits.operations import Layer, LinkedRotation, Operation, Rotation, parameters_of
from dmg_dist.circuits.routing import FERMIONIC_SWAP, Swap, local_monomial, routed
from dmg_dist.errors import InputError
from dmg_dist.numerics.arrays import Floats

if TYPE_CHECKING:
    import stim

# Matchgates are drawn in groups of about this many matrix entries, which bounds the memory.
# A seed's circuit depends on this number, so it must not change.
_GROUP_ENTRIES = 2**18
# An operation's coins decide if it is a random matchgate, if it acts, and which gate it then is.
COINS_PER_OPERATION = 3

FSWAP = MatrixGate(Dopant("fswap", FERMIONIC_SWAP.tobytes()))
PARITY_FLIP = MatrixGate(Dopant("x", np.array([[0, 1], [1, 0]], dtype=complex).tobytes()))

Drawn = TypeVar("Drawn")
Matchgate = TypeVar("Matchgate")
# Takes a width, a count and a generator, and draws that many matchgates on that many qubits.
MatchgateSource = Callable[[int, int, np.random.Generator], Iterable[Matchgate]]


class DrawnGate(NamedTuple, Generic[Matchgate]):
    """One gate of a drawn circuit.

    Attributes:
        qubits: The qubits that it acts on.
        action: A random matchgate, in the form that its source gives, or any other gate.
    """

    qubits: range
    action: Matchgate | GivenGate


def draw_circuit(
    ensemble: Ensemble,
    t: int,
    rng: np.random.Generator,
    source: MatchgateSource[Matchgate],
    keep: float = 1,
) -> tuple[Bits, Iterator[DrawnGate[Matchgate]]]:
    """Draw a circuit of depth t: its opening Majorana monomial, and the gates after it.

    The gates are drawn as they are read, and `source` draws the matchgates among them. Each dopant
    is kept with probability `keep`, and otherwise left out.
    """
    monomial = opening_monomial(ensemble, rng.random(2 * ensemble.n))
    groups = drawn_in_groups(ensemble, t, lambda group: _gates(group, ensemble, rng, source, keep))
    return monomial, groups


def opening_monomial(ensemble: Ensemble, uniform: Floats) -> Bits:
    """Return the factors of the opening monomial, given a uniform number for each Majorana."""
    monomial = (uniform < 0.5) & ensemble.opens_with_monomial
    if ensemble.group.keeps_parity:
        monomial[..., 0] ^= monomial.sum(axis=-1) % 2 == 1
    return monomial


def drawn_in_groups(
    ensemble: Ensemble, t: int, draw: Callable[[Layer], Iterable[Drawn]]
) -> Iterator[Drawn]:
    """Yield what `draw` makes of a circuit's operations, of which it is given a group at a time.

    In a Floquet circuit, a layer is drawn where it first occurs and is repeated after that. Linked
    rotations share the parameters of their layer, so each group is then one layer.
    """
    group: list[Operation] = []
    entries = 0
    for stage in ensemble.stages:
        if ensemble.floquet or Feature.LINKED_ANGLES in ensemble.features:
            yield from draw(stage.opening)
            draw_once = functools.cache(lambda layer: list(draw(layer)))
            for layer in map(stage.layer_at, range(t)):
                yield from draw_once(layer) if ensemble.floquet else draw(layer)
            continue
        for operation in stage.operations(t):
            group.append(operation)
            entries += 4 * operation.width**2
            if entries >= _GROUP_ENTRIES:
                yield from draw(tuple(group))
                group, entries = [], 0
    yield from draw(tuple(group))


def clifford_tableau(
    ensemble: Ensemble, t: int, rng: np.random.Generator, keep: float = 1
) -> "stim.Tableau":
    """Draw a circuit with Clifford matchgates, and return its tableau, signs included.

    Its other gates must be Clifford. `export.circuit_text` writes the same circuit for that seed.
    """
    import stim

    monomial, gates = draw_circuit(ensemble, t, rng, _clifford_tableaus, keep)
    xs, zs = pauli_bits(monomial)
    tableau = stim.PauliString.from_numpy(xs=xs, zs=zs).to_tableau()
    for qubits, action in gates:
        gate = action if isinstance(action, stim.Tableau) else action.tableau
        if len(qubits) == ensemble.n:
            tableau = tableau.then(gate)
        else:
            tableau.append(gate, qubits)
    return tableau


def depth_refusal(ensemble: Ensemble, t: int) -> str | None:
    """Return why an ensemble has no circuits of this depth; None if it has."""
    dopant, own = ensemble.dopant, ensemble.protocol
    if own.known_depth is not None and t > own.known_depth:
        return (
            f"only {own.known_depth} layers of the circuit are known. Use t <= {own.known_depth}."
        )
    if ensemble.n < dopant.qubits and any(each.doping for each, _ in operation_counts(ensemble, t)):
        return f"{dopant.name} acts on {dopant.qubits} qubits. Use n >= {dopant.qubits}, or t = 0."
    return None


def check_depth(ensemble: Ensemble, t: int) -> None:
    """Raise InputError if an ensemble has no circuits of this depth that can be listed."""
    if ensemble.sector:
        raise InputError(
            "group: circuits of group U cannot be exported or used for shadows. Use group O or SO."
        )
    if refusal := depth_refusal(ensemble, t):
        raise InputError(f"{'n' if ensemble.opens_with_monomial else 't'}: {refusal}")


def layer_counts(ensemble: Ensemble, t: int) -> Iterator[tuple[Layer, int]]:
    """Yield the openings and layers that occur at depth t, each with how often it does."""
    for stage in ensemble.stages:
        yield stage.opening, 1
        period = len(stage.layers) - stage.cycle_start
        for index, layer in enumerate(stage.layers[:t]):
            yield layer, 1 if index < stage.cycle_start else len(range(index, t, period))


def operation_counts(ensemble: Ensemble, t: int) -> Iterator[tuple[Operation, int]]:
    """Yield the operations that occur at depth t, each with how often it does."""
    return ((each, count) for layer, count in layer_counts(ensemble, t) for each in layer)


def _gates(
    operations: Layer,
    ensemble: Ensemble,
    rng: np.random.Generator,
    source: MatchgateSource[Matchgate],
    keep: float,
) -> Iterator[DrawnGate[Matchgate]]:
    """Draw the gate of each operation. One that is skipped yields nothing."""
    if values := {each: rng.uniform(*each[2:]) for each in parameters_of(operations)}:
        operations = tuple(x.at(values) if isinstance(x, LinkedRotation) else x for x in operations)
    flips = ensemble.draws_parity_flips
    coins = rng.random((len(operations), COINS_PER_OPERATION))
    is_matchgate = (coins[:, 0] >= list(map(given_share, operations))).tolist()
    widths = [each.width for each in itertools.compress(operations, is_matchgate)]
    matchgates = {w: iter(source(w, widths.count(w), rng)) for w in sorted(set(widths))}
    coins_left = zip(is_matchgate, coins.tolist(), strict=True)
    for operation in routed(operations):
        if isinstance(operation, Swap):
            yield DrawnGate(range(operation.first, operation.first + 2), FSWAP)
            continue
        takes_matchgate, (_, skip, choice) = next(coins_left)
        qubits = cast(range, operation.modes)
        if takes_matchgate:
            matchgate = next(matchgates[len(qubits)])
            if flips and choice < 0.5:
                yield DrawnGate(range(1), PARITY_FLIP)
            if skip >= 1 - operation.chance:
                yield DrawnGate(qubits, matchgate)
            continue
        chance, gates = given_gates(operation, ensemble.dopant)
        if skip < 1 - keep * chance:
            continue
        if isinstance(operation, Rotation) and (source is haar_angles or not gates):
            angle = operation.low + choice * (operation.high - operation.low)
            yield DrawnGate(qubits, PauliRotation(local_monomial(operation), angle))
        else:
            yield DrawnGate(qubits, gates[int(choice * len(gates))])


def _clifford_tableaus(width: int, count: int, rng: np.random.Generator) -> list["stim.Tableau"]:
    images = clifford_images(width, count, rng)
    if width > 2:
        return matchgate_tableaus(images)
    return [_small_tableau(*row) for row in images.tolist()]


@functools.cache
def _small_tableau(*images: int) -> "stim.Tableau":
    """Return the tableau of a matchgate on up to two qubits. These are few, so all are cached."""
    return matchgate_tableaus(np.array([images]))[0]
