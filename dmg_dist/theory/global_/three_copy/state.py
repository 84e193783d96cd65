"""The state 3-frame potential S_3 = |C^t a|^2 of App. I 2 and Fig. 3B.

Here a is the twirled vacuum of Eq. (I6), whose signs vanish in the basis of the sites. In units of
8^-n, a(k)^2 = prod_i c(k_i / 2) / c(n) on the all-even sites, with c(l) = binom(2l, l) / 4^l. Its
stationary part gives the Haar value, 24 / ((1 + 1/D)(1 + 2/D)) with D = 2^(n-1).

The rest decays, and gives the excess. One Arnoldi run from it reduces C to a small dense matrix,
whose powers serve every depth.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import poch

from dmg_dist.numerics.arnoldi import arnoldi
from dmg_dist.numerics.arrays import Integers, Numbers
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.global_.three_copy.blocks import SectorBlock
from dmg_dist.theory.global_.three_copy.colour_chain import STATIONARY_DIMENSION, Region, Vector
from dmg_dist.theory.global_.three_copy.power_norms import log_squared_norms, normalised_powers
from dmg_dist.theory.global_.three_copy.sectors import vacuum_sector
from dmg_dist.theory.global_.three_copy.transfer import ThreeCopyTransfer

# A new Krylov direction this much shorter than G v is a rounding error: G keeps the space.
_CLOSED = 1e-9


def log_excesses(transfer: ThreeCopyTransfer, depths: Sequence[int]) -> dict[int, float]:
    """Return ln(S_3 / Haar - 1) at depths t > 0, for n >= 4."""
    found = {}
    for region, own in transfer.regions_of_state(depths).items():
        log_start, drop = _reduced(transfer, region, own[-1])
        logs = log_squared_norms(drop, np.eye(len(drop))[0], own)
        found.update({t: log_start + log for t, log in zip(own, logs, strict=True)})
    return found


def participation_excesses(transfer: ThreeCopyTransfer, depths: Sequence[int]) -> dict[int, Scaled]:
    """Return the excess of the participation, a^T C^t a without its stationary part, at t > 0.

    It has t factors of C where S_3 has 2t, so it needs the sites that S_3 needs at t / 2.
    """
    found = {}
    for region, halves in transfer.regions_of_state([t // 2 for t in depths]).items():
        own = [t for t in depths if halves[0] <= t // 2 <= halves[-1]]
        log_start, drop = _reduced(transfer, region, own[-1])
        powers = normalised_powers(drop, np.eye(len(drop))[0], own)
        for t, (vector, log_norm) in zip(own, powers, strict=True):
            found[t] = Scaled.from_log(log_start + log_norm).times(Scaled(float(vector[0].real)))
    return found


def _reduced(transfer: ThreeCopyTransfer, region: Region, deepest: int) -> tuple[float, Numbers]:
    """Return ln of the excess at t = 0 within a region, and 1 - C on the vacuum's Krylov space."""
    n = transfer.ensemble.n
    haar = STATIONARY_DIMENSION / (1 + math.ldexp(1, 1 - n)) / (1 + math.ldexp(1, 2 - n))
    block = SectorBlock(vacuum_sector(region, transfer.two_qubit), transfer.local)
    start = block.excited(_vacuum(block))
    log_start = math.log(region.copies * (start @ start)) - math.log(haar)
    return log_start, _converged_drop(block, start, transfer.strength, deepest)


def _vacuum(block: SectorBlock) -> Vector:
    """Return the twirled vacuum a in the basis of a block."""

    def central(pairs: Integers | int) -> Vector:
        return poch(pairs + 1.0, -0.5) / math.sqrt(math.pi)

    squares = central(block.sites // 2).prod(axis=1) / central(block.sector.region.n)
    return np.sqrt(squares * block.orbit_sizes) * (block.sites[:, 0] % 2 == 0)


def _converged_drop(block: SectorBlock, start: Numbers, strength: float, deepest: int) -> Numbers:
    """Return 1 - C on a Krylov space that gives |C^t start| to rounding at every t <= deepest.

    Stopping there also keeps out the slower modes of other symmetries, which rounding seeds.
    """
    watched = [deepest >> shift for shift in range(0, deepest.bit_length(), 2)][::-1]
    last = np.full(len(watched), np.inf)
    generator, steps = block.generator, block.excited_size
    start = start.astype(generator.dtype)
    for hessenberg in arnoldi(generator.dot, start, steps, closed=_CLOSED, project=block.excited):
        drop = strength * hessenberg
        if len(drop) % (1 + len(drop) // 16) == 0:
            logs = np.array(log_squared_norms(drop, np.eye(len(drop))[0], watched))
            rounding = 1e-14 * (1 + np.abs(logs) + np.abs(drop).max() * np.array(watched))
            if np.allclose(logs, last, rtol=0, atol=np.nan_to_num(rounding)):
                break
            last = logs
    return drop
