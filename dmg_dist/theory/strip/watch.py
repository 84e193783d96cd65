"""Product vectors whose overlaps with a matrix product are to outlast its truncations.

An overlap that is a small share of the norm would lose a little at every gate. So each bond also
keeps the state that a watched vector selects, as in density matrix truncation (arXiv:1707.01506).
"""

from collections.abc import Sequence

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.strip.blocks import Watched


class Watch:
    """Some product vectors, as seen from the bonds of a matrix product without charges."""

    def __init__(self, factors: Floats) -> None:
        """Take the factors as [site, vector, state]."""
        self._factors = factors / np.linalg.norm(factors, axis=2, keepdims=True)
        # For a site and a direction: its tensor, and the overlaps with all from it to that end.
        self._known: dict[tuple[int, int], tuple[Floats, Floats]] = {}

    def around(self, tensors: Sequence[Floats], site: int, end: int) -> Watched:
        """Return the vectors on the two sides, as a site is split from those up to `end`."""
        step = 1 if site < end else -1
        sides = range(site, site - step, -step), range(site + step, end + step, step)
        return self._beyond(tensors, sides[0]), self._beyond(tensors, sides[1])

    def _beyond(self, tensors: Sequence[Floats], sites: range) -> Floats:
        """Return [vector, state] for these sites of a gate together with the bond after them.

        The sites lead away from the bond that is cut, to the left or to the right.
        """
        seen = self._from(tensors, sites.stop, sites.step)
        for site in sorted(sites, reverse=True):
            seen = (self._factors[site, :, :, None] * seen[:, None]).reshape(len(seen), -1)
        return seen

    def _from(self, tensors: Sequence[Floats], first: int, step: int) -> Floats:
        """Return [vector, bond]: the overlaps with the tensors from a site to one end, rescaled."""
        site, seen = first, np.ones((self._factors.shape[1], 1))
        # The centre replaces every tensor that it passes, so an old one has only old ones behind.
        while 0 <= site < len(tensors):
            if (known := self._known.get((site, step))) and known[0] is tensors[site]:
                seen = known[1]
                break
            site += step
        while site != first:
            site -= step
            tensor = tensors[site][0].mT if step > 0 else tensors[site][0]
            seen = np.add.reduce(self._factors[site].T[:, :, None] * (seen @ tensor))
            seen /= np.sqrt(np.vecdot(seen, seen))[:, None] + 1e-300
            self._known[site, step] = tensors[site], seen
        return seen
