"""What the unitary frame potential and the rates share: they see every input of a strip."""

import functools
import math

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.theory.lattice.law.ensembles import has_law, law_decay
from dmg_dist.theory.strip.layout import Strip, strip_of

# A dopant on every bond of a chain gives about this rate.
_FASTEST_DECAY = 0.8
_LARGEST_FLEETING_SHARE = 0.25


def strip_for_any_input(ensemble: Ensemble) -> Strip | None:
    """Return the strip whose sites hold all monomials, also those that tell x from y."""
    return strip_of(ensemble, frozenset(range(ensemble.n)))


def uneven_survival(ensemble: Ensemble) -> float | None:
    """Return a bound on the share of a mode's x - y that outlasts a layer, if it is small.

    Where dopants replace matchgates at random, that state lasts until the first matchgate comes.
    It is then soon negligible, and the sites can do without it.
    """
    lattice = ensemble.lattice
    if not lattice or lattice.replaces or not ensemble.dopant.is_diagonal:
        return None
    return lattice.doping if 0 < lattice.doping <= _LARGEST_FLEETING_SHARE else None


def has_lone_dopant(ensemble: Ensemble) -> bool:
    """Say whether a lattice has one dopant. Without domain walls, the light monomials hold."""
    lattice = ensemble.lattice
    return lattice is not None and not lattice.doping and len(lattice.doped) == 1


@functools.lru_cache(maxsize=64)
def expected_decay(ensemble: Ensemble) -> float:
    """Guess the rate of the slowest mode, only to plan the work; 0 if nothing is known.

    Between dopants l bonds apart, a lone Majorana decays at pi^2 / l^2 and a domain wall at
    pi^2 / 8l.
    """
    if not (ensemble.lattice and has_law(ensemble)):
        return 0.0
    lone = max(law_decay(ensemble), 0.0)
    return min(lone, math.pi * math.sqrt(lone) / 8, _FASTEST_DECAY)
