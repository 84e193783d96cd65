"""One random circuit of an ensemble."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import Bits, clifford_images, matchgate_tableaus, pauli_bits
from dmg_dist.circuits.protocols import Slot

# Matchgates are drawn in groups of about this many matrix entries: few calls, little memory.
_GROUP_ENTRIES = 2**18

MatchgateSource = Callable[[int, int, np.random.Generator], Any]


class Gate(NamedTuple):
    """A matchgate, in the form its source gives it, or else the dopant or its inverse."""

    qubits: range
    matchgate: Any = None
    inverse: bool = False


def draw_circuit(
    ensemble: Ensemble, t: int, rng: np.random.Generator, source: MatchgateSource
) -> tuple[Bits, Iterator[Gate]]:
    """Return the opening monomial and the gates after it, which are drawn as they are read.

    `source(width, count, rng)` draws the matchgates.
    """
    monomial = rng.random(2 * ensemble.n) < 0.5
    if ensemble.group == "SO":
        monomial[0] ^= monomial.sum() % 2 == 1
    groups = _slot_groups(ensemble, t)
    return monomial, (
        gate for slots in groups for gate in _fill(slots, ensemble.dopant, rng, source)
    )


def clifford_tableau(ensemble: Ensemble, t: int, rng: np.random.Generator) -> Any:
    """Return a random circuit with Clifford matchgates as a `stim.Tableau`, signs included.

    The dopant must be Clifford. `circuit_text` writes the same circuit for the same generator.
    """
    import stim

    monomial, gates = draw_circuit(ensemble, t, rng, _clifford_tableaus)
    xs, zs = pauli_bits(monomial)
    tableau = stim.PauliString.from_numpy(xs=xs, zs=zs).to_tableau()
    for qubits, matchgate, inverse in gates:
        if matchgate is None:
            tableau.append(dopant_tableau(ensemble.dopant, inverse), qubits)
        elif len(qubits) == ensemble.n:
            tableau = tableau.then(matchgate)
        else:
            tableau.append(matchgate, qubits)
    return tableau


def dopant_tableau(dopant: Dopant, inverse: bool) -> Any:
    return dopant.tableau.inverse() if inverse else dopant.tableau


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
    slots: list[Slot], dopant: Dopant, rng: np.random.Generator, source: MatchgateSource
) -> Iterator[Gate]:
    coins = rng.random((len(slots), 3)).tolist()
    widths = [slot.width for slot, coin in zip(slots, coins, strict=True) if coin[0] >= slot.doping]
    matchgates = {w: iter(source(w, widths.count(w), rng)) for w in sorted(set(widths))}
    for slot, (doping, laziness, direction) in zip(slots, coins, strict=True):
        qubits = range(slot.first, slot.first + slot.width)
        if doping >= slot.doping:
            yield Gate(qubits, next(matchgates[slot.width]))
        elif not (dopant.lazy and laziness < 0.5):
            yield Gate(qubits, inverse=dopant.symmetrised and direction < 0.5)


def _clifford_tableaus(width: int, count: int, rng: np.random.Generator) -> list[Any]:
    images = clifford_images(width, count, rng)
    if width > 2:
        return matchgate_tableaus(images)
    return [_small_tableau(*row) for row in images.tolist()]


@functools.cache
def _small_tableau(*images: int) -> Any:
    """Two qubits have only 192 Clifford matchgates."""
    batch: NDArray[np.int64] = np.array([images])
    return matchgate_tableaus(batch)[0]
