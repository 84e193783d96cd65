"""Two copies of an observable on a few modes: their start, their steps back, and what they tell."""

import functools
import math
from dataclasses import replace

import numpy as np

from dmg_dist.circuits.operations import Operation, Rotation
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import OPERATOR_WEIGHT, OTOC, TRUNCATION_ERROR
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.small.solver import input_expectations
from dmg_dist.theory.small.space import Space
from dmg_dist.theory.spreading.answers import quantity_of, terms_of
from dmg_dist.theory.transfer.averages import Average, average_of
from dmg_dist.theory.transfer.strings import weights_of

# With cross terms, a result this small beside Tr O^2 / 2^n is the rounding error of 0.
_ROUNDING = 1e-14


def anticommuting_share(weights: Integers, modes: int) -> Floats:
    """Return the share of monomials of each weight, on so many modes, that anticommute with a Z."""
    return weights * (2.0 * modes - weights) / (modes * (2.0 * modes - 1))


def column_count(case: Case, space: Space) -> int:
    """Return how many vectors are followed, as `TwoCopies` lists them."""
    if case.quantity == TRUNCATION_ERROR:
        return 2 ** len(space.sectors)
    return 1 + (quantity_of(case).reads_input and not case.ensemble.opens_with_monomial)


class TwoCopies:
    """The vectors of one observable, as the columns of an array [pair of monomials, column].

    The first column is O (x) O. Where <O> may have a mean, the second is O (x) 1. For a truncation
    error, the columns say instead which copies have ever been heavier than the cutoff.
    """

    def __init__(self, case: Case, point: Point, space: Space) -> None:
        self._case, self._space, self._cutoff = case, space, point.cutoff
        self._monomials = space.sectors[0].monomials(space.n)
        self._coefficients = np.zeros(len(self._monomials))
        for monomial, c in terms_of(case, point.observable).items():
            self._coefficients[sum(2 ** (2 * space.n - 1 - each) for each in monomial) // 2] = c
        self._norm = float(self._coefficients @ self._coefficients)
        self._weights = weights_of(self._monomials)
        self._backwards = functools.cache(self._transposed_average)

    def start(self) -> Floats:
        """Return the vectors at the end of the circuit."""
        space, own = self._space, self._coefficients
        vectors = np.zeros((space.size, column_count(self._case, space)))
        vectors[:, 0] = np.outer(own, own).ravel() if space.has_cross_terms else own**2
        if self._cutoff is None and vectors.shape[1] > 1:
            vectors[:: len(own), 1] = own
        return self._truncated(vectors)

    def step(self, vectors: Floats, operation: Operation) -> Floats:
        """Return the vectors before an operation, given those after it."""
        return self._truncated(self._averaged(vectors, operation, self._backwards(operation)))

    def derivative(self, vectors: Floats, operation: Operation) -> Floats:
        """Return `step` with each copy of O differentiated by the operation's angle."""
        average, space = self._backwards(operation), self._space
        if isinstance(operation, Rotation):
            turned = space.apply(operation.modes, self._commutator(operation), vectors)
            return self._averaged(turned, operation, average._replace(idle=0.0))
        shares = anticommuting_share(weights_of(np.arange(4**operation.width)), operation.width)
        vectors = self._averaged(vectors, operation, Average(0.0, average.haar, []))
        vectors = space.apply(operation.modes, lambda table: (table.T * shares).T, vectors)
        # Over a Haar gate the mean derivative is 0.
        vectors[:, 1:] = 0
        return vectors * bool(average.haar)

    def value(self, vectors: Floats, point: Point) -> float:
        """Return the quantity, from the vectors at the start of the circuit."""
        space, quantity = self._space, self._case.quantity
        pairs = vectors[:, -1 if self._cutoff is not None else 0]
        if quantity == OPERATOR_WEIGHT:
            return float(pairs[space.diagonal] @ self._weights / self._norm)
        if quantity == OTOC:
            held = self._monomials >> 2 * (space.n - 1 - (point.site or 0))
            found = pairs[space.diagonal] @ ((held ^ held >> 1) & 1)
        elif self._case.ensemble.opens_with_monomial:
            found = pairs[space.diagonal] @ self._input**2
            if space.has_cross_terms and self._case.ensemble.group.keeps_parity:
                complements = pairs.reshape(space.shape)[:, ::-1].diagonal()
                found += complements @ (self._input * self._input[::-1])
        else:
            found = self._input @ pairs.reshape(space.shape) @ self._input
            if self._cutoff is None:
                found -= (self._input @ vectors[:, 1].reshape(space.shape) @ self._input) ** 2
        # The moments of an angle leave rounding errors too, though only their squares.
        least = _ROUNDING if space.has_cross_terms else _ROUNDING**2
        return float(found) if found > least * self._norm else 0.0

    @functools.cached_property
    def _input(self) -> Floats:
        return input_expectations(self._case, self._space.sectors[0])

    def _transposed_average(self, operation: Operation) -> Average:
        average = average_of(operation, self._case.ensemble.dopant)
        return average._replace(terms=[(factor, matrix.T) for factor, matrix in average.terms])

    def _averaged(self, vectors: Floats, operation: Operation, average: Average) -> Floats:
        local = average.of_pairs if self._space.has_cross_terms else average.of_diagonal
        return self._space.apply(operation.modes, local, vectors)

    def _commutator(self, rotation: Rotation) -> "functools.partial[Floats]":
        """Return the map O -> i [P, O] / 2 on each copy of O, as `Space.apply` takes it."""
        # A quarter turn does that to whatever anticommutes with P, and keeps the rest.
        quarter = replace(rotation, low=math.pi / 4, high=math.pi / 4, chance=1.0)
        ((factor, matrix),) = self._backwards(quarter).terms
        turn = math.sqrt(factor) * matrix.toarray()
        np.fill_diagonal(turn, 0)
        return functools.partial(_turned, turn, column_count(self._case, self._space))

    def _truncated(self, vectors: Floats) -> Floats:
        """Move what is heavier than the cutoff to the column of what was dropped, on each copy."""
        if self._cutoff is None:
            return vectors
        copies, heavy = len(self._space.sectors), self._weights > self._cutoff
        table = vectors.reshape(*self._space.shape, *[2] * copies)
        for copy in range(copies):
            kept, dropped = np.moveaxis(table, (copies + copy, copy), (0, 1))
            dropped[heavy] += kept[heavy]
            kept[heavy] = 0
        return table.reshape(vectors.shape)


def _turned(turn: Floats, columns: int, table: Floats) -> Floats:
    if table.ndim == 2:
        return turn**2 @ table
    table = np.tensordot(turn, table, 1)
    # The second copy of any other column is the identity.
    table[:, :, ::columns] = turn @ table[:, :, ::columns]
    return table
