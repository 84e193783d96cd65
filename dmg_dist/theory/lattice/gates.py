"""The gates of one layer, and what each does to the Majoranas of a monomial.

Averaged over two copies, a gate turns the monomial gamma_S into gamma_S' with a certain chance
(Sec. III A). Each fermionic mode has two Majoranas, and after a matchgate all that matters is how
many of them S holds. That number, 0, 1 or 2, is the mode's *occupation*.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant, majoranas
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats, Integers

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

    for slot in ensemble.stages[0].layer:
        if any(busy.get(mode, -1) >= slot.doping for mode in slot.modes):
            close()
        waiting.setdefault(slot.doping, []).append(tuple(slot.modes))
        busy |= dict.fromkeys(slot.modes, slot.doping)
    close()
    return tuple(rounds)


def occupations(width: int) -> Integers:
    """Return [pattern, mode]: all occupations of some modes, as the digits of a base-3 count."""
    return np.array(list(itertools.product(range(3), repeat=width)))


def hopping(dopant: Dopant, doping: float) -> Floats:
    """Return [after, before]: the chance that a lone Majorana ends alone on each mode of a gate."""
    if not doping:
        return np.full((2, 2), 0.5)
    singles = tuple((majorana,) for majorana in range(2 * dopant.qubits))
    chances = _chances(dopant, singles).reshape(dopant.qubits, 2, dopant.qubits, 2)
    return np.asarray(doping * chances.sum(axis=(1, 3)) / 2 + (1 - doping) / 2)


@functools.lru_cache(maxsize=8)
def transition(dopant: Dopant, doping: float) -> Floats:
    """Return a doped gate as [after, before], over the patterns of `occupations`.

    Each pattern stands for the normalised sum of its monomials, so the basis is orthonormal.
    """
    width = dopant.qubits
    members = np.array(list(itertools.product((0, 1), repeat=2 * width)))
    patterns = members.reshape(-1, width, 2).sum(axis=2) @ 3 ** np.arange(width)[::-1]
    basis = np.eye(3**width)[patterns]
    basis /= np.sqrt(basis.sum(axis=0))
    weights = members.sum(axis=1)
    matchgate = (weights[:, None] == weights) / [math.comb(2 * width, w) for w in weights]
    monomials = tuple(tuple(np.flatnonzero(member)) for member in members)
    chances = doping * _chances(dopant, monomials) + (1 - doping) * matchgate
    return np.asarray(basis.T @ chances @ basis)


@functools.lru_cache(maxsize=16)
def _chances(dopant: Dopant, monomials: tuple[tuple[int, ...], ...]) -> Floats:
    """Return [S', S]: the squared overlap of A gamma_S A^dagger with gamma_S'."""
    gammas, size = majoranas(dopant.qubits), 2**dopant.qubits
    one = np.eye(size, dtype=complex)
    strings = np.array([functools.reduce(np.matmul, gammas[list(s)], one) for s in monomials])
    flat, total = strings.reshape(len(strings), -1).conj(), np.zeros((len(strings),) * 2)
    for probability, gate in dopant.mixture:
        images = (gate @ strings @ gate.conj().T).reshape(len(strings), -1)
        total += probability * np.abs(flat @ images.T / size) ** 2
    return np.where(total > _NOISE, total, 0)
