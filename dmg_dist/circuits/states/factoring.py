"""Cutting a user's state into its smallest blocks, each in a form that depends on nothing else.

Small blocks keep the two-copy predictions cheap at any n. The single form lets a store know a state
whether it came as a name, a circuit or amplitudes, and lets `clifford` sample any stabilizer state.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.circuits.states.blocks import (
    ONE,
    ZERO,
    Amplitudes,
    Block,
    DenseBlock,
    GhzBlock,
    StabilizerBlock,
    sector_states,
)
from dmg_dist.errors import InputError
from dmg_dist.inputs.clifford import clifford_amplitudes
from dmg_dist.inputs.gate_list import Gate, GateList
from dmg_dist.inputs.precision import INPUT_TOLERANCE

if TYPE_CHECKING:
    import stim

# The amplitudes of this many qubits take 1 GiB.
MAX_DENSE_QUBITS = 26
# Vectors this close are one state. It allows for single precision, and for six printed digits.
_SAME_STATE = 2e-6
_ONE_PARITY = (
    "Matchgates and dopants keep the parity, so give a state whose bit strings all have an even "
    "number of ones, or all an odd number."
)


def circuit_blocks(circuit: GateList) -> Iterator[Block]:
    """Yield the blocks of the state that a circuit prepares from |0...0>."""
    if (text := circuit.stim_text()) is not None:
        from dmg_dist.inputs.stim_text import unitary_tableau

        tableau = unitary_tableau(text, place="state: the circuit", max_qubits=circuit.qubits)
        yield from _stabilizer_blocks(tableau)
        yield from [ZERO] * (circuit.qubits - len(tableau))
        return
    gates = [gate for gate in circuit.gates if gate.qubits]
    groups = _groups(circuit.qubits, ((min(gate.qubits), max(gate.qubits)) for gate in gates))
    first_of = [group.start for group in groups for _ in group]
    own: dict[int, list[Gate]] = {group.start: [] for group in groups}
    for gate in gates:
        first = first_of[gate.qubits[0]]
        own[first].append(gate._replace(qubits=tuple(qubit - first for qubit in gate.qubits)))
    for group in groups:
        part = GateList(len(group), own[group.start])
        if len(group) <= MAX_DENSE_QUBITS and (len(group) < 8 or part.stim_text() is None):
            yield from amplitude_blocks(part.amplitudes())
        elif part.stim_text() is not None:
            yield from circuit_blocks(part)
        else:
            raise InputError(
                f"state: the circuit is not Clifford, and joins the {len(group)} qubits from qubit "
                f"{group.start} on. Split it into blocks of at most {MAX_DENSE_QUBITS} neighbours."
            )


def amplitude_blocks(amplitudes: Amplitudes) -> Iterator[Block]:
    """Yield the blocks of a unit vector, or raise InputError if it mixes the parities."""
    qubits = len(amplitudes).bit_length() - 1
    even, odd = (np.linalg.norm(amplitudes[sector_states(qubits, side)]) for side in (0, 1))
    if min(even, odd) > INPUT_TOLERANCE:
        raise InputError(
            f"state: it mixes the parities: even has the probability {even**2:.6g}, and odd "
            f"{odd**2:.6g}. {_ONE_PARITY}"
        )
    rest, width = amplitudes, 2
    while width < len(rest):
        table = rest.reshape(width, -1)
        row = np.abs(rest).argmax() // table.shape[1]
        right = table[row] / np.linalg.norm(table[row])
        left = table @ right.conj()
        if np.linalg.norm(table - np.outer(left, right)) < _SAME_STATE:
            yield from _irreducible_block(left)
            rest, width = right, 1
        width *= 2
    yield from _irreducible_block(rest)


def _irreducible_block(amplitudes: Amplitudes) -> Iterator[Block]:
    """Yield the block with these amplitudes, without its global phase and stray parity."""
    sizes = np.abs(amplitudes)
    # The first large amplitude is made positive. The odd threshold avoids ties in tidy states.
    leading = int((sizes > 0.6180339 * sizes.max()).argmax())
    qubits, parity = len(amplitudes).bit_length() - 1, leading.bit_count() % 2
    sector = amplitudes[sector_states(qubits, parity)] / amplitudes[leading]
    block = DenseBlock(parity, (sector / np.linalg.norm(sector)).astype("<c16").tobytes())
    if qubits == 1:
        yield ONE if parity else ZERO
    elif (tableau := _clifford_preparation(block.amplitudes())) is not None:
        yield from _stabilizer_blocks(tableau)
    else:
        yield block


def _clifford_preparation(amplitudes: Amplitudes) -> "stim.Tableau | None":
    """Return a Clifford circuit that prepares the state, if there is one."""
    sizes = np.abs(amplitudes)
    if np.minimum(sizes, sizes.max() - sizes).max() > _SAME_STATE:
        return None
    import stim

    try:
        tableau = stim.Tableau.from_state_vector(amplitudes, endian="big")
    except ValueError:
        return None
    # stim rounds generously, so its answer is checked.
    found = clifford_amplitudes(tableau)
    distance = np.linalg.norm(amplitudes - np.vdot(found, amplitudes) * found)
    return tableau if distance < _SAME_STATE else None


def _stabilizer_blocks(prepared: "stim.Tableau") -> Iterator[Block]:
    """Yield the blocks of a stabilizer state. Canonical generators never join two factors."""
    generators = [str(pauli) for pauli in prepared.to_stabilizers(canonicalize=True)]
    if any((text.count("X") + text.count("Y")) % 2 for text in generators):
        raise InputError(f"state: it mixes even and odd parity in equal parts. {_ONE_PARITY}")
    spans = (
        (len(text) - 1 - len(text[1:].lstrip("_")), len(text.rstrip("_")) - 2)
        for text in generators
    )
    for group in _groups(len(generators), spans):
        own = generators[group.start : group.stop]
        block = StabilizerBlock(
            tuple(text[0] + text[1 + group.start : 1 + group.stop] for text in own)
        )
        is_ghz = len(group) > 1 and block.generators == GhzBlock(len(group)).generators
        yield GhzBlock(len(group)) if is_ghz else block


def _groups(qubits: int, spans: Iterable[tuple[int, int]]) -> list[range]:
    """Return the shortest runs of qubits that split no span (first qubit, last qubit)."""
    reach = np.arange(qubits)
    for first, last in spans:
        reach[first] = max(reach[first], last)
    ends = np.flatnonzero(np.maximum.accumulate(reach) == np.arange(qubits)) + 1
    return [range(start, stop) for start, stop in pairwise([0, *ends.tolist()])]
