"""The light monomials that are kept: those with few Majoranas, most of them near a dopant.

The *weight* of a monomial is its number of Majoranas. Dopants change it in steps of two, so odd
and even weights never mix.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Integers
from dmg_dist.theory.lattice.gates import Round


class Shell(NamedTuple):
    """The monomials of one weight that are kept.

    An odd weight lies wholly on the `reach` modes that are nearest to some dopant. An even weight
    has one further Majorana, which may be anywhere. A reach of n keeps every monomial.
    """

    weight: int
    reach: int


class Neighbourhoods:
    """The modes in order of their distance from each place where a dopant can be."""

    def __init__(self, n: int, rounds: Sequence[Round]) -> None:
        self.n = n
        self.dopants = [gate for gates in rounds if gates.doping for gate in gates.modes.tolist()]
        self._neighbours: list[list[int]] = [[] for _ in range(n)]
        for low, high in (gate[:2] for gates in rounds for gate in gates.modes.tolist()):
            self._neighbours[low].append(high)
            self._neighbours[high].append(low)

    def size(self, shell: Shell) -> int:
        """Return about how many occupations a shell has, without listing them."""
        whole = _pattern_count(self.n, shell.weight)
        if shell.reach >= self.n:
            return whole
        free = 1 - shell.weight % 2
        near = _pattern_count(shell.reach, shell.weight - free) * self.n**free
        # With a dopant on every edge, most monomials are near several.
        everywhere = len(self.dopants) >= self.n - 1
        new = min(1, 1.3 * (shell.weight - free) / shell.reach) if everywhere else 1
        return min(whole, int(len(self.dopants) * near * new))

    def widest(self, weight: int, most: float) -> Shell:
        """Return the shell of greatest reach that has at most `most` occupations."""
        if self.size(Shell(weight, self.n)) <= most:
            return Shell(weight, self.n)
        too_wide = (r for r in itertools.count(1) if self.size(Shell(weight, r)) > most)
        return Shell(weight, next(too_wide) - 1)

    def monomials(self, shells: Sequence[Shell]) -> Integers:
        """Return [monomial, Majorana]: the modes in ascending order, padded with n.

        A monomial that is near several dopants is listed once for each.
        """
        longest = max(shell.weight for shell in shells)
        parts = [self._listed(shell) for shell in shells]
        padding = [((0, 0), (0, longest - part.shape[1])) for part in parts]
        pairs = zip(parts, padding, strict=True)
        return np.concatenate([np.pad(part, pad, constant_values=self.n) for part, pad in pairs])

    def _listed(self, shell: Shell) -> Integers:
        if shell.reach >= self.n:
            return _patterns(self.n, shell.weight)
        free = 1 - shell.weight % 2
        balls = [list(itertools.islice(self._nearest(d), shell.reach)) for d in self.dopants]
        rows = np.array(balls)[:, _patterns(shell.reach, shell.weight - free)]
        rows = rows.reshape(-1, shell.weight - free)
        if free:
            anywhere = np.tile(np.arange(self.n), len(rows))
            rows = np.column_stack([np.repeat(rows, self.n, axis=0), anywhere])
        rows.sort(axis=1)
        return np.asarray(rows[(rows[:, 2:] != rows[:, :-2]).all(axis=1)])

    def _nearest(self, gate: list[int]) -> Iterator[int]:
        queue, seen = list(gate), set(gate)
        for mode in queue:
            yield mode
            further = [
                other for other in dict.fromkeys(self._neighbours[mode]) if other not in seen
            ]
            seen.update(further)
            queue += further


def _pattern_count(modes: int, weight: int) -> int:
    pairs = range(min(weight // 2, modes) + 1)
    return sum(math.comb(modes, p) * math.comb(modes - p, weight - 2 * p) for p in pairs)


def _patterns(modes: int, weight: int) -> Integers:
    """Return all ascending lists of `weight` modes that hold no mode more than twice."""
    rows = np.arange(modes)[:, None]
    for length in range(1, weight):
        least = rows[:, -1] + (rows[:, -1] == rows[:, -2] if length > 1 else 0)
        counts = modes - least
        offsets = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        rows = np.column_stack(
            [np.repeat(rows, counts, axis=0), np.repeat(least, counts) + offsets]
        )
    return rows
