"""One random circuit of an ensemble."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import Bits, clifford_images, matchgate_tableaus, pauli_bits
from dmg_dist.circuits.protocols import Slot

# Matchgates are drawn in groups of about this many matrix entries: few calls, little memory.
_GROUP_ENTRIES = 2**18

MatchgateSource = Callable[[int, int, np.random.Generator], Any]


class Gate(NamedTuple):
    """A matchgate in the form that its source gives, or the name of a fixed gate.

    The fixed gates are "dopant", "dopant_inverse" and the parity flip "x".
    """

    qubits: range
    action: Any


def draw_circuit(
    ensemble: Ensemble, t: int, rng: np.random.Generator, source: MatchgateSource, use: float = 1
) -> tuple[Bits, Iterator[Gate]]:
    """Return the opening monomial and the gates after it, which are drawn as they are read.

    `source(width, count, rng)` draws the matchgates. Each dopant is kept with probability `use`.
    """
    monomial = rng.random(2 * ensemble.n) < 0.5
    if ensemble.group == "SO":
        monomial[0] ^= monomial.sum() % 2 == 1
    groups = _slot_groups(ensemble, t)
    return monomial, (gate for slots in groups for gate in _fill(slots, ensemble, rng, source, use))


def clifford_tableau(ensemble: Ensemble, t: int, rng: np.random.Generator, use: float = 1) -> Any:
    """Return a random circuit with Clifford matchgates as a `stim.Tableau`, signs included.

    The dopant must be Clifford. `circuit_text` writes the same circuit for the same generator.
    """
    import stim

    monomial, gates = draw_circuit(ensemble, t, rng, _clifford_tableaus, use)
    xs, zs = pauli_bits(monomial)
    tableau = stim.PauliString.from_numpy(xs=xs, zs=zs).to_tableau()
    for qubits, action in gates:
        gate = _fixed_tableau(ensemble.dopant, action) if isinstance(action, str) else action
        if len(qubits) == ensemble.n:
            tableau = tableau.then(gate)
        else:
            tableau.append(gate, qubits)
    return tableau


def depth_refusal(ensemble: Ensemble, t: int) -> str | None:
    """Return why an ensemble has no circuits of this depth; None if it has."""
    dopant = ensemble.dopant
    if t and ensemble.n < dopant.qubits:
        return f"{dopant.name} acts on {dopant.qubits} qubits. Use n >= {dopant.qubits}, or t = 0."
    return None


def slot_counts(ensemble: Ensemble, t: int) -> Iterator[tuple[Slot, int]]:
    """Yield the slots of an ensemble, each with the number of times a circuit fills it."""
    for stage in ensemble.stages:
        yield from ((slot, 1) for slot in stage.opening)
        yield from ((slot, t) for slot in stage.layer)


def _slot_groups(ensemble: Ensemble, t: int) -> Iterator[list[Slot]]:
    group: list[Slot] = []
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


def _fill(
    slots: list[Slot],
    ensemble: Ensemble,
    rng: np.random.Generator,
    source: MatchgateSource,
    use: float,
) -> Iterator[Gate]:
    dopant = ensemble.dopant
    skipped = 1 - use * (0.5 if dopant.lazy else 1)
    # Each global matchgate has a parity flip of its own. The opening monomial stands in for
    # them all, unless the dopant leaves no qubit along which a flip can pass it.
    flips = ensemble.is_global and ensemble.group == "O" and ensemble.n == dopant.qubits
    coins = rng.random((len(slots), 3)).tolist()
    widths = [slot.width for slot, coin in zip(slots, coins, strict=True) if coin[0] >= slot.doping]
    matchgates = {w: iter(source(w, widths.count(w), rng)) for w in sorted(set(widths))}
    for slot, (doping, skip, direction) in zip(slots, coins, strict=True):
        qubits = range(slot.first, slot.first + slot.width)
        if doping >= slot.doping:
            if flips and direction < 0.5:
                yield Gate(range(1), "x")
            yield Gate(qubits, next(matchgates[slot.width]))
        elif skip >= skipped:
            inverted = dopant.symmetrised and direction < 0.5
            yield Gate(qubits, "dopant_inverse" if inverted else "dopant")


@functools.lru_cache(maxsize=16)
def _fixed_tableau(dopant: Dopant, name: str) -> Any:
    import stim

    if name == "x":
        return stim.Tableau.from_named_gate("X")
    return dopant.tableau if name == "dopant" else dopant.tableau.inverse()


def _clifford_tableaus(width: int, count: int, rng: np.random.Generator) -> list[Any]:
    images = clifford_images(width, count, rng)
    if width > 2:
        return matchgate_tableaus(images)
    return [_small_tableau(*row) for row in images.tolist()]


@functools.cache
def _small_tableau(*images: int) -> Any:
    """Two qubits have only 192 Clifford matchgates."""
    return matchgate_tableaus(np.array([images]))[0]
