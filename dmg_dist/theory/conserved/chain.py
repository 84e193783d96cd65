"""The Markov chain that a dopant between Haar orbital rotations drives on the spin of two copies.

The spin j of two kets runs from 0 to min(eta, n - eta), and its parity is conserved. The dual spin
n/2 - r is that of the part of an operator that acts on r particles. Both chains have one spectrum.
"""

import functools
import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats, log_sum
from dmg_dist.theory.conserved import law
from dmg_dist.theory.conserved.spins import clebsch_gordan, log_multiplets, multiplets
from dmg_dist.theory.global_.two_copy import Chain

# What rounding leaves of an amplitude that vanishes.
_ROUNDING = 2e-14


@dataclass(frozen=True, kw_only=True)
class SpinChain(Chain):
    """A chain whose `sites` are doubled spins. It has no use for `flow`.

    Attributes:
        particles: Those of one copy.
        dopant: The gate.
        dual: Whether the spin is the dual one.
        inverted: Whether the inverse of the gate acts.
    """

    particles: int
    dopant: Dopant
    dual: bool = False
    inverted: bool = False

    @property
    def total(self) -> int:
        """The particles of both copies, as `spins` counts them."""
        return self.n if self.dual else 2 * self.particles

    @property
    def reach(self) -> int:
        # The dopant's modes have a spin of q/2 at most, before it and after it.
        return max(2 * self.dopant.qubits // self.sites.step, 1)

    @cached_property
    def speed(self) -> float:
        return law.speed(self.dopant, self.particles / self.n) if self.busiest else 0.0

    @property
    def busiest(self) -> float:
        return float(self.leaving.max())

    @cached_property
    def log_stationary(self) -> Floats:
        logs = log_multiplets(self.n, self.total, self.counts)
        shifted = (logs - logs.max()).astype(float)
        return shifted - log_sum(shifted)

    @cached_property
    def reverse(self) -> "SpinChain":
        if self.dopant.symmetrised or self.reach == 1:
            return self
        other = replace(self, inverted=not self.inverted)
        is_same = np.allclose(other.jumps, self.jumps, rtol=1e-11, atol=0)
        return self if is_same else other

    @cached_property
    def jumps(self) -> Floats:
        """Sum over the spin b of the modes that the dopant leaves alone, and its own a and a'.

        For each multiplet of b, the amplitude from j to j' is the dopant's from a to a', summed
        over their projection with the two Clebsch-Gordan coefficients.
        """
        n, q, sites = self.n, self.dopant.qubits, self.sites
        jumps = np.zeros((2 * self.reach + 1, len(sites)))
        if n < q or self.dopant.is_gaussian or len(sites) < 2:
            return jumps
        projection = 2 * self.particles - n if self.dual else 0
        log_sizes = log_multiplets(n, self.total, self.counts)
        others = [np.arange(max(sites[0] - q, 0), sites[-1] + q + 1)] * 2
        others = [own[own % 2 == parity] for parity, own in enumerate(others)]
        coupling = [
            clebsch_gordan(a, others[(self.total - a) % 2], projection) for a in range(q + 1)
        ]
        for (inside, a, after), factor in _factors(self.dopant, self.dual, self.inverted).items():
            b = others[(self.total - a) % 2]
            log_others = log_multiplets(n - q, self.total - inside, b)
            shared = min(a, after)
            old, new = (
                coupling[s][:, (s - shared) // 2 : (s + shared) // 2 + 1] for s in (a, after)
            )
            for i, k in itertools.product(range(a + 1), range(after + 1)):
                offset, misses = divmod(after - 2 * k - a + 2 * i, sites.step)
                if misses or not offset:
                    continue
                source, between = np.divmod(a + b - 2 * i - sites.start, sites.step)
                ends = np.stack([source, source + offset])
                kept = (between == 0) & (ends.min(axis=0) >= 0) & (ends.max(axis=0) < len(sites))
                sizes = np.linalg.norm((old[kept, :, i] * new[kept, :, k]) @ factor.T, axis=1)
                shares = np.exp(log_others[kept] - log_sizes[source[kept]]).astype(float)
                jumps[self.reach + offset, source[kept]] += shares * sizes**2 * (sizes > _ROUNDING)
        return jumps * self.dopant.acting


@functools.lru_cache(maxsize=4)
def spin_chains(ensemble: Ensemble) -> list[SpinChain]:
    """Return the chain of the even spins, and that of the odd ones if there are any."""
    top = 2 * min(ensemble.particles[0], ensemble.n - ensemble.particles[0])
    return [_chain(ensemble, range(first, top + 1, 4)) for first in (0, 2) if first <= top]


@functools.lru_cache(maxsize=4)
def dual_chain(ensemble: Ensemble) -> SpinChain:
    """Return the chain of the dual spins, without the identity. Its last site is r = 1."""
    spins = range(abs(ensemble.n - 2 * ensemble.particles[0]), ensemble.n - 1, 2)
    return _chain(ensemble, spins, dual=True)


def _chain(ensemble: Ensemble, sites: range, dual: bool = False) -> SpinChain:
    n, (particles,) = ensemble.n, ensemble.particles
    return SpinChain(n, np.eye(1), sites, particles=particles, dopant=ensemble.dopant, dual=dual)


@functools.lru_cache(maxsize=16)
def _factors(dopant: Dopant, dual: bool, inverted: bool) -> dict[tuple[int, int, int], np.ndarray]:
    """Return a matrix R for the particles on the dopant's modes and their spins before and after.

    |R x| is the norm of the sum of x_m times the gate's block at the projection m. The identity
    moves no spin and is taken off, so that a weak gate keeps its digits.
    """
    gate = dopant.matrix.conj().T if inverted else dopant.matrix
    gates = [gate, gate.conj().T] if dopant.symmetrised else [gate]
    states, found = multiplets(dopant.qubits, dual), {}
    for (total, a), (same, after) in itertools.product(states, repeat=2):
        if total != same:
            continue
        columns = []
        for m in range(-min(a, after), min(a, after) + 1, 2):
            (first, second, old), new = states[total, a][m], states[total, after][m].vectors
            pairs = [
                np.kron(g[np.ix_(first, first)], (g.conj() if dual else g)[np.ix_(second, second)])
                for g in gates
            ]
            columns.append((new.T @ (np.array(pairs) - np.eye(len(old))) @ old).ravel())
        found[total, a, after] = np.linalg.qr(np.transpose(columns), "r") / len(gates) ** 0.5
    return found
