"""What each operation does to a walker that meets it from its later side, as flat arrays."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.given_gates import gate_and_share
from dmg_dist.circuits.operations import DopantGate, Operation, Rotation
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.lanes import LANES
from dmg_dist.theory.transfer.averages import monomial_chain
from dmg_dist.theory.transfer.strings import weights_of

# What a step does to the walkers that get no Haar matchgate: nothing; toggle all its Majoranas if
# an odd number is held; multiply by a binary matrix; or look up cumulative chances.
NOTHING, FLIP, LINEAR, TABLE = range(4)
# A table has 16^width entries.
WIDEST_GATE = 5
# The walkers of one draw: one bit each, in one vector.
WALKERS = 64 * LANES
_ROUNDING = 1e-12


class Steps(NamedTuple):
    """A list of steps. Most arrays are [step].

    Attributes:
        starts: Where each step's Majoranas begin in `majoranas`, and where the last one's end.
        haar: The chance of a Haar matchgate.
        kinds: What happens otherwise, with the probability in `chances`.
        table_starts: Where a step's matrix begins in `tables`.
    """

    starts: Integers
    majoranas: Integers
    haar: Floats
    kinds: Integers
    chances: Floats
    table_starts: Integers
    tables: Floats


def majoranas_of(operation: Operation) -> Sequence[int]:
    """Return the Majoranas that an operation can change, in the order of its gate's matrix."""
    if isinstance(operation, Rotation):
        return operation.monomial
    return [2 * mode + side for mode in operation.modes for side in (0, 1)]


def turning_chance(rotation: Rotation) -> float:
    """Return the mean of sin^2(2a): the chance that exp(i a P) multiplies a monomial by P."""
    spread = 2 * (rotation.high - rotation.low) / np.pi
    chance = (1 - np.cos(2 * (rotation.high + rotation.low)) * np.sinc(spread)) / 2
    # A rounding error would cost a fair coin ten random digits in place of one.
    return next((c for c in (0.0, 0.5, 1.0) if abs(chance - c) < 1e-15), float(chance))


def steps_of(operations: Sequence[Operation], dopant: Dopant) -> Steps:
    """Return one step for each operation."""
    tables: list[Floats] = [np.zeros(0)]
    table_starts: dict[Dopant, int] = {}
    fields: list[tuple[float, int, float, int]] = []
    for operation in operations:
        gate, share = gate_and_share(operation, dopant)
        haar = operation.chance * (1 - share)
        if isinstance(operation, Rotation):
            fields.append((0, FLIP, operation.chance * turning_chance(operation), 0))
        elif gate is None or haar == 1:
            fields.append((haar, NOTHING, 0, 0))
        else:
            kind, chance, table = _rule_of(gate)
            if gate not in table_starts:
                table_starts[gate] = sum(map(len, tables))
                tables.append(table)
            acting = operation.chance * share / (1 - haar) * gate.acting
            fields.append((haar, kind, acting * chance, table_starts[gate]))
    own = [majoranas_of(operation) for operation in operations]
    haars, kinds, chances, offsets = np.array(fields, dtype=float).reshape(-1, 4).T.copy()
    return Steps(
        np.cumsum([0, *map(len, own)]),
        np.array([majorana for each in own for majorana in each], dtype=np.int64),
        haars,
        kinds.astype(np.int64),
        chances,
        offsets.astype(np.int64),
        np.concatenate(tables),
    )


@functools.lru_cache(maxsize=256)
def _rule_of(gate: Dopant) -> tuple[int, float, Floats]:
    """Return the kind of step, its chance and its table, for a gate that is sure to act."""
    sure = replace(gate, lazy=False, chance=None)
    chain = monomial_chain(DopantGate(range(gate.qubits)), sure)  # [later, earlier]
    every, size = np.arange(len(chain)), 2 * gate.qubits
    flips = chain[1, -2] * (weights_of(every) % 2)
    if np.allclose(chain, np.diag(1 - flips) + np.diag(flips)[:, ::-1], 0, _ROUNDING):
        return FLIP, 1.0 if flips[1] > 1 - _ROUNDING else flips[1], np.zeros(0)
    if chain.max(axis=1).min() > 1 - _ROUNDING:
        shifts = np.arange(size)[::-1]
        images = chain.argmax(axis=1)[1 << shifts]
        return LINEAR, 1.0, (images >> shifts[:, None] & 1).astype(float).ravel()
    bounds = chain.cumsum(axis=1)
    return TABLE, 1.0, (bounds / bounds[:, -1:]).ravel()
