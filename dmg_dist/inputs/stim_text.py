"""Reading a user's stim circuit as one Clifford unitary."""

import stim

from dmg_dist.errors import InputError
from dmg_dist.inputs.libraries import refuse_condition
from dmg_dist.inputs.text import undo_typography

# stim parses nested blocks recursively, so too many would overflow the C stack.
_MAX_BLOCKS = 100


def unitary_tableau(text: str, *, place: str, max_qubits: int) -> stim.Tableau:
    """Return the tableau of a circuit of unitary gates. Error messages begin with `place`."""
    code = "\n".join(line.split("#")[0].strip() for line in undo_typography(text).split("\n"))
    if code.count("{") > _MAX_BLOCKS:
        raise InputError(f"{place} has more than {_MAX_BLOCKS} REPEAT blocks.")
    try:
        circuit = stim.Circuit(code + "\n")  # Its parser never leaves a tag that the text cuts off.
        if circuit.num_qubits <= max_qubits and not circuit.num_sweep_bits:
            return _tableau(circuit, circuit.num_qubits)
    except (ValueError, IndexError) as error:
        cause = str(error).strip().split("\n")[0][:200]
        raise InputError(f"{place} is not a stim circuit of unitary gates: {cause}") from None
    # stim's tableau would silently leave out a gate that a sweep bit controls.
    if circuit.num_sweep_bits:
        refuse_condition(place)
    raise InputError(f"{place} acts on {circuit.num_qubits} qubits; at most {max_qubits} fit.")


def _tableau(circuit: stim.Circuit, qubits: int) -> stim.Tableau:
    """Multiply out a circuit. A REPEAT block is raised to its power, so any count is quick."""
    blocks = [at for at, item in enumerate(circuit) if isinstance(item, stim.CircuitRepeatBlock)]
    total, start = stim.Tableau(qubits), 0
    for stop in [*blocks, len(circuit)]:
        gates = stim.Tableau.from_circuit(circuit[start:stop])
        total = total.then(gates + stim.Tableau(qubits - len(gates)))
        if stop < len(circuit):
            block = circuit[stop]
            total = total.then(_tableau(block.body_copy(), qubits) ** block.repeat_count)
        start = stop + 1
    return total
