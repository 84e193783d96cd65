"""The sizes of the effects that no order of light monomials sees, from the walk's slowest mode."""

import functools
import math
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.quantities import STATE, UNITARY
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.theory.lattice.gates import hopping, rounds_of
from dmg_dist.theory.lattice.law.ensembles import lattice_law
from dmg_dist.theory.lattice.law.walk import round_matrix

# The slowest levels of a localized chain are split by 3% at n = 10, and by 1% at n = 12.
_SPLITTING = 48.0
# A state's excess lies about this many times the concentration below the law's.
_PAIRING = 8.0
# Sampled at n = 36, several fixed dopants add up to 2 q to the logarithm of the action, a single
# one a tenth of that, and random ones up to twice the root of the binding for states.
_INTERPLAY, _INTERPLAY_OF_ONE, _LINGERING = 3.0, 0.3, 3.0
# The interplay is taken to fade as the walk's decay falls below these rates: in proportion for
# unitaries, and as the root for states.
_FAST_FOR_UNITARIES, _FAST_FOR_STATES = 0.12, 0.04


class ErrorTerms(NamedTuple):
    """Pure numbers, each small where the dopants are dilute and the graph is large.

    Attributes:
        concentration: The chance that two Majoranas of the slowest mode are on one mode.
        binding: How much more slowly two Majoranas decay together than apart, as a share of the
            rate of one.
        pairing: The error of the law for the vacuum, whose Majoranas start in pairs.
        lingering: The further error for the vacuum under random doping. A pair is safe whenever it
            meets a dopant together, which it goes on doing for about sqrt(n) layers.
        interplay: For each quantity, and times the largest q, the share that heavy monomials add
            early on, when they spread from several places at once.
        tunnelling: The share by which the slowest rate splits. Its mode has a twin among the
            heaviest monomials, and two more in the bridge basis of Eq. (26).
        rate_error: The share by which the rate can be off where dopants follow one another with
            no matchgate between them. The chain on monomials is then not exact.
        last_layer: The share of the excess that lies in the last dopants' cross terms, which are
            products of two different monomials.
    """

    concentration: float
    binding: float
    pairing: float
    lingering: float
    interplay: dict[Quantity, float]
    tunnelling: float
    rate_error: float
    last_layer: float


@functools.lru_cache(maxsize=16)
def error_terms(ensemble: Ensemble) -> ErrorTerms:
    """Follow the slowest mode through one layer, and note what happens at its dopants."""
    n, dopant, rounds = ensemble.n, ensemble.dopant, rounds_of(ensemble)
    density = lattice_law(ensemble).slowest.density
    density = density / np.linalg.norm(density)
    concentration, absorbed, together = float((density**4).sum()), 1e-300, 0.0
    unmixed = np.zeros(n)
    for gates in rounds:
        unmixed[gates.modes] *= gates.doping
        if gates.doping:
            shares = (density[gates.modes] ** 2).sum(axis=1)
            losses = shares * (1 - hopping(dopant, gates.doping).sum(axis=0).mean())
            absorbed, together = absorbed + losses.sum(), together + losses @ shares
            unmixed[gates.modes] += gates.doping**2 * density[gates.modes] ** 2
        density = round_matrix(n, gates, dopant) @ density
    binding, is_plain = 2 * float(together / absorbed), _permutes_patterns(dopant)
    fixed = sum(len(gates.modes) for gates in rounds if gates.doping == 1)
    decay, most = lattice_law(ensemble).decay, _INTERPLAY if fixed > 1 else _INTERPLAY_OF_ONE
    fading = {UNITARY: decay / _FAST_FOR_UNITARIES, STATE: math.sqrt(decay / _FAST_FOR_STATES)}
    is_random = any(0 < gates.doping < 1 for gates in rounds)
    return ErrorTerms(
        concentration=concentration,
        binding=binding,
        pairing=_PAIRING * concentration,
        lingering=_LINGERING * math.sqrt(binding) * is_random,
        interplay={quantity: most * min(share, 1) for quantity, share in fading.items()},
        tunnelling=splitting(n),
        rate_error=0.0 if is_plain else exposure(ensemble),
        last_layer=0.0 if is_plain else _cross_share(dopant) * float(unmixed.sum()),
    )


def splitting(n: int) -> float:
    """Return the share by which tunnelling splits the slowest rate of n modes."""
    return min(math.ldexp(_SPLITTING, -n), 1)


def exposure(ensemble: Ensemble) -> float:
    """Return about the chance that a dopant follows another with no matchgate between them."""
    lattice = ensemble.lattice
    assert lattice is not None
    chance = lattice.doping
    replaced = lattice.replaces
    ends = [mode for edge in lattice.doped for mode in edge]
    return 1.0 if replaced and len(set(ends)) < len(ends) else chance


def is_markov(ensemble: Ensemble) -> bool:
    """Say whether the chain on occupations has exactly the spectrum of the two-copy average."""
    covers_all = ensemble.n <= ensemble.dopant.qubits
    return _permutes_patterns(ensemble.dopant) or not (exposure(ensemble) or covers_all)


def _permutes_patterns(dopant: Dopant) -> bool:
    """Say whether the dopant is a diagonal Clifford gate, or one followed by a swap."""
    return dopant.is_diagonal_up_to_swap and dopant.tableau is not None


def _cross_share(dopant: Dopant) -> float:
    """Return the share of a lone Majorana's squared norm that the chain loses at a dopant."""
    if dopant.zz_angle is None:
        return 1.0
    return math.sin(4 * dopant.zz_angle) ** 2 / 2
