"""Banded Markov chains on the number of ones among N = 2n bits, one bit for each Majorana.

The bridge chain (Sec. IV A) counts the terms gamma x gamma of the bridge operator, Eq. (25), that
are +1: with r of them, its eigenvalue is nu = 2r - N. The weight chain counts the Majoranas of a
monomial. In both, a dopant redraws 2q of the bits, and the binomial distribution is stationary.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats, Integers, log_sum
from dmg_dist.theory.global_.two_copy.flows import bridge_flow


@dataclass(frozen=True)
class Chain:
    """The transition matrix T of Eq. (32), or of Eq. (94) for a general dopant, on one block.

    Attributes:
        n: The number of qubits.
        flow: How the dopant changes the bits under it; see flows.py.
        sites: The numbers of ones r that the chain visits.
        folded: Whether r and N - r count as the same site.
    """

    n: int
    flow: Floats
    sites: range
    folded: bool = False

    def __len__(self) -> int:
        return len(self.sites)

    @property
    def counts(self) -> Integers:
        """The number of ones at each site."""
        return np.arange(self.sites.start, self.sites.stop, self.sites.step)

    @property
    def reach(self) -> int:
        """The longest jump, in sites."""
        before, after = np.nonzero(self.flow)
        return max(int(np.abs(after - before).max()) // self.sites.step, 1)

    @cached_property
    def jumps(self) -> Floats:
        """[reach + d, i]: the chance to go from site i to i + d. Staying is left out."""
        counts, reach, index = self.counts, self.reach, np.arange(len(self))
        jumps = np.zeros((2 * reach + 1, len(self)))
        moves = self.flow - np.diag(self.flow.diagonal())
        for before in np.flatnonzero(moves.any(axis=1)).tolist():
            chance = _pattern_chance(2 * self.n, counts, len(moves) - 1, before)
            for after in np.flatnonzero(moves[before]):
                target = counts + after - before
                if self.folded:
                    target = np.minimum(target, 2 * self.n - target)
                landing = (target - self.sites.start) // self.sites.step
                kept = (landing >= 0) & (landing < len(self)) & (landing != index)
                offset = (reach + landing - index)[kept]
                jumps[offset, index[kept]] += moves[before, after] * chance[kept]
        return jumps

    @cached_property
    def leaving(self) -> Floats:
        """For each site, the chance to move in one step."""
        return self.jumps.sum(axis=0)

    @property
    def speed(self) -> float:
        """Roughly n times the gap, which is C_A.

        It comes from the mean squared jump at the middle, or for weights from the rate at the edge.
        """
        before, after = np.indices(self.flow.shape)
        if self.sites.step == 4:
            return float((self.flow * (after - before) ** 2).sum() / self.flow.sum())
        return float(self.flow[1, 2:].sum() / 2) if len(self.flow) > 1 else 0.0

    @property
    def busiest(self) -> float:
        """A bound on the chance to move in one step."""
        moves = self.flow - np.diag(self.flow.diagonal())
        return float((moves.sum(axis=1) / self.flow.sum(axis=1)).max())

    @cached_property
    def reverse(self) -> "Chain":
        """The chain of the inverse gate: T*(x, y) = pi(y) T(y, x) / pi(x)."""
        if np.array_equal(self.flow, self.flow.T):
            return self
        return Chain(self.n, self.flow.T, self.sites, self.folded)

    @cached_property
    def log_stationary(self) -> Floats:
        """For each site, ln of its Haar weight pi. For block 0 this is Eq. (38)."""
        counts = self.counts
        logs = log_binomials(2 * self.n, counts)
        if self.folded:
            logs += np.log(2) * (counts != self.n)
        return logs - log_sum(logs)

    @cached_property
    def components(self) -> Integers:
        """For each site, the number of the closed class that it lies in."""
        if self.jumps[self.reach + 1, :-1].all():
            return np.zeros(len(self), dtype=np.int64)
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        band, source = np.nonzero(self.jumps)
        links = (np.ones(len(band)), (source, source + band - self.reach))
        graph = coo_array(links, shape=(len(self),) * 2)
        return connected_components(graph, directed=False)[1].astype(np.int64)

    def matrix(self) -> Floats:
        """Return the dense row-stochastic matrix."""
        return dense(self.jumps) + np.diag(np.maximum(1 - self.leaving, 0))


def acting_flow(ensemble: Ensemble, flow: Floats) -> Floats:
    """Return the flow, or that of no gate if the dopant does not fit: only t = 0 exists then."""
    return flow if ensemble.n >= ensemble.dopant.qubits else np.ones((1, 1))


@lru_cache(maxsize=1)
def bridge_blocks(ensemble: Ensemble) -> dict[int, Chain]:
    """Return the blocks of Eq. (34) by nu mod 8.

    Block 6 is left out, since it mirrors block 2, and n = 1 has no block 4.
    """
    n, flow = ensemble.n, acting_flow(ensemble, bridge_flow(ensemble.dopant))
    sites = {block: range((n + block // 2) % 4, 2 * n + 1, 4) for block in (0, 2, 4)}
    return {block: Chain(n, flow, own) for block, own in sites.items() if own}


def bridge_transition(n: int, dopant: Dopant) -> Floats:
    """Return T[r, r'] for all blocks together, as a dense matrix."""
    return Chain(n, bridge_flow(dopant), range(2 * n + 1)).matrix()


def vacuum_chain(ensemble: Ensemble, widths: float = np.inf) -> Chain:
    """Return block 0 on |nu|, out to `widths` standard deviations. Its last site is nu = 0."""
    n = ensemble.n
    outer_sites = int(min(n // 4, widths * np.sqrt(2 * n) / 8 + 8))
    flow = acting_flow(ensemble, bridge_flow(ensemble.dopant))
    return Chain(n, flow, range(n - 4 * outer_sites, n + 1, 4), folded=True)


def dense(bands: Floats) -> Floats:
    """Return the matrix with entry (i, i + d) = bands[reach + d, i]."""
    band, row = np.nonzero(bands)
    matrix = np.zeros((bands.shape[1],) * 2)
    matrix[row, row + band - len(bands) // 2] = bands[band, row]
    return matrix


def log_binomials(total: int, counts: Integers) -> Floats:
    """Return ln [binom(total, count) / binom(total, total // 2)].

    Summed outwards from the middle, so that the bulk keeps full precision at any size.
    """
    lower = np.minimum(counts, total - counts)
    steps = np.arange(total // 2, lower.min(), -1)
    drops = np.cumsum(np.log1p((total + 1 - 2 * steps) / steps))
    return -np.concatenate([[0], drops])[total // 2 - lower]


def log_choose(total: int, highest: int) -> Floats:
    """Return ln binom(total, j) for j = 0, ..., highest. Small j are precise at any size."""
    chosen = np.arange(1, highest + 1, dtype=np.longdouble)
    return np.append(0, np.cumsum(np.log((total + 1 - chosen) / chosen))).astype(float)


def _pattern_chance(total: int, counts: Integers, width: int, ones: int) -> Floats:
    """Return the chance that `width` given bits show one given pattern with `ones` ones."""
    chance = np.ones(len(counts))
    for drawn in range(width):
        available = counts - drawn if drawn < ones else total - counts - (drawn - ones)
        chance *= np.maximum(available, 0) / (total - drawn)
    return chance
