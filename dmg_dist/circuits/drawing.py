"""Drawing one random circuit from an ensemble, for export and for the tableau sampler."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import Bits, clifford_images, matchgate_tableaus, pauli_bits
from dmg_dist.circuits.operations import Layer, Operation
from dmg_dist.circuits.protocols import OwnCircuit
from dmg_dist.circuits.routing import FERMIONIC_SWAP, Swap, routed

if TYPE_CHECKING:
    import stim

# Matchgates are drawn in groups of about this many matrix entries, which bounds the memory.
# A seed's circuit depends on this number, so it must not change.
_GROUP_ENTRIES = 2**18

Matchgate = TypeVar("Matchgate")
# Takes a width, a count and a generator, and draws that many matchgates on that many qubits.
MatchgateSource = Callable[[int, int, np.random.Generator], Iterable[Matchgate]]


class DrawnGate(NamedTuple, Generic[Matchgate]):
    """One gate of a drawn circuit.

    Attributes:
        qubits: The qubits that it acts on.
        action: A matchgate, in the form that its source gives, or the name of a gate that is not
            random: "dopant", "dopant_inverse", the parity flip "x" or the fermionic swap "fswap".
    """

    qubits: range
    action: Matchgate | str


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
    monomial = rng.random(2 * ensemble.n) < 0.5
    if ensemble.group.keeps_parity:
        monomial[0] ^= monomial.sum() % 2 == 1
    gates = (_fill_slots(slots, ensemble, rng, source, keep) for slots in slot_groups(ensemble, t))
    return monomial, itertools.chain.from_iterable(gates)


def clifford_tableau(
    ensemble: Ensemble, t: int, rng: np.random.Generator, keep: float = 1
) -> "stim.Tableau":
    """Draw a circuit with Clifford matchgates, and return its tableau, signs included.

    The dopant must be Clifford. `export.circuit_text` writes the same circuit for the same seed.
    """
    import stim

    monomial, gates = draw_circuit(ensemble, t, rng, _clifford_tableaus, keep)
    xs, zs = pauli_bits(monomial)
    tableau = stim.PauliString.from_numpy(xs=xs, zs=zs).to_tableau()
    for qubits, action in gates:
        gate = _named_tableau(ensemble.dopant, action) if isinstance(action, str) else action
        if len(qubits) == ensemble.n:
            tableau = tableau.then(gate)
        else:
            tableau.append(gate, qubits)
    return tableau


def depth_refusal(ensemble: Ensemble, t: int) -> str | None:
    """Return why an ensemble has no circuits of this depth; None if it has."""
    dopant, own = ensemble.dopant, ensemble.protocol
    if isinstance(own, OwnCircuit) and own.known_depth is not None and t > own.known_depth:
        return (
            f"only {own.known_depth} layers of the circuit are known. Use t <= {own.known_depth}."
        )
    if ensemble.n < dopant.qubits and any(each.doping for each, _ in operation_counts(ensemble, t)):
        return f"{dopant.name} acts on {dopant.qubits} qubits. Use n >= {dopant.qubits}, or t = 0."
    return None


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


slot_counts = operation_counts


def slot_groups(ensemble: Ensemble, t: int) -> Iterator[list[Operation]]:
    """Yield a circuit's slots in order, in groups whose gates are drawn together."""
    group: list[Operation] = []
    entries = 0
    for stage in ensemble.stages:
        for depth in range(t + 1):
            for slot in stage.layer if depth else stage.opening:
                group.append(slot)
                entries += 4 * slot.width**2
                if entries >= _GROUP_ENTRIES:
                    yield group
                    group, entries = [], 0
    yield group


def _fill_slots(
    slots: list[Operation],
    ensemble: Ensemble,
    rng: np.random.Generator,
    source: MatchgateSource[Matchgate],
    keep: float,
) -> Iterator[DrawnGate[Matchgate]]:
    """Draw the gate of each slot. A dopant that is skipped yields nothing."""
    dopant = ensemble.dopant
    skipped = 1 - keep * dopant.acting
    # In group O, each global matchgate flips the parity with probability 1/2. A flip on a qubit
    # that the dopant leaves alone can be moved into the opening monomial, so flips are drawn
    # only if the dopant covers every qubit.
    flips = ensemble.draws_parity_flips
    coins = rng.random((len(slots), 3)).tolist()
    widths = [slot.width for slot, coin in zip(slots, coins, strict=True) if coin[0] >= slot.doping]
    matchgates = {w: iter(source(w, widths.count(w), rng)) for w in sorted(set(widths))}
    coins_left = iter(coins)
    for slot in routed(slots):
        if isinstance(slot, Swap):
            yield DrawnGate(range(slot.first, slot.first + 2), "fswap")
            continue
        doping, skip, direction = next(coins_left)
        qubits = range(slot.first, slot.first + slot.width)
        if doping >= slot.doping:
            if flips and direction < 0.5:
                yield DrawnGate(range(1), "x")
            yield DrawnGate(qubits, next(matchgates[slot.width]))
        elif skip >= skipped:
            inverted = dopant.symmetrised and direction < 0.5
            yield DrawnGate(qubits, "dopant_inverse" if inverted else "dopant")


@functools.lru_cache(maxsize=16)
def _named_tableau(dopant: Dopant, name: str) -> "stim.Tableau":
    import stim

    if name == "x":
        return stim.Tableau.from_named_gate("X")
    if name == "fswap":
        return stim.Tableau.from_unitary_matrix(FERMIONIC_SWAP, endian="big")
    if dopant.tableau is None:
        raise ValueError(f"{dopant.name} is not a Clifford gate")
    return dopant.tableau if name == "dopant" else dopant.tableau.inverse()


def _clifford_tableaus(width: int, count: int, rng: np.random.Generator) -> list["stim.Tableau"]:
    images = clifford_images(width, count, rng)
    if width > 2:
        return matchgate_tableaus(images)
    return [_small_tableau(*row) for row in images.tolist()]


@functools.cache
def _small_tableau(*images: int) -> "stim.Tableau":
    """Return the tableau of a matchgate on up to two qubits. These are few, so all are cached."""
    return matchgate_tableaus(np.array([images]))[0]
