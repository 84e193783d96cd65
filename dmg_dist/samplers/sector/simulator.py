"""Drawing the gates of circuits of group U, and applying them to registers."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import DopantOrHaarGate, HaarGate, Rotation, UcjLayer
from dmg_dist.job.case import Case
from dmg_dist.job.quantities import UNITARY
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.sector.kernels import Complexes
from dmg_dist.samplers.sector.orbital_rotations import (
    Streams,
    chains_of,
    child_streams,
    givens_gates,
    random_phases,
    uniforms,
)
from dmg_dist.samplers.sector.registers import Registers
from dmg_dist.samplers.sector.steps import Step, shared_steps

# The label of the opening phases among those of the steps.
_OPENING = -1
# The labels of the random numbers within a step. Those of its orbital rotations follow, by species.
_ACTS, _IS_DOPANT, _CHOICE, _ANGLES, _ORBITALS = range(5)


def evolved(
    case: Case, streams: Streams, steps_at: Callable[[int], list[Step]], depths: Sequence[int]
) -> Iterator[Registers]:
    """Yield the registers at each of the ascending depths. The next may overwrite them.

    Steps with which two successive depths begin are applied once.
    """
    trunk, done, steps = None, 0, steps_at(depths[0])
    for depth in [*depths[1:], None]:
        following = [] if depth is None else steps_at(depth)
        shared = shared_steps(steps, following)
        own, trunk = trunk or _opened(case, streams), None
        if shared >= max(done, 1):
            apply_steps(own, case.ensemble.dopant, steps[done:shared], streams)
            trunk, done = own.copy() if shared < len(steps) else own, shared
        apply_steps(own, case.ensemble.dopant, steps[done:], streams)
        yield own
        steps, done = following, done if trunk else 0


def apply_steps(
    registers: Registers, dopant: Dopant, steps: Sequence[Step], streams: Streams
) -> None:
    """Draw and apply the steps, in each circuit from its own stream."""
    for step in steps:
        operation, rows = step.operation, np.arange(len(streams))
        own = child_streams(streams, step.label)
        if operation.chance < 1:
            rows = rows[uniforms(own, _ACTS) < operation.chance]
        if isinstance(operation, Rotation):
            # exp(i a P) gives the strings with P = -1 the relative phase exp(-2 i a).
            factor = 2.0 if step.is_inverse else -2.0
            angles = factor * operation.low, factor * operation.high
            phases = random_phases(own[rows], _ANGLES, *angles, 2)
            registers.multiply([operation.modes], phases, rows)
        elif isinstance(operation, UcjLayer):
            _apply_ucj(registers, operation, own[rows], rows)
        elif isinstance(operation, HaarGate):
            _apply_haar(registers, step, own[rows], rows)
        else:
            if isinstance(operation, DopantOrHaarGate):
                is_dopant = uniforms(own[rows], _IS_DOPANT) < operation.share
                others, rows = rows[~is_dopant], rows[is_dopant]
                _apply_haar(registers, step, own[others], others)
            _apply_given(registers, step, operation.gate_with(dopant) or dopant, own[rows], rows)


def _opened(case: Case, streams: Streams) -> Registers:
    """Return the input, or the identity, after the opening phases if there are any."""
    sector, count = case.ensemble.sector, len(streams)
    assert sector
    if case.quantity == UNITARY:
        registers = Registers.of_identity(sector, count)
    else:
        registers = Registers.of_state(sector, case.sector_input, count)
        if case.sector_input.is_basis_state:
            return registers
    own = child_streams(streams, _OPENING)
    for mode in range(sector.n) if case.ensemble.opens_with_phases else ():
        registers.multiply([[mode]], random_phases(own, mode, 0.0, math.tau, 2), np.arange(count))
    return registers


def _apply_haar(registers: Registers, step: Step, streams: Streams, rows: Integers) -> None:
    """Rotate the modes of each species. The inverse of a Haar gate is a Haar gate."""
    for number, species in enumerate(registers.sector.species):
        modes = tuple(mode for mode in step.operation.modes if mode in species)
        targets = modes if step.targets is None else tuple(m for m in step.targets if m in species)
        own = child_streams(streams, _ORBITALS + number)
        if len(modes) == len(targets) == 1:
            registers.multiply([modes], random_phases(own, _ANGLES, 0.0, math.tau, 2), rows)
        elif targets:
            for pair, gates in _rotation(modes, targets, own):
                registers.apply(pair, gates, rows)


def _rotation(
    modes: tuple[int, ...], targets: tuple[int, ...], streams: Streams
) -> list[tuple[list[int], Complexes]]:
    chains = chains_of(modes, targets)
    return list(zip(chains.links[:, :2].tolist(), givens_gates(streams, *chains), strict=True))


def _apply_ucj(registers: Registers, layer: UcjLayer, streams: Streams, rows: Integers) -> None:
    """Apply W exp(i J) W^dagger. Its inverse has the same distribution."""
    rotation = []
    for number, species in enumerate(map(tuple, registers.sector.species)):
        own = child_streams(streams, _ORBITALS + (0 if layer.spin_balanced else number))
        rotation += _rotation(species, species, own)
    for pair, gates in reversed(rotation):
        registers.apply(pair, np.ascontiguousarray(gates.conj().swapaxes(1, 2)), rows)
    own = child_streams(streams, _ANGLES)
    for label, pairs in enumerate(layer.interactions):
        phases = random_phases(own, label, 0.0, math.tau, 4)
        for p, q in pairs:
            registers.multiply([[p], [q]], phases, rows)
    for pair, gates in rotation:
        registers.apply(pair, gates, rows)


def _apply_given(
    registers: Registers, step: Step, gate: Dopant, streams: Streams, rows: Integers
) -> None:
    modes = step.operation.modes
    bounds, matrices, is_diagonal = _choices(gate, step.is_inverse)
    if len(matrices) > 1:
        matrices = matrices[bounds.searchsorted(uniforms(streams, _CHOICE), side="right")]
    if is_diagonal:
        registers.multiply([[mode] for mode in modes], matrices.diagonal(0, 1, 2).copy(), rows)
    else:
        registers.apply(modes, matrices, rows)


@functools.lru_cache(maxsize=4096)
def _choices(gate: Dopant, is_inverse: bool) -> tuple[np.ndarray, Complexes, bool]:
    """Return the bounds between the gates of a use, their matrices, and if all are diagonal."""
    chances, given = zip(*gate.mixture, strict=True)
    matrices = np.array([each.conj().T if is_inverse else each for each in given], order="C")
    is_diagonal = np.count_nonzero(gate.matrix) == np.count_nonzero(gate.matrix.diagonal())
    return np.cumsum(chances)[:-1], matrices / matrices[:, :1, :1], bool(is_diagonal)
