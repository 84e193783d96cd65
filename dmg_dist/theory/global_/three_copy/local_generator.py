"""The generator G on the dopant's own w Majoranas, and its extension to all N of them.

A dopant touches only w Majoranas (App. A 3), so Eq. (A38) takes the form

    <l|G|k> = sqrt(multinomial(N; k) / multinomial(N; l)) * sum_a H(k, a) rate(a, l - k),

where H(k, a) is the hypergeometric chance that w Majoranas drawn from site k have colour counts a.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats, Integers, Numbers
from dmg_dist.theory.global_.three_copy.colour_chain import Sites

# Entries of a local matrix below this are rounding errors of exact zeros.
_ZERO = 1e-13


class LocalGenerator(NamedTuple):
    """How a dopant recolours the Majoranas that it draws.

    Attributes:
        draws: The colour counts a that G does not annihilate, as [draw, colour].
        shifts: The changes of the counts that occur, as [shift, colour].
        rates: rate(a, l - k), as [draw, shift].
        hermitian: Whether G is Hermitian, which means that the chain is reversible.
    """

    draws: Sites
    shifts: Sites
    rates: Numbers
    hermitian: bool

    @classmethod
    def from_transfer(cls, width: int, transfer: Numbers) -> "LocalGenerator":
        """Take the transfer matrix of `width` Majoranas, in the order of `draws_of`."""
        draws = draws_of(width)
        generator: Numbers = np.eye(len(draws)) - transfer
        if np.abs(generator.imag).max() < _ZERO:
            generator = generator.real
        after, before = np.nonzero(np.abs(generator) > _ZERO)
        used, rows = np.unique(before, return_inverse=True)
        shifts, columns = np.unique(draws[after] - draws[before], axis=0, return_inverse=True)
        rates = np.zeros((len(used), len(shifts)), generator.dtype)
        roots = np.sqrt(arrangements(draws))
        rates[rows, columns.ravel()] = generator[after, before] * roots[after] / roots[before]
        hermitian = np.abs(generator - generator.conj().T).max() < _ZERO
        return cls(draws[used], shifts, rates, bool(hermitian))

    def columns(self, sites: Sites) -> Numbers:
        """Return <k + shift|G|k> for each site k and shift; 0 where a count would be negative."""
        width, majoranas = int(self.draws[0].sum()), int(sites[0].sum())
        chances = np.full((len(self.draws), len(sites)), 1 / math.comb(majoranas, width))
        ratios = np.ones((len(self.shifts), len(sites)))
        steps = np.arange(1.0, width + 1)[:, None]
        for colour, k in enumerate(sites.T):
            falling = np.cumprod([np.ones(len(k)), *np.maximum(k + 1 - steps, 0)], axis=0)
            rising = np.cumprod(k + steps, axis=0)
            drawn = self.draws[:, colour]
            chances *= falling[drawn] / _factorials(drawn)[:, None]
            # (k + d)! / k! for d from -width on. Where `falling` is 0, so is the chance.
            quotients = np.concatenate([1 / np.maximum(falling[::-1], 1), rising])
            ratios *= quotients[self.shifts[:, colour] + width]
        return (self.rates.T @ chances * np.sqrt(ratios)).T


def draws_of(width: int) -> Sites:
    """Return all possible colour counts of `width` Majoranas."""
    counts = itertools.product(range(width + 1), repeat=3)
    return np.array([(width - sum(k), *k) for k in counts if sum(k) <= width])


def arrangements(draws: Sites) -> Floats:
    """Return the multinomial coefficient of each set of colour counts."""
    return _factorials(draws.sum(axis=1)) / _factorials(draws).prod(axis=1)


def _factorials(counts: Integers) -> Floats:
    return np.cumprod([1.0, *range(1, counts.max() + 1)])[counts]


@functools.cache
def zz_generator() -> LocalGenerator:
    """Return G of exp(i pi/4 ZZ), from the rules of Eqs. (A30) to (A33).

    For any order of the colours, (3,1,0,0) <-> (1,3,0,0) and (1,1,2,0) <-> (1,1,0,2).
    """
    draws = [tuple(draw) for draw in draws_of(4).tolist()]
    exchanges = {(0, 0, 1, 3): {1: 3, 3: 1}, (0, 1, 1, 2): {0: 2, 2: 0}}
    transfer = np.zeros((len(draws), len(draws)))
    for before, draw in enumerate(draws):
        exchange = exchanges.get(tuple(sorted(draw)), {})
        transfer[draws.index(tuple(exchange.get(k, k) for k in draw)), before] = 1
    return LocalGenerator.from_transfer(4, transfer)
