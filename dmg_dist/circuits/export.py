"""Export of a seeded random circuit as stim or OpenQASM text, in nearest-neighbour gates."""

import functools
import io
import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from dmg_dist.circuits.device import device_gates
from dmg_dist.circuits.dialects import Dialect, QasmDialect, StimDialect
from dmg_dist.circuits.drawing import (
    DrawnGate,
    check_depth,
    draw_circuit,
    layer_counts,
    operation_counts,
)
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.given_gates import (
    CLIFFORD_GATES,
    GivenGate,
    PauliRotation,
    clifford_refusal,
    given_gates,
    given_share,
)
from dmg_dist.circuits.matchgates import (
    Bits,
    MajoranaImages,
    TurnAngles,
    clifford_images,
    haar_angles,
    leading_images,
    leading_turns,
    quarter_turns,
)
from dmg_dist.circuits.operations import Operation, Rotation
from dmg_dist.circuits.plain_dialects import BraketQasm, PlainQasm, PlainStim, Qasm3
from dmg_dist.circuits.protocols import Global
from dmg_dist.circuits.routing import local_monomial, swap_count
from dmg_dist.circuits.synthesis import BasicGate, monomial_gates
from dmg_dist.errors import InputError

DIALECTS: dict[str, type[Dialect]] = {
    "stim": StimDialect,
    "qasm": QasmDialect,
    "qasm3": Qasm3,
    "braket": BraketQasm,
}
_DEVICE_DIALECTS = DIALECTS | {"stim": PlainStim, "qasm": PlainQasm}
MATCHGATES = ("haar", "clifford")
# About 400 MB of OpenQASM.
MAX_GATES = 10**7


def circuit_text(
    ensemble: Ensemble,
    t: int,
    *,
    seed: int,
    format: str,
    matchgates: str | None = None,
    device: bool = False,
    pairs_only: bool = False,
    register: str | None = None,
) -> str:
    """Return one random circuit of depth t in one of the `DIALECTS`.

    stim holds Clifford matchgates; OpenQASM holds Haar matchgates unless asked for "clifford".
    With Clifford matchgates, a seed gives the same circuit in all formats. `device` and
    `pairs_only` are those of `device_gates`. All qubits are measured if a `register` is named.
    """
    if format not in DIALECTS:
        raise InputError(f"format: {format!r} is unknown. Use {' or '.join(DIALECTS)}.")
    if matchgates not in (None, *MATCHGATES):
        raise InputError(f"matchgates: {matchgates!r} is unknown. Use {' or '.join(MATCHGATES)}.")
    if format == "stim" and matchgates == "haar":
        raise InputError("matchgates: stim holds Clifford gates only. Use format qasm for haar.")
    for key, number in (("t", t), ("seed", seed)):
        if not isinstance(number, int | np.integer) or number < 0:
            raise InputError(f"{key}: give one whole number from 0 on, not {number!r}.")
    matchgates = matchgates or ("clifford" if format == "stim" else "haar")
    t, seed = int(t), int(seed)
    check_depth(ensemble, t)
    # A rough count comes first, since listing the operations of a huge n takes long.
    least_gates = ensemble.n * (t + 1) if ensemble.opens_with_monomial else t
    if ensemble.n >= MAX_GATES // 20 or least_gates > MAX_GATES:
        raise _too_large(ensemble, t)
    if format == "stim" and (refusal := clifford_refusal(ensemble, t)):
        raise InputError(
            f"{refusal}, so stim cannot hold it. Use format qasm, or {CLIFFORD_GATES}."
        )
    operations = [each for each, _ in operation_counts(ensemble, t)]
    dialect = (_DEVICE_DIALECTS if device else DIALECTS)[format](ensemble, operations)
    shortened = _is_shortened(ensemble, t, dialect, device)
    unused = () if dialect.has_dopant else ensemble.dopant.labels()
    labels = {key: value for key, value in ensemble.labels().items() if key not in unused}
    keys = {**labels, "t": t, "seed": seed, "matchgates": matchgates}
    body, haar = io.StringIO(), matchgates == "haar"
    if device:
        gates = device_gates(ensemble, t, seed, haar=haar, pairs_only=pairs_only)
        keys |= {"device": True, **_write_and_count(dialect, gates, body)}
    else:
        body.writelines(_circuit_lines(dialect, t, np.random.default_rng(seed), haar, shortened))
    if register:
        body.write(dialect.measurements(register))
    # JSON escapes line breaks, so a dopant's name cannot end the comment that holds it.
    return dialect.header(json.dumps(keys)) + body.getvalue()


def header_of(text: str) -> dict[str, Any]:
    """Return the keys that `circuit_text` recorded in a circuit, with its size on a device."""
    return dict(json.JSONDecoder().raw_decode(text, text.index("{"))[0])


def _write_and_count(
    dialect: Dialect, steps: Iterable[BasicGate | DrawnGate[Any]], body: io.StringIO
) -> dict[str, int]:
    """Write the gates, and return their number and depth: of all, and of those on two qubits."""
    counts, depths = [0, 0], [[0] * dialect.ensemble.n for _ in range(2)]
    for step in steps:
        if isinstance(step, BasicGate):
            first, gates = 0, dialect.native(step)
        else:
            first, gates = step.qubits.start, dialect.basic_gates(step.action)
        for gate in gates:
            body.write(dialect.line(gate, first))
            for kind in range(len(gate.qubits)):
                counts[kind] += 1
                reached = 1 + max(depths[kind][first + qubit] for qubit in gate.qubits)
                for qubit in gate.qubits:
                    depths[kind][first + qubit] = reached
    return {
        "gates": counts[0],
        "depth": max(depths[0]),
        "two_qubit_gates": counts[1],
        "two_qubit_depth": max(depths[1]),
    }


def _circuit_lines(
    dialect: Dialect, t: int, rng: np.random.Generator, haar: bool, shortened: bool
) -> Iterator[str]:
    """Yield the gates of one random circuit, without the header."""
    source = haar_angles if haar else clifford_images
    monomial, gates = draw_circuit(dialect.ensemble, t, rng, source)
    yield from _monomial_lines(dialect, monomial, 0)
    matchgate_lines = _haar_lines if haar else _clifford_lines
    shorten = leading_turns if haar else leading_images
    # A block's matchgates are one that opens it, and one after each place for a dopant.
    places = itertools.cycle(range(t + 1))
    for qubits, action in gates:
        if isinstance(action, GivenGate):
            yield dialect.given_gate(action, qubits.start)
            continue
        is_short = shortened and next(places)
        matchgate: Any = shorten(action, dialect.ensemble.dopant.qubits) if is_short else action
        yield from matchgate_lines(dialect, matchgate, qubits.start)


def _is_shortened(ensemble: Ensemble, t: int, dialect: Dialect, device: bool) -> bool:
    """Say whether to shorten matchgates, or raise InputError if the circuit cannot be written.

    Most of a matchgate that follows a dopant acts on other qubits, and so could be merged into the
    Haar matchgate before it. Leaving that part out changes a seed's circuit but not the ensemble.
    It is done only for glued circuits that would be too long otherwise, in all formats alike.
    """
    is_glued = bool(ensemble.patches)
    shortened = is_glued and _gate_count(ensemble, t, lambda _: 1, shortened=False) > MAX_GATES
    shortened |= device and (is_glued or ensemble.is_global)
    length = functools.cache(lambda gate: len(dialect.basic_gates(gate)))
    if _gate_count(ensemble, t, length, shortened=shortened) > MAX_GATES:
        raise _too_large(ensemble, t)
    return shortened


def _too_large(ensemble: Ensemble, t: int) -> InputError:
    return InputError(
        f"n, t: a circuit with n = {ensemble.n} and t = {t} is too large to write out; the "
        f"limit is {MAX_GATES:,} gates on fewer than {MAX_GATES // 20:,} qubits. "
        f"Lower n or t{', or use the glued protocol' * isinstance(ensemble.protocol, Global)}."
    )


def _gate_count(
    ensemble: Ensemble, t: int, length: Callable[[GivenGate], int], *, shortened: bool
) -> int:
    """Return the mean number of gates if none is skipped, given the `length` of each given gate."""

    def gates_in(operation: Operation, is_short: bool) -> int:
        if isinstance(operation, Rotation):
            return length(PauliRotation(local_monomial(operation), 0))
        # SO(2 width) needs width (2 width - 1) turns.
        spared = max(operation.width - ensemble.dopant.qubits, 0) * is_short
        turns = math.comb(2 * operation.width, 2) - math.comb(2 * spared, 2)
        if not (share := given_share(operation)):
            return turns
        _, gates = given_gates(operation, ensemble.dopant)
        return round(share * length(gates[-1]) + (1 - share) * turns)

    openings, total = {stage.opening for stage in ensemble.stages}, ensemble.n
    for layer, count in layer_counts(ensemble, t):
        is_short = shortened and layer not in openings
        total += count * (swap_count(layer) + sum(gates_in(each, is_short) for each in layer))
    return total


def _haar_lines(dialect: Dialect, angles: TurnAngles, first: int) -> Iterator[str]:
    rounds, planes = np.nonzero(angles)
    for plane, angle in zip(planes.tolist(), angles[rounds, planes].tolist(), strict=True):
        yield dialect.turn(2 * first + plane, angle)


def _clifford_lines(dialect: Dialect, images: MajoranaImages, first: int) -> Iterator[str]:
    rounds, monomial = quarter_turns(images)
    for planes in rounds:
        if len(planes):
            yield dialect.quarter_turns((2 * first + planes).tolist())
    yield from _monomial_lines(dialect, monomial, first)


def _monomial_lines(dialect: Dialect, monomial: Bits, first: int) -> Iterator[str]:
    for name, gates in itertools.groupby(monomial_gates(monomial, first), lambda gate: gate.name):
        yield dialect.on_each(name, [gate.qubits[0] for gate in gates])
