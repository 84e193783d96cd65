"""The outermost kernel: it draws the gates of a circuit and applies them to registers."""

import math
from typing import Annotated

from dmg_dist.compiled import lean_kernel
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.rng import RandomState, next_uniform
from dmg_dist.samplers.statevector import random_matchgates
from dmg_dist.samplers.statevector.arrays import (
    Blocks,
    Mixtures,
    Offsets,
    Places,
    Reals,
    Register,
    RegisterStack,
    Scratch,
    Streams,
)
from dmg_dist.samplers.statevector.gates import ROTATION, SWAP
from dmg_dist.samplers.statevector.layout import ROW_SIZE, WINDOW_QUBITS
from dmg_dist.samplers.statevector.pauli_rotation import address_bits, rotate
from dmg_dist.samplers.statevector.register_kernels import apply_blocks, apply_spinor
from dmg_dist.samplers.statevector.transposition import transpose


@lean_kernel
def _bring_into_rows(
    state: Register, places: Places, parity: int, first: int, width: int, offsets: Offsets
) -> None:
    """Transpose the register if any of `width` qubits from `first` on is a spectator."""
    if places[first] < 0 or places[first + width - 1] < 0:
        transpose(state, places, parity, offsets)


@lean_kernel
def _mirror(places: Places) -> None:
    """Reverse the chain. In one parity sector that is a matchgate, and it saves a transposition."""
    for qubit in range(len(places) // 2):
        places[qubit], places[-1 - qubit] = places[-1 - qubit], places[qubit]


@lean_kernel
def _set_fermionic_swap(gate: Blocks) -> None:
    """Write the two-qubit gate that negates |11> and exchanges |01> with |10>."""
    for entry in range(16):
        gate[entry] = 0
    gate[0], gate[6], gate[10], gate[12] = 1, -1, 1, 1


@lean_kernel
def apply_matchgate(
    state: Register,
    places: Places,
    parity: int,
    first: int,
    width: int,
    filled: int,
    stream: RandomState,
    scratch: Scratch,
) -> RandomState:
    """Apply the part of a Haar matchgate that fills the first `filled` of its qubits.

    A Haar matchgate is a product of ladders (see `draw_ladder`), and ladder m settles what
    becomes of Majorana m. A qubit is filled once the ladders of both its Majoranas have acted.

    Four ladders of Givens rotations fill two qubits. They are grouped into four-qubit gates that
    move from the far end to the near one, each overlapping the last by two qubits.
    """
    offsets, spinor, angles, _ = scratch
    end = first + width
    for start in range(first, first + min(filled, width - 2), 2):
        # With four qubits left, one gate holds all the remaining ladders.
        most = 4 if end - start > WINDOW_QUBITS else 2 * (end - start) - 1
        ladders = min(2 * (first + filled - start), most)
        for j in range(ladders):
            stream = random_matchgates.draw_ladder(stream, angles[j], 2 * start + j, 2 * end)
        done = end
        while done > start:
            low = max(min(done - 2, end - WINDOW_QUBITS), start)
            origin = min(low, len(places) - WINDOW_QUBITS)
            random_matchgates.clear_spinor(spinor)
            for j in range(ladders):
                for plane in range(min(2 * done + j, 2 * end - 1) - 1, 2 * low + j - 1, -1):
                    random_matchgates.turn_spinor(spinor, plane - 2 * origin, angles[j, plane])
            _bring_into_rows(state, places, parity, origin, WINDOW_QUBITS, offsets)
            apply_spinor(state, places, origin, spinor, offsets)
            done = low
    return stream


@lean_kernel
def evolve(
    states: RegisterStack,
    opening_places: Places,
    places: Places,
    parities: Annotated[Integers, "draw"],
    streams: Streams,
    gates: Annotated[Integers, "gate, whole-number field of RandomGate"],
    odds: Annotated[Reals, "gate, (doping, chance, low, high)"],
    linked_angles: Annotated[Reals, "draw, gate; or no draws, if no angle is linked"],
    repeats: int,
    is_regular: bool,
    is_floquet: bool,
    mixtures: Mixtures,
    scratch: Scratch,
) -> None:
    """Apply the gates `repeats` times to every register, as `RandomGate` describes.

    The qubits start at `opening_places` and end at `places`. Each stream is left in its new state.
    Unless the plan is regular, draws may differ in their transpositions, so the last is undone.
    """
    offsets, small_gate, copied_rows = scratch.offsets, scratch.spinor[0], scratch.copied_rows
    for register in range(len(states)):
        state, parity, stream = states[register], parities[register], streams[register]
        for qubit in range(len(places)):
            places[qubit] = opening_places[qubit]
        for _ in range(repeats):
            if is_floquet:
                stream = streams[register]
            for i in range(len(gates)):
                first, width, filled, kind = gates[i, 0], gates[i, 1], gates[i, 2], gates[i, 3]
                stream, coin = next_uniform(stream)
                if coin >= odds[i, 1]:
                    continue
                if coin < odds[i, 0] * odds[i, 1]:
                    stream, uniform = next_uniform(stream)
                    given, choice = gates[i, 4], 0
                    while uniform >= mixtures.bounds[given, choice]:
                        choice += 1
                    _bring_into_rows(state, places, parity, first, width, offsets)
                    blocks = mixtures.blocks[given, choice]
                    apply_blocks(state, places, first, width, blocks, offsets, copied_rows)
                elif kind == ROTATION:
                    stream, uniform = next_uniform(stream)
                    angle = odds[i, 2] + uniform * (odds[i, 3] - odds[i, 2])
                    if len(linked_angles):
                        angle += linked_angles[register, i]
                    string = gates[i, 5], gates[i, 6], gates[i, 7]
                    # Moving amplitudes between lanes is slow, so it is avoided where it can be.
                    if address_bits(places, string[0]) % ROW_SIZE:
                        transpose(state, places, parity, offsets)
                    rotate(state, places, parity, string, math.cos(angle), math.sin(angle), scratch)
                elif width > 2:
                    if is_regular and width == len(places) and places[-1] < 0:
                        _mirror(places)
                    stream = apply_matchgate(
                        state, places, parity, first, width, filled, stream, scratch
                    )
                else:
                    if kind == SWAP:
                        _set_fermionic_swap(small_gate)
                    else:
                        stream = random_matchgates.draw_small_gate(stream, width, small_gate)
                    _bring_into_rows(state, places, parity, first, width, offsets)
                    apply_blocks(state, places, first, width, small_gate, offsets, copied_rows)
        if not is_regular and places[0] != opening_places[0]:
            transpose(state, places, parity, offsets)
        streams[register] = stream
