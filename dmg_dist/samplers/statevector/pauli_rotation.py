"""The rotation exp(i a P) about a Pauli string P of any weight, in one pass over a register."""

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.samplers.lanes import WIDE_LANES
from dmg_dist.samplers.simd import multiply_add, store
from dmg_dist.samplers.statevector.arrays import Places, Register, Scratch
from dmg_dist.samplers.statevector.layout import ROW_SIZE
from dmg_dist.samplers.statevector.register_kernels import parity_of
from dmg_dist.samplers.statevector.row_kernels import Complex, load_row


@lean_kernel
def address_bits(places: Places, qubits: int) -> int:
    """Return the bits of an amplitude's address that hold the qubits of a mask."""
    bits = 0
    for qubit, place in enumerate(places):
        if qubits >> qubit & 1:
            bits |= ROW_SIZE << place if place >= 0 else (1 << -place) >> 2
    return bits


@inlined
def _moved_row(state: Register, start: int, lanes: int, turns: int, room: Register) -> Complex:
    """Return a row with the bits `lanes` of each lane number flipped, times i if `turns` is odd."""
    real, imaginary = load_row(state, start)
    if lanes:
        for j in range(ROW_SIZE):
            room[j] = state[start + (j ^ lanes)]
        real, imaginary = load_row(room, 0)
    if turns & 1:
        real, imaginary = -imaginary, real
    return real, imaginary


@lean_kernel
def rotate(
    state: Register,
    places: Places,
    parity: int,
    string: tuple[int, int, int],
    cos: float,
    sin: float,
    scratch: Scratch,
) -> None:
    """Apply cos + sin i^turns Z^signs X^flips, for the `string` (flips, signs, turns)."""
    flips, signs, turns = string
    for qubit, place in enumerate(places):
        if place == -1 and signs >> qubit & 1:
            # This qubit is not stored. Its Z is the parity times the Z of all the others.
            signs, turns = ~signs, turns + 2 * parity
    flips, signs = address_bits(places, flips), address_bits(places, signs)
    lanes, room = flips % ROW_SIZE, scratch.copied_rows
    for lane in range(WIDE_LANES):
        room[lane] = cos
        room[WIDE_LANES + lane] = -sin if parity_of(lane & signs) ^ (turns >> 1 & 1) else sin
    cosines, sines = load_row(room, 0)
    for upper in range(0, state.size, ROW_SIZE):
        lower = upper ^ (flips - lanes)
        if lower < upper:
            continue
        from_lower = _moved_row(state, lower, lanes, turns, room)
        from_upper = _moved_row(state, upper, lanes, turns, room)
        # A row may be its own partner, so both are read before either is written.
        rows = load_row(state, upper), load_row(state, lower)
        for start, row, moved in ((upper, rows[0], from_lower), (lower, rows[1], from_upper)):
            signed = -sines if parity_of(start & signs) else sines
            store(state, start, multiply_add(signed, moved[0], cosines * row[0]))
            store(state, start + WIDE_LANES, multiply_add(signed, moved[1], cosines * row[1]))
