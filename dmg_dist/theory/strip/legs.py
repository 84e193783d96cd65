"""Rounds of gates as operators between rows of *legs*.

A Haar matchgate leaves 5 of the 9 states of its two sites, so a vector needs only one leg of 5
states for each gate of the latest round. A site without a gate is a leg of its own. Legs sit in
*cells* of about two sites, and the next round is an operator on the row of cells. Its *wires* are
the sites that pass from one cell to another.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.lattice.exact.bases import kron
from dmg_dist.theory.strip.blocks import Charges, joint_charges
from dmg_dist.theory.strip.product import Gate, rounds_of

_LEAST_SINGULAR_VALUE = 1e-12


class Leg(NamedTuple):
    """The gates of one round in one cell. Their matrix is basis.T @ entry.

    Attributes:
        sites: The sites of the gates, with the first as the most significant digit.
        charges: The charge of each state of the leg.
        basis: Orthonormal rows that span what the gates leave, as [state, sites].
        entry: What the gates make of their sites, as [state, sites].
    """

    sites: tuple[int, ...]
    charges: Charges
    basis: Floats
    entry: Floats


class Step(NamedTuple):
    """One cell of the operator that replaces the legs of a round by those of the next.

    Attributes:
        tensor: As [new state, right wires, old state, left wires].
        new, right, old, left: The charges along those axes.
    """

    tensor: Floats
    new: Charges
    right: Charges
    old: Charges
    left: Charges

    def mirrored(self) -> "Step":
        """Return the step as seen from the other end of the row."""
        return Step(self.tensor.transpose(0, 3, 2, 1), self.new, self.left, self.old, self.right)


# The leg of each cell.
Row = list[Leg]


def rows_of(gates: Sequence[Gate], n: int, charges: Charges) -> list[Row]:
    """Return the legs after each round of these gates on n sites."""
    return [_row(own, n, charges) for own in rounds_of(_fused(gates)) or [[]]]


def transposed(gates: Sequence[Gate]) -> list[Gate]:
    """Return the gates whose product is the transpose of that of these."""
    return [Gate(gate.sites, gate.matrix.T) for gate in reversed(gates)]


def wires_between(old: Row, new: Row) -> list[list[int]]:
    """Return the sites that cross each boundary of a cell, the two ends included."""
    wires: list[list[int]] = [[]]
    for before, after in zip(old, new, strict=True):
        wires.append(sorted(set(wires[-1]) ^ set(before.sites) ^ set(after.sites)))
    return wires


def steps_between(old: Row, new: Row, charges: Charges) -> list[Step]:
    """Return the operator that applies the round `new` to the legs `old`."""
    wires, states, steps = wires_between(old, new), len(charges), []
    for before, after, left, right in zip(old, new, wires, wires[1:], strict=False):
        # A wire that only passes through the cell is an identity, with a label for each end.
        passing = sorted(set(left) & set(right))
        label = {site: 2 + k for k, site in enumerate({*left, *before.sites, *after.sites})}
        leaving = label | {site: 2 + len(label) + k for k, site in enumerate(passing)}
        operands: list[object] = []
        for axis, (leg, matrix) in enumerate([(after, after.entry), (before, before.basis)]):
            shaped = matrix.reshape(-1, *[states] * len(leg.sites))
            operands += [shaped, [axis, *(label[site] for site in leg.sites)]]
        for site in passing:
            operands += [np.eye(states), [label[site], leaving[site]]]
        axes = [0, *(leaving[site] for site in right), 1, *(label[site] for site in left)]
        sides = [joint_charges(charges, len(side)) for side in (right, left)]
        every = (after.charges, sides[0], before.charges, sides[1])
        tensor = np.einsum(*operands, axes)  # type: ignore[call-overload]
        steps.append(Step(tensor.reshape([len(each) for each in every]), *every))
    return steps


def product_on(leg: Leg, factors: Floats) -> Floats:
    """Return [vector, state]: the part on a leg of each vector that has one factor on all sites."""
    products = [kron([np.ones(1), *[factor] * len(leg.sites)]) for factor in factors]
    return np.array(products) @ leg.basis.T


def _fused(gates: Sequence[Gate]) -> list[Gate]:
    """Multiply gates that follow each other on the same sites, which saves a round."""
    fused: list[Gate] = []
    latest: dict[int, int] = {}
    for gate in gates:
        index = max(latest.get(site, -1) for site in gate.sites)
        if index >= 0 and fused[index].sites == gate.sites:
            fused[index] = Gate(gate.sites, gate.matrix @ fused[index].matrix)
        else:
            latest |= dict.fromkeys(gate.sites, len(fused))
            fused.append(gate)
    return fused


def _row(gates: Sequence[Gate], n: int, charges: Charges) -> Row:
    idle = set(range(n)).difference(*(gate.sites for gate in gates))
    every = [*gates, *(Gate((site,), np.eye(len(charges))) for site in idle)]
    row, placed = [Leg((), (0,), np.ones((1, 1)), np.ones((1, 1)))] * (n // 2 + 1), 0
    for gate in sorted(every, key=lambda gate: sum(gate.sites) / len(gate.sites)):
        own = _factors(gate.matrix.tobytes(), joint_charges(charges, len(gate.sites)))
        cell, leg = (placed + 1) // 2, Leg(gate.sites, *own)
        row[cell] = _together(row[cell], leg) if row[cell].sites else leg
        placed += len(gate.sites)
    return row


def _together(first: Leg, second: Leg) -> Leg:
    charges = tuple(a ^ b for a in first.charges for b in second.charges)
    basis, entry = kron([first.basis, second.basis]), kron([first.entry, second.entry])
    return Leg(first.sites + second.sites, charges, basis, entry)


@functools.lru_cache(maxsize=64)
def _factors(entries: bytes, charges: Charges) -> tuple[Charges, Floats, Floats]:
    """Return the charges, the basis and the entry of one gate's leg."""
    flat = np.frombuffer(entries)
    matrix = flat.reshape(math.isqrt(flat.size), -1)
    rows, kept = [], []
    for charge in sorted(set(charges)):
        own = np.array(charges) == charge
        vectors, values, _ = np.linalg.svd(matrix[own], full_matrices=False)
        rows.append(vectors.T[values > _LEAST_SINGULAR_VALUE] @ np.eye(len(matrix))[own])
        kept += [charge] * len(rows[-1])
    basis = np.concatenate(rows)
    return tuple(kept), basis, basis @ matrix
