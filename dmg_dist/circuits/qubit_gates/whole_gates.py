"""The steps of a gate that is judged as a whole: its parts may break parity, as h and cx do."""

import functools
import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.circuits.dopant import MAX_DOPANT_QUBITS
from dmg_dist.circuits.formulas import PARAMETER, evaluate, parameters_in
from dmg_dist.circuits.qubit_gates.matrices import agrees, as_turns, fixed_steps, steps_of
from dmg_dist.circuits.qubit_gates.steps import Step, Turn, keeps_parity, matrix_of, merged, placed
from dmg_dist.errors import InputError
from dmg_dist.inputs.ansatz.gates import SymbolicGate, library_errors
from dmg_dist.inputs.clifford import Matrix, clifford_matrix, tableau_of
from dmg_dist.inputs.gate_list import MAX_GATES, Gate

if TYPE_CHECKING:
    import stim

_MOST_KEYS = 4096
_known: dict[Hashable, list[Step] | None] = {}


def even_steps(gate: SymbolicGate) -> list[Step]:
    """Return steps that each keep parity. An InputError holds the end of a sentence on the gate."""
    with library_errors(), np.errstate(all="ignore"):
        steps = _steps(gate)
        if _is_even(steps):
            return steps
        if len(gate.qubits) <= MAX_DOPANT_QUBITS:
            whole = _with_matrix(gate, steps)
            assert whole.matrix
            if keeps_parity(Gate("", (), whole.matrix([0.73] * len(whole.arguments)))):
                raise InputError("has no form in parts that keep parity. Define it by such gates")
    raise InputError(
        "breaks parity. Use only gates that commute with Z...Z: wrap several in one gate if only "
        "their product does, and give a starting state with the key state"
    )


def _is_even(steps: list[Step]) -> bool:
    return all(map(keeps_parity, steps))


def _steps(gate: SymbolicGate) -> list[Step]:
    """Return steps that keep parity if any are found, and else any."""
    if gate.refusal:
        raise InputError(f"is {gate.refusal}, which an ansatz cannot hold. Remove it")
    if not gate.qubits:
        return []
    is_small = len(gate.qubits) <= MAX_DOPANT_QUBITS
    has_matrix = is_small and gate.matrix is not None
    direct = _from_matrix(gate) if has_matrix else None
    if direct is not None and (_is_even(direct) or not (gate.arguments and gate.parts)):
        return direct
    try:
        steps = _from_parts(gate)
        if not has_matrix or _is_same(gate, steps):
            return steps
    except InputError:
        if not has_matrix:
            raise
    if (found := direct or _from_matrix(gate, rebase=True)) is None:
        raise InputError("is no product of rotations that we can find. Write it in standard gates")
    return found


def _from_matrix(gate: SymbolicGate, *, rebase: bool = False) -> list[Step] | None:
    assert gate.matrix
    if (key := (gate.key, rebase)) in _known:
        local = _known[key]
    else:
        named = Gate(gate.name, gate.qubits, np.eye(1, dtype=complex), gate.precision)
        local = steps_of(named, gate.matrix, len(gate.arguments), rebase=rebase)
        if gate.key and len(_known) < _MOST_KEYS:
            _known[key] = local
    values = {(PARAMETER, index): each for index, each in enumerate(gate.arguments)}
    return None if local is None else [placed(step, gate.qubits, values) for step in local]


def _from_parts(gate: SymbolicGate) -> list[Step]:
    if gate.parts is None:
        raise InputError(f"acts on over {MAX_DOPANT_QUBITS} qubits. Define it by smaller gates")
    steps: list[Step] = []
    for part in gate.parts():
        try:
            steps += _steps(part)
        except InputError as error:
            raise InputError(f"holds {part.name[:40]}, which {error}") from None
        if len(steps) > MAX_GATES:
            raise InputError(f"has more than {MAX_GATES:,} parts. Shorten it")
    even = _with_cliffords_moved(steps, gate)
    is_settled = even is not None and (len(even) <= 1 or len(gate.qubits) > 2)
    if not is_settled and len(gate.qubits) <= MAX_DOPANT_QUBITS:
        whole = _from_matrix(_with_matrix(gate, steps), rebase=even is None)
        if whole is not None and _is_even(whole) and (even is None or len(whole) <= len(even)):
            return whole
    return steps if even is None else even


def _with_matrix(gate: SymbolicGate, steps: list[Step]) -> SymbolicGate:
    """Return the gate with the product of these steps as its matrix."""
    angles = (step.angle for step in steps if isinstance(step, Turn))
    parameters = tuple(dict.fromkeys(each for angle in angles for each in parameters_in(angle)))

    def matrix(values: Sequence[float]) -> Matrix:
        return matrix_of(steps, gate.qubits, dict(zip(parameters, values, strict=True)))

    return gate._replace(arguments=parameters, matrix=matrix, key=None)


def _is_same(gate: SymbolicGate, steps: list[Step]) -> bool:
    """Say whether the parts give the gate's matrix, which a product formula does not."""
    parameters = list(dict.fromkeys(x for each in gate.arguments for x in parameters_in(each)))

    def matrix(values: Sequence[float]) -> Matrix:
        assert gate.matrix
        named = dict(zip(parameters, values, strict=True))
        return gate.matrix([float(evaluate(each, named)) for each in gate.arguments])

    return agrees(steps, gate.qubits, parameters, matrix)


def _with_cliffords_moved(steps: list[Step], gate: SymbolicGate) -> list[Step] | None:
    """Move the Clifford steps that break parity to the end, where they must cancel.

    While a Clifford gate C waits, a turn about P becomes one about C^dagger P C before it.
    """
    import stim

    numbers = {qubit: number for number, qubit in enumerate(gate.qubits)}
    even: list[Step] = []
    waiting: stim.Tableau | None = None
    for step in steps:
        if waiting is None and keeps_parity(step):
            even.append(step)
            continue
        waiting = waiting or stim.Tableau(len(numbers))
        if (tableau := _tableau(step)) is not None:
            own = step.qubits if isinstance(step, Gate) else [qubit for qubit, _ in step.pauli]
            waiting.append(tableau, [numbers[qubit] for qubit in own])
            if (rest := _as_even_gate(waiting, gate)) is not None:
                even, waiting = even + rest, None
        elif (turns := [step] if isinstance(step, Turn) else as_turns(step)) is None:
            return None
        else:
            even += [_conjugated(turn, waiting.inverse(), gate.qubits) for turn in turns]
    even = merged(even)
    return even if waiting is None and _is_even(even) else None


def _tableau(step: Step) -> "stim.Tableau | None":
    if isinstance(step, Gate):
        return tableau_of(step.matrix, max(2 * step.precision, 1e-12))
    if isinstance(step.angle, tuple) or abs(math.sin(4 * step.angle)) > 1e-12:
        return None
    return _quarter_turn("".join(x for _, x in step.pauli)) ** (round(step.angle * 4 / math.pi) % 4)


@functools.lru_cache(maxsize=256)
def _quarter_turn(letters: str) -> "stim.Tableau":
    """Return exp(i pi P / 4)."""
    import stim

    product = "*".join(f"{letter}{qubit}" for qubit, letter in enumerate(letters))
    return stim.Circuit(f"SPP_DAG {product}").decomposed().to_tableau()


def _conjugated(turn: Turn, tableau: "stim.Tableau", qubits: tuple[int, ...]) -> Turn:
    import stim

    letters = dict(turn.pauli)
    image = tableau(stim.PauliString("".join(letters.get(qubit, "I") for qubit in qubits)))
    pauli = tuple(sorted((qubits[each], "IXYZ"[image[each]]) for each in image.pauli_indices()))
    sign, angle = image.sign.real, turn.angle
    return Turn(pauli, ("mul", sign, angle) if isinstance(angle, tuple) else sign * angle)


def _as_even_gate(tableau: "stim.Tableau", gate: SymbolicGate) -> list[Step] | None:
    """Return a Clifford gate as a step on the qubits that it moves, if it keeps parity."""
    import stim

    parity, identity = stim.PauliString("Z" * len(tableau)), stim.Tableau(len(tableau))
    if tableau(parity) != parity:
        return None
    moved = [
        each
        for each in range(len(tableau))
        if tableau.x_output(each) != identity.x_output(each)
        or tableau.z_output(each) != identity.z_output(each)
    ]
    if not 0 < len(moved) <= MAX_DOPANT_QUBITS:
        return None if moved else []
    xs, zs = (
        [stim.PauliString([image[each] for each in moved]) * image.sign for image in map(of, moved)]
        for of in (tableau.x_output, tableau.z_output)
    )
    matrix = clifford_matrix(stim.Tableau.from_conjugated_generators(xs=xs, zs=zs))
    return fixed_steps(Gate(gate.name, tuple(gate.qubits[each] for each in moved), matrix))
