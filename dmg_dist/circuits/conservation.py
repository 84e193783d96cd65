"""Whether operations and input states keep the number of particles of each species."""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import (
    HaarGate,
    LinkedRotation,
    Operation,
    Rotation,
    Stage,
    UcjLayer,
)
from dmg_dist.circuits.paired_rotations import unpaired
from dmg_dist.circuits.sector import Sector, label_of_particles
from dmg_dist.circuits.states import InputState
from dmg_dist.circuits.states.blocks import Block, DenseBlock, GhzBlock
from dmg_dist.errors import InputError
from dmg_dist.inputs.precision import INPUT_TOLERANCE
from dmg_dist.numerics.arrays import Integers

_ROUNDING = 1e-12


def conserves_number(operation: Operation, dopant: Dopant, split: int = 0) -> bool:
    """Say whether an operation keeps the particles below mode `split`, and those from it on.

    A Haar gate is taken to be that of group U.
    """
    if isinstance(operation, Rotation):
        return len(operation.monomial) == 2 * operation.width  # It is a product of Zs.
    gate = dopant if operation.doping else operation.gate_with(dopant)
    if gate is None:
        return isinstance(operation, HaarGate | UcjLayer)
    return _commutes(gate, tuple(mode < split for mode in operation.modes))


def conserves_as_given(operations: Iterable[Operation], dopant: Dopant, split: int = 0) -> bool:
    """Say whether operations keep the number even if their Haar gates are from SO."""
    return all(
        conserves_number(each, dopant, split) and (each.width == 1 or not _is_haar(each))
        for each in operations
    )


def operations_in(stages: Iterable[Stage]) -> list[Operation]:
    """Return each operation that may act, once."""
    layers = (layer for stage in stages for layer in (stage.opening, *stage.layers))
    return list(dict.fromkeys(each for layer in layers for each in layer if each.chance))


def separate_operations(stages: Iterable[Stage], split: int = 0) -> list[Operation]:
    """Return the operations that must each keep the number, if the circuit is to be of group U.

    Rotations may keep it in sets only where angles are linked, since one sampler takes those.
    """
    stages = tuple(stages)
    operations = operations_in(stages)
    if not any(isinstance(each, LinkedRotation) for each in operations):
        return operations
    layers = (layer for stage in stages for layer in (stage.opening, *stage.layers))
    return [each for layer in layers for each in unpaired(layer, split) if each.chance]


def check_operations(stages: Iterable[Stage], dopant: Dopant, sector: Sector) -> None:
    """Raise InputError if an operation leads out of the sector."""
    split = sector.species[-1].start
    for each in separate_operations(stages, split):
        if isinstance(each, UcjLayer) and (each.orbitals, each.width) != (split, sector.n):
            raise InputError(
                f"particles: a UCJ layer of {each.orbitals} orbitals acts on two species in "
                f"n = {each.width} modes. Use that n, and two numbers of particles, such as 1+1."
            )
        if conserves_number(each, dopant, split):
            continue
        if conserves_number(each, dopant):
            cause = "moves particles from one species to the other"
            fix = "Use a gate that keeps both numbers, or one number of particles."
        else:
            cause = "changes the number of particles, which group U conserves"
            fix = "Use a gate that keeps it, such as zz, cphase or fsim, or use group SO."
        gate = dopant if each.doping else each.gate_with(dopant)
        key, name = "dopant" if each.doping else "circuit", gate.name if gate else each.kind
        raise InputError(f"{key}: {name} on modes {list(each.modes)} {cause}. {fix}")


def check_input(state: InputState | None, sector: Sector) -> None:
    """Raise InputError unless the state, None being the vacuum, lies in the sector."""
    counts = [particles_in(state, modes) for modes in sector.species]
    definite = tuple(count for count in counts if count is not None)
    if len(definite) < len(counts):
        each = " of each species" * (len(counts) > 1)
        raise InputError(
            f"state: it has no definite number of particles{each}, which group U needs. Give a "
            "state that has, such as a bit string, or use group SO."
        )
    if definite != sector.particles:
        raise InputError(
            f"particles: the state has {label_of_particles(definite)}, not {sector.label}. Give "
            "that number, or leave state out."
        )


def particles_in(state: InputState | None, modes: range) -> int | None:
    """Return the particles of a state on some modes, or None if their number is not definite."""
    total = 0
    for first, block in state.placed_blocks() if state else ():
        inside = [first + qubit in modes for qubit in range(block.qubits)]
        if not any(inside):
            continue
        if block.qubits == 1:
            total += block.parity
            continue
        if (count := _definite_count(block, inside)) is None:
            return None
        total += count
    return total


def _definite_count(block: Block, inside: list[bool]) -> int | None:
    if isinstance(block, DenseBlock):
        weights = np.bincount(_counts(inside), np.abs(block.amplitudes()) ** 2)
        is_definite = np.delete(weights, weights.argmax()).sum() <= INPUT_TOLERANCE**2
        return int(weights.argmax()) if is_definite else None
    if isinstance(block, GhzBlock):
        return None
    import stim

    simulator = stim.TableauSimulator()
    simulator.set_inverse_tableau(block.preparation().inverse())
    qubits = np.flatnonzero(inside).tolist()
    zs = [stim.PauliString("_" * qubit + "Z") for qubit in qubits]
    signs = list(map(simulator.peek_observable_expectation, zs))
    # Each bit is fixed or is a fair coin. No coin may be correlated with the sum of all.
    coins = [z for z, sign in zip(zs, signs, strict=True) if not sign]
    if any(sum(simulator.peek_observable_expectation(a * b) for b in coins) for a in coins):
        return None
    return signs.count(-1) + len(coins) // 2


def _is_haar(operation: Operation) -> bool:
    return isinstance(operation, HaarGate) or 0 < operation.doping < 1


def _counts(inside: Sequence[bool]) -> Integers:
    """Return the ones on the marked qubits, for each basis state."""
    mask = sum(1 << bit for bit, is_inside in enumerate(reversed(inside)) if is_inside)
    return np.bitwise_count(np.arange(2 ** len(inside)) & mask).astype(np.int64)


@functools.lru_cache(maxsize=256)
def _commutes(gate: Dopant, is_first_species: tuple[bool, ...]) -> bool:
    total, own = _counts([True] * gate.qubits), _counts(is_first_species)
    changes = gate.matrix[(total[:, None] != total) | (own[:, None] != own)]
    return bool(np.abs(changes).max() <= max(gate.precision or 0, _ROUNDING))
