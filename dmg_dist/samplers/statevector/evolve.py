"""The outermost kernel: it draws the gates of a circuit and applies them to registers."""

from typing import Annotated

from dmg_dist.compiled import lean_kernel
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.rng import RandomState, next_below, next_uniform
from dmg_dist.samplers.statevector import random_matchgates
from dmg_dist.samplers.statevector.arrays import (
    Blocks,
    Offsets,
    Places,
    Reals,
    Register,
    RegisterStack,
    Scratch,
    Streams,
)
from dmg_dist.samplers.statevector.layout import WINDOW_QUBITS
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
    gates: Annotated[Integers, "gate, (first, width, filled, inverse, swap)"],
    doping: Annotated[Reals, "gate"],
    repeats: int,
    dopants: Annotated[Reals, "inverse or not, equally likely choice, entry of its Blocks"],
    scratch: Scratch,
) -> None:
    """Apply the gates `repeats` times to every register, as `RandomGate` describes.

    The qubits start at `opening_places` and end at `places`. Each stream is left in its new state.
    """
    offsets, small_gate, copied_rows = scratch.offsets, scratch.spinor[0], scratch.copied_rows
    for register in range(len(states)):
        state, parity, stream = states[register], parities[register], streams[register]
        for qubit in range(len(places)):
            places[qubit] = opening_places[qubit]
        for _ in range(repeats):
            for i in range(len(gates)):
                first, width, filled, inverse = gates[i, 0], gates[i, 1], gates[i, 2], gates[i, 3]
                stream, chance = next_uniform(stream)
                if chance < doping[i]:
                    stream, choice = next_below(stream, dopants.shape[1])
                    _bring_into_rows(state, places, parity, first, width, offsets)
                    dopant = dopants[inverse, choice]
                    apply_blocks(state, places, first, width, dopant, offsets, copied_rows)
                elif width > 2:
                    if width == len(places) and places[-1] < 0:
                        _mirror(places)
                    stream = apply_matchgate(
                        state, places, parity, first, width, filled, stream, scratch
                    )
                else:
                    if gates[i, 4]:
                        _set_fermionic_swap(small_gate)
                    else:
                        stream = random_matchgates.draw_small_gate(stream, width, small_gate)
                    _bring_into_rows(state, places, parity, first, width, offsets)
                    apply_blocks(state, places, first, width, small_gate, offsets, copied_rows)
        streams[register] = stream
