"""Haar-random orbital rotations, as rotations of pairs of modes (Givens rotations).

A chain of them takes a random orbital to one mode. The next chain does the same among the other
modes, and so on. Stopping early leaves out a Haar rotation of the modes that remain.
"""

import cmath
import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.compiled import kernel
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.rng import RandomState, branch, next_uniform
from dmg_dist.samplers.sector.kernels import Complexes

Streams = NDArray[np.uint64]
"""The state of one random generator for each circuit."""


class Chains(NamedTuple):
    """The pairs of modes that a rotation turns, in order.

    Attributes:
        links: For each pair, the mode that keeps the orbital's weight, the mode that loses it, and
            the number of its chain.
        is_whole: Whether no mode remains, so that the last pair also takes a random determinant.
    """

    links: Integers
    is_whole: bool


@functools.lru_cache(maxsize=1024)
def chains_of(modes: tuple[int, ...], targets: tuple[int, ...]) -> Chains:
    """Return the chains that bring random orbitals of these ascending modes to the targets."""
    # From the nearer end inwards, so that the modes that remain are neighbours where they can be.
    descending = bool(targets) and targets[0] - modes[0] > modes[-1] - targets[-1]
    remaining, links = list(modes), []
    for chain, target in enumerate(targets[::-1] if descending else targets):
        at = remaining.index(target)
        for side in (remaining[: at + 1], remaining[at:][::-1]):
            links += [(keeps, loses, chain) for loses, keeps in itertools.pairwise(side)]
        remaining.remove(target)
    return Chains(np.array(links, dtype=np.int64).reshape(-1, 3), not remaining)


@kernel
def child_streams(streams: Streams, label: int) -> Streams:
    """Return the independent stream with this label, for each of the streams."""
    children = np.empty_like(streams)
    for row in range(len(streams)):
        children[row] = branch(streams[row], label)
    return children


@kernel
def numbered_streams(key: RandomState, first: int, count: int) -> Streams:
    """Return the streams of `count` circuits, from number `first` on."""
    streams = np.empty(count, dtype=np.uint64)
    for row in range(count):
        streams[row] = branch(key, first + row)
    return streams


@kernel
def uniforms(streams: Streams, label: int) -> Floats:
    """Return the number in [0, 1) with this label, for each of the streams."""
    numbers = np.empty(len(streams))
    for row in range(len(streams)):
        numbers[row] = next_uniform(branch(streams[row], label))[1]
    return numbers


@kernel
def random_phases(streams: Streams, label: int, low: float, high: float, size: int) -> Complexes:
    """Return [circuit, size]: ones, but for a last phase whose angle is uniform in a range."""
    phases = np.ones((len(streams), size), dtype=np.complex128)
    for row, uniform in enumerate(uniforms(streams, label)):
        phases[row, -1] = cmath.rect(1.0, low + (high - low) * uniform)
    return phases


@kernel
def _complex_normal(state: RandomState) -> tuple[RandomState, complex]:
    """Return a complex normal number that is not 0, by Marsaglia's polar method."""
    while True:
        state, x = next_uniform(state)
        state, y = next_uniform(state)
        point = complex(2 * x - 1, 2 * y - 1)
        square = point.real**2 + point.imag**2
        if square > 0 and square < 1:
            return state, point * math.sqrt(-math.log(square) / square)


@kernel
def givens_gates(streams: Streams, links: Integers, is_whole: bool) -> Complexes:
    """Return [link, circuit, 4, 4]: the gates of `Chains`, with the mode that keeps first."""
    gates = np.zeros((len(links), len(streams), 4, 4), dtype=np.complex128)
    orbital, drawn_for = np.empty(64, dtype=np.complex128), np.empty(64, dtype=np.int64)
    for row in range(len(streams)):
        state = streams[row]
        drawn_for[:] = -1
        for link in range(len(links)):
            keeps, loses, chain = links[link, 0], links[link, 1], links[link, 2]
            for mode in (keeps, loses):
                if drawn_for[mode] != chain:
                    state, orbital[mode] = _complex_normal(state)
                    drawn_for[mode] = chain
            a, b, phase = orbital[keeps], orbital[loses], 1 + 0j
            orbital[keeps] = norm = math.sqrt(a.real**2 + a.imag**2 + b.real**2 + b.imag**2)
            a, b = a * (1 / norm), b * (1 / norm)
            if is_whole and link == len(links) - 1:
                phase = cmath.rect(1.0, math.tau * next_uniform(state)[1])
            gate = gates[link, row]
            gate[0, 0], gate[3, 3] = 1, phase
            gate[2, 2], gate[2, 1] = a.conjugate(), b.conjugate()
            gate[1, 2], gate[1, 1] = -b * phase, a * phase
    return gates
