"""A dense oracle for circuits given by their operations, and random small circuits to try it on.

It uses plain numpy, and reads nothing of the package but the fields of the operations.
Qubit 0 is the most significant bit.
"""

import functools
import itertools

import numpy as np
from scipy.stats import unitary_group

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import (
    DopantGate,
    DopantOrHaarGate,
    FixedGate,
    HaarGate,
    Rotation,
    Stage,
)
from dmg_dist.circuits.protocols import OwnCircuit

KINDS = ("haar", "dopant", "fixed", "rotation")
_X, _Y, _Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])


@functools.cache
def majorana(n, index):
    factors = [_Z] * (index // 2) + [(_X, _Y)[index % 2]] + [np.eye(2)] * (n - index // 2 - 1)
    return functools.reduce(np.kron, factors).astype(complex)


def product(n, indices):
    """Return the product of these Majoranas, in the order given."""
    return functools.reduce(np.matmul, [majorana(n, i) for i in indices], np.eye(2**n) + 0j)


def placed(gate, modes, n):
    """Return a gate on any modes: its expansion in Majoranas, with those of the modes put in."""
    width, total = len(modes), 0
    for weight in range(0, 2 * width + 1, 2):
        for subset in itertools.combinations(range(2 * width), weight):
            coefficient = np.vdot(product(width, subset), gate) / 2**width
            total = total + coefficient * product(n, [2 * modes[i // 2] + i % 2 for i in subset])
    return total


def haar_matchgates(modes, n, rng, count):
    """Draw SO(2 width) by Hurwitz's angles: each sweep turns one axis to a uniform direction."""
    axes = [majorana(n, 2 * mode + side) for mode in modes for side in (0, 1)]
    gates = np.tile(np.eye(2**n, dtype=complex), (count, 1, 1))
    for size in range(2, len(axes) + 1):
        direction = rng.normal(size=(size, count))
        for j in reversed(range(size - 1)):
            rest = np.linalg.norm(direction[: j + 1], axis=0) if j else direction[0]
            half = np.arctan2(rest, direction[j + 1])[:, None, None] / 2
            gates = np.cos(half) * gates + np.sin(half) * (axes[j] @ axes[j + 1] @ gates)
    return gates


def draw_operation(operation, ensemble, rng, count):
    """Return [draw, row, column] for one use of an operation."""
    n, modes = ensemble.n, operation.modes

    def either(chance, first, second):
        return np.where(rng.random((count, 1, 1)) < chance, first, second)

    def given(gate):
        matrix = placed(gate.matrix, modes, n)
        chosen = either(0.5, matrix, matrix.conj().T) if gate.symmetrised else matrix
        return either(gate.acting, chosen, np.eye(2**n))

    if isinstance(operation, Rotation):
        string = (-1j) ** (len(operation.monomial) // 2) * product(n, operation.monomial)
        angles = rng.uniform(operation.low, operation.high, (count, 1, 1))
        gates = np.cos(angles) * np.eye(2**n) + 1j * np.sin(angles) * string
    elif isinstance(operation, FixedGate):
        gates = given(operation.gate)
    elif isinstance(operation, DopantGate):
        gates = given(ensemble.dopant)
    else:
        gates = haar_matchgates(modes, n, rng, count)
        if isinstance(operation, DopantOrHaarGate):
            gates = either(operation.share, given(ensemble.dopant), gates)
        elif ensemble.is_global and not ensemble.group.keeps_parity:
            gates = either(0.5, majorana(n, 0) @ gates, gates)
    return either(operation.chance, gates, np.eye(2**n))


def draw_unitaries(ensemble, t, rng, count):
    """Return [draw, row, column]: independent circuits of any ensemble at depth t."""
    n = ensemble.n
    unitaries = np.tile(np.eye(2**n, dtype=complex), (count, 1, 1))
    if ensemble.opens_with_monomial:
        held = rng.integers(2, size=(2 * n, count, 1, 1))
        if ensemble.group.keeps_parity:
            held[0] = held[1:].sum(axis=0) % 2
        for index in range(2 * n):
            unitaries = np.where(held[index], majorana(n, index) @ unitaries, unitaries)
    for stage in ensemble.stages:
        for operation in stage.opening:
            unitaries = draw_operation(operation, ensemble, rng, count) @ unitaries
        drawn = {}
        for layer in map(stage.layer_at, range(t)):
            if layer not in drawn or not ensemble.floquet:
                drawn[layer] = [draw_operation(each, ensemble, rng, count) for each in layer]
            for gates in drawn[layer]:
                unitaries = gates @ unitaries
    return unitaries


def frame_potential(ensemble, t, k, rng, count, state=None):
    """Return the mean and standard error of the unitary potential, or that of an input state."""
    first, second = (draw_unitaries(ensemble, t, rng, count) for _ in range(2))
    if state is not None:
        first, second = first @ state, second @ state
    values = np.abs((first.conj() * second).reshape(count, -1).sum(axis=1)) ** (2 * k)
    return values.mean(), values.std() / np.sqrt(count)


def random_gate(rng, width):
    """Return a Haar-random parity-preserving gate."""
    parity = np.bitwise_count(np.arange(2**width)) % 2
    matrix = np.zeros((2**width,) * 2, dtype=complex)
    for side in (0, 1):
        block = (
            np.exp(6j * rng.random()) if width == 1 else unitary_group(2 ** (width - 1), rng).rvs()
        )
        matrix[np.ix_(parity == side, parity == side)] = block
    return Dopant.from_matrix(matrix)


def random_operation(rng, n, kind, dopant):
    """Return an operation on modes in any order, which sometimes has a chance of its own."""
    chance = 1.0 if rng.random() < 0.7 else rng.uniform(0.2, 0.9)
    width = dopant.qubits if kind == "dopant" else rng.integers(1, min(n, 3) + 1)
    modes = rng.permutation(n)[:width].tolist()
    if kind == "haar":
        return HaarGate(sorted(modes), chance=chance)
    if kind == "dopant":
        return DopantGate(modes, chance=chance)
    if kind == "fixed":
        return FixedGate(modes, random_gate(rng, width), chance=chance)
    monomial = sorted(rng.permutation(2 * n)[: rng.choice([2, 2, 4])].tolist())
    low, high = sorted(rng.uniform(-2, 2, 2).tolist())
    ranges = [(low, high), (low, low), (0.0, np.pi), (-abs(low), abs(low))]
    return Rotation.about(monomial, *ranges[rng.integers(4)], chance=chance)


def random_circuit(seed, n=3, *, kinds=KINDS, operations=4, layers=1, floquet=False):
    """Return a seeded own circuit on n >= 2 qubits. Each layer holds every kind, if it has room."""
    rng = np.random.default_rng(seed)
    dopant = random_gate(rng, 2)

    def layer():
        chosen = rng.permutation(np.resize(rng.permutation(kinds), operations))
        return tuple(random_operation(rng, n, kind, dopant) for kind in chosen)

    stage = Stage((), tuple(layer() for _ in range(layers)), int(rng.integers(layers)))
    return Ensemble(n, OwnCircuit(stage), dopant, "SO", floquet)
