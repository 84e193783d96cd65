"""The kernel that draws the gates of a segment and applies them."""

from typing import Any

from dmg_dist.compiled import kernel
from dmg_dist.samplers.rng import branch, next_below, next_uniform
from dmg_dist.samplers.statevector.layout import WINDOW
from dmg_dist.samplers.statevector.passes import apply_blocks, apply_spinor, transpose
from dmg_dist.samplers.statevector.simd import lean_kernel
from dmg_dist.samplers.statevector.spinor import (
    clear_spinor,
    draw_ladder,
    draw_small_gate,
    turn_spinor,
)


@kernel
def branches(streams: Any, labels: Any, out: Any) -> None:
    for i in range(len(out)):
        out[i] = branch(streams[i], labels[i])


@lean_kernel
def _reach(state: Any, places: Any, parity: int, first: int, width: int, offsets: Any) -> None:
    if places[first] < 0 or places[first + width - 1] < 0:
        transpose(state, places, parity, offsets)


@lean_kernel
def _mirror(places: Any) -> None:
    """Reverse the chain. In one parity sector that is a matchgate, and it saves a transposition."""
    for qubit in range(len(places) // 2):
        places[qubit], places[-1 - qubit] = places[-1 - qubit], places[qubit]


@lean_kernel
def apply_matchgate(
    state: Any,
    places: Any,
    parity: int,
    first: int,
    width: int,
    filled: int,
    stream: Any,
    scratch: Any,
) -> Any:
    """Apply the part of a Haar matchgate that fills the first `filled` of its qubits.

    Four ladders of Givens rotations fill two qubits. They are grouped into four-qubit gates that
    move from the far end to the near one, each overlapping the last by two qubits.
    """
    offsets, spinor, angles = scratch
    end = first + width
    for start in range(first, first + min(filled, width - 2), 2):
        # With four qubits left, one gate holds all the remaining ladders.
        ladders = min(
            2 * (first + filled - start), 4 if end - start > WINDOW else 2 * (end - start) - 1
        )
        for j in range(ladders):
            stream = draw_ladder(stream, angles[j], 2 * start + j, 2 * end)
        done = end
        while done > start:
            low = max(min(done - 2, end - WINDOW), start)
            origin = min(low, len(places) - WINDOW)
            clear_spinor(spinor)
            for j in range(ladders):
                for plane in range(min(2 * done + j, 2 * end - 1) - 1, 2 * low + j - 1, -1):
                    turn_spinor(spinor, plane - 2 * origin, angles[j, plane])
            _reach(state, places, parity, origin, WINDOW, offsets)
            apply_spinor(state, places, origin, spinor, offsets)
            done = low
    return stream


@lean_kernel
def evolve(
    states: Any,
    opening_places: Any,
    places: Any,
    parities: Any,
    streams: Any,
    steps: Any,
    doping: Any,
    repeats: int,
    dopants: Any,
    scratch: Any,
    spare: Any,
) -> None:
    """Run the steps on every register; `streams` move on, and `places` gets the final places.

    dopants[inverse] holds equally likely gates.
    """
    offsets, pair = scratch[0], scratch[1][0]
    for register in range(len(states)):
        state, parity, stream = states[register], parities[register], streams[register]
        for qubit in range(len(places)):
            places[qubit] = opening_places[qubit]
        for _ in range(repeats):
            for i in range(len(steps)):
                first, width, filled, inverse = steps[i, 0], steps[i, 1], steps[i, 2], steps[i, 3]
                stream, chance = next_uniform(stream)
                if chance < doping[i]:
                    stream, choice = next_below(stream, dopants.shape[1])
                    _reach(state, places, parity, first, width, offsets)
                    apply_blocks(
                        state, places, first, width, dopants[inverse, choice], offsets, spare
                    )
                elif width > 2:
                    if width == len(places) and places[-1] < 0:
                        _mirror(places)
                    stream = apply_matchgate(
                        state, places, parity, first, width, filled, stream, scratch
                    )
                else:
                    stream = draw_small_gate(stream, width, pair)
                    _reach(state, places, parity, first, width, offsets)
                    apply_blocks(state, places, first, width, pair, offsets, spare)
        streams[register] = stream
