"""The gates of one layer, and what each does to the Majoranas of a monomial.

Averaged over two copies, a gate turns the monomial gamma_S into gamma_S' with a certain chance
(Sec. III A). Each fermionic mode has two Majoranas, and after a matchgate all that matters is how
many of them S holds. That number, 0, 1 or 2, is the mode's *occupation*.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import DopantOrHaarGate
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.transfer.averages import mode_weight_chain
from dmg_dist.theory.transfer.strings import monomials, transfer_matrix

# Squared overlaps below this are rounding errors.
_NOISE = 1e-26


class Round(NamedTuple):
    """Gates of one kind that share no mode, so that they act at once.

    Attributes:
        modes: [gate, mode of the gate].
        doping: The chance that each gate is the dopant. Otherwise it is a Haar matchgate.
    """

    modes: Integers
    doping: float


@functools.lru_cache(maxsize=8)
def rounds_of(ensemble: Ensemble) -> tuple[Round, ...]:
    """Return one layer of a lattice. The fixed dopants of a round make a round of their own."""
    rounds: list[Round] = []
    waiting: dict[float, list[tuple[int, ...]]] = {}
    busy: dict[int, float] = {}

    def close() -> None:
        rounds.extend(Round(np.array(waiting[doping]), doping) for doping in sorted(waiting))
        waiting.clear()
        busy.clear()

    for operation in ensemble.stages[0].layer:
        if any(busy.get(mode, -1) >= operation.doping for mode in operation.modes):
            close()
        waiting.setdefault(operation.doping, []).append(tuple(operation.modes))
        busy |= dict.fromkeys(operation.modes, operation.doping)
    close()
    return tuple(rounds)


def occupations(width: int) -> Integers:
    """Return [pattern, mode]: all occupations of some modes, as the digits of a base-3 count."""
    return np.array(list(itertools.product(range(3), repeat=width)))


def hopping(dopant: Dopant, doping: float) -> Floats:
    """Return [after, before]: the chance that a lone Majorana ends alone on each mode of a gate."""
    if not doping:
        return np.full((2, 2), 0.5)
    chances = _single_chances(dopant).reshape(dopant.qubits, 2, dopant.qubits, 2)
    return np.asarray(doping * chances.sum(axis=(1, 3)) / 2 + (1 - doping) / 2)


@functools.lru_cache(maxsize=8)
def transition(dopant: Dopant, doping: float) -> Floats:
    """Return a doped gate as [after, before], over the patterns of `occupations`.

    Each pattern stands for the normalised sum of its monomials, so the basis is orthonormal.
    """
    chain = mode_weight_chain(DopantOrHaarGate(range(dopant.qubits), doping), dopant)
    return np.where(chain > _NOISE, chain, 0)


@functools.lru_cache(maxsize=16)
def _single_chances(dopant: Dopant) -> Floats:
    """Return [after, before]: the chance that the dopant turns one Majorana into another."""
    singles = monomials(dopant.qubits).take(2 ** np.arange(2 * dopant.qubits)[::-1])
    total = sum(chance * transfer_matrix(gate, singles) ** 2 for chance, gate in dopant.mixture)
    return np.where(total > _NOISE, total, 0)
