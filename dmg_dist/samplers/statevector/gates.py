"""The operations of a circuit, in the form in which the kernels apply them."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.formulas import Formula
from dmg_dist.circuits.operations import FixedGate, LinkedRotation, Operation, Rotation
from dmg_dist.circuits.routing import Swap, routed
from dmg_dist.samplers.statevector.layout import WINDOW_QUBITS

HAAR, SWAP, ROTATION = range(3)


class RandomGate(NamedTuple):
    """A given gate with probability `doping`, and otherwise a gate of its `kind`.

    Attributes:
        first: The first qubit that it acts on.
        width: The number of its qubits.
        filled: Of a matchgate, only the factor that settles this many of its first qubits is
            applied. The rest acts on the others alone, so the next Haar matchgate absorbs it.
        kind: A Haar matchgate, a fermionic swap that brings distant modes together, or a rotation.
        given: Twice the given gate's index in `given_gates`, plus 1 if it is inverted.
        flips: A rotation is about P, where iP = i^turns Z^signs X^flips. Bit j is qubit j.
        signs: See `flips`.
        turns: See `flips`.
        doping: The probability of the given gate.
        chance: The probability that anything acts.
        low: The least angle of a rotation.
        high: Its greatest angle.
        formula: The angle of a linked rotation, in place of that range.
    """

    first: int
    width: int
    filled: int
    kind: int = HAAR
    given: int = 0
    flips: int = 0
    signs: int = 0
    turns: int = 0
    doping: float = 0.0
    chance: float = 1.0
    low: float = 0.0
    high: float = 0.0
    formula: Formula | None = None

    @property
    def windows(self) -> int:
        """The number of four-qubit gates that make up the matchgate."""
        if self.width <= 2 or self.doping == 1:
            return 0
        starts = range(0, min(self.filled, max(self.width - 2, 1)), 2)
        return sum(max((self.width - start - 1) // 2, 1) for start in starts)

    @property
    def pass_width(self) -> int:
        """The qubits that must be bits of the row number at once."""
        return self.width if self.doping else WINDOW_QUBITS if self.windows else 2


Gates = tuple[RandomGate, ...]


def given_gates(ensemble: Ensemble) -> dict[Dopant, int]:
    """Return the dopant and then the fixed gates of the circuits, each with its index."""
    operations = (each for stage in ensemble.stages for layer in stage.layers for each in layer)
    fixed = (each.gate for each in operations if isinstance(each, FixedGate))
    return {gate: index for index, gate in enumerate(dict.fromkeys([ensemble.dopant, *fixed]))}


def gates_of(operations: Sequence[Operation], given: dict[Dopant, int], inverse: bool) -> Gates:
    """Return gates that are distributed as the operations are, or as their inverse is."""
    return tuple(_gates_of(operations[::-1] if inverse else operations, given, inverse))


def _gates_of(
    operations: Sequence[Operation], given: dict[Dopant, int], inverse: bool
) -> Iterator[RandomGate]:
    # A rotation reaches any qubits, and needs no swaps.
    for are_rotations, group in groupby(operations, lambda each: isinstance(each, Rotation)):
        for each in group if are_rotations else routed(group):
            if isinstance(each, Swap):
                yield RandomGate(each.first, 2, 2, SWAP)
            elif isinstance(each, Rotation):
                yield _rotation(each, inverse)
            else:
                gate = RandomGate(each.first, each.width, each.width, chance=each.chance)
                if isinstance(each, FixedGate):
                    gate = gate._replace(given=2 * given[each.gate] + inverse, doping=1.0)
                yield gate._replace(given=int(inverse), doping=each.doping) if each.doping else gate


def _rotation(rotation: Rotation, inverse: bool) -> RandomGate:
    flips = signs = 0
    for mode, side in (divmod(majorana, 2) for majorana in rotation.monomial):
        flips ^= 1 << mode
        signs ^= (1 << mode + side) - 1
    # Y is iXZ, and moving the Xs behind the Zs gives a sign for each qubit that has both.
    turns = 1 + sum(each % 2 for each in rotation.monomial) - len(rotation.monomial) // 2
    turns += 2 * ((flips & signs).bit_count() + inverse)
    gate = RandomGate(rotation.first, 1, 1, ROTATION, 0, flips, signs, turns % 4)
    if isinstance(rotation, LinkedRotation):
        return gate._replace(chance=rotation.chance, formula=rotation.formula)
    return gate._replace(chance=rotation.chance, low=rotation.low, high=rotation.high)
