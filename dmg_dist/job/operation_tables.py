"""One layer of a user's circuit, read from tables such as {gate = "haar", modes = [0, 1]}."""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.dopant_file import parse_dopant
from dmg_dist.circuits.graphs.graph import MAX_MODES
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS
from dmg_dist.circuits.operations import (
    DopantGate,
    FixedGate,
    HaarGate,
    Layer,
    Operation,
    Rotation,
    Stage,
)
from dmg_dist.circuits.shadow_observables import Monomial, monomial_sum
from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.inputs.observable import factors_of, standard_spelling, terms_of
from dmg_dist.job.ucj import is_ucj, parse_ucj

# The two kinds of table, each with the field that it needs beside its own.
_NEEDS = {"gate": "modes", "rotation": "angle"}
_FIELDS = (*_NEEDS, *_NEEDS.values(), "chance")
_EXAMPLES = '{gate = "haar", modes = [0, 1]} or {rotation = "g0g3", angle = "uniform"}'
# The Majoranas of a Pauli string are found qubit by qubit.
_MAX_PAULI_QUBIT = 20_000


def parse_layer(tables: object, place: str, folder: Path) -> Layer:
    """Read a list of operations, or one. Errors start with `place`, and paths in `folder`."""
    if isinstance(tables, Mapping):
        tables = [tables]
    if not isinstance(tables, list | tuple | Iterator):
        values.refuse(place, tables, f"a list of operations, such as {_EXAMPLES}")
    layer = []
    for index, table in enumerate(tables):
        try:
            layer.append(_operation(table, folder))
        except InputError as error:
            raise _error_at(place, index, str(error)) from None
    return tuple(layer)


def check_modes(layer: Layer, place: str, n: int) -> None:
    """Raise InputError if an operation acts on a mode that n qubits do not have."""
    for index, operation in enumerate(layer):
        if (mode := max(operation.modes)) >= n:
            fix = f"Use modes 0 to {n - 1}, or n = {mode + 1} or more."
            raise _error_at(place, index, f"it acts on mode {mode}, but n = {n}. {fix}")


def check_dopant(stage: Stage, dopant: Dopant) -> None:
    """Raise InputError if a dopant's operation has not one mode for each qubit of the dopant."""
    for number, layer in enumerate(stage.layers):
        place = f"circuit: layer {number}" if len(stage.layers) > 1 else "circuit"
        for index, operation in enumerate(layer):
            if isinstance(operation, DopantGate) and operation.width != dopant.qubits:
                raise _error_at(place, index, _wrong_width(dopant, operation.width))


def _error_at(place: str, index: int, cause: str) -> InputError:
    return InputError(f"{place}: operation {index + 1} (counted from 1): {cause}")


def _wrong_width(gate: Dopant, width: int) -> str:
    return f"modes: {gate.name} is a {gate.qubits}-qubit gate. List that many, not {width}."


def _operation(table: object, folder: Path) -> Operation:
    if is_ucj(table):
        return parse_ucj(table)
    fields = _checked_fields(table)
    chance = values.parse_number(fields.get("chance", 1), "chance", 0, 1)
    if "rotation" in fields:
        return _rotation(fields["rotation"], fields["angle"], chance)
    modes = _modes(fields["modes"])
    name = values.tidy(fields["gate"]) if isinstance(fields["gate"], str) else ""
    if name == HaarGate.kind:
        return HaarGate(sorted(modes), chance=chance)
    if name == DopantGate.kind:
        return DopantGate(modes, chance=chance)
    try:
        gate = parse_dopant(fields["gate"], "gate", folder)
    except InputError as error:
        cause, is_unknown, _ = str(error).partition(" is neither a gate nor a file. ")
        hint = values.suggest(name.partition("(")[0], ("haar", "dopant", "ucj", *NAMED_DOPANTS))
        cause = "gate:" + cause.partition(":")[2]
        raise InputError(cause + is_unknown + hint if is_unknown else cause) from None
    if gate.qubits != len(modes):
        raise InputError(_wrong_width(gate, len(modes)))
    return FixedGate(modes, gate, chance=chance)


def _checked_fields(table: object) -> dict[str, Any]:
    """Return the fields of a gate or of a rotation. None counts as absent, as for a job key."""
    if not isinstance(table, Mapping):
        raise InputError(f"{repr(table)[:60]} is not a table, such as {_EXAMPLES}.")
    fields = {values.tidy(name): value for name, value in table.items() if value is not None}
    for name in fields:
        if name not in _FIELDS:
            raise InputError(
                f"{name[:60]}: no such field. {values.suggest(name, _FIELDS)} "
                "In a file, the keys of the job go above the first [[circuit]]."
            )
    kinds = [kind for kind in _NEEDS if kind in fields]
    if len(kinds) != 1:
        raise InputError(f"it needs either a gate or a rotation, as in {_EXAMPLES}.")
    kind, needed = kinds[0], _NEEDS[kinds[0]]
    if needed not in fields:
        raise InputError(f"{needed}: missing. A {kind} needs it, as in {_EXAMPLES}.")
    for name in fields.keys() - {kind, needed, "chance"}:
        raise InputError(f"{name}: a {kind} takes only {needed} and chance. Remove it.")
    return fields


def _modes(value: object) -> list[int]:
    listed: Any = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(listed, str):
        listed = listed.strip("[]() ").replace(",", " ").split()
    if isinstance(listed, Mapping | bytes) or (isinstance(listed, range) and listed[MAX_MODES:]):
        values.refuse("modes", value, "a list of modes, such as [0, 1]")
    entries = listed if isinstance(listed, Iterable) else [listed]
    modes = [values.parse_integer(mode, "modes", 0, MAX_MODES - 1) for mode in entries]
    if not modes:
        raise InputError("modes: the list is empty. Give at least one mode.")
    if len(set(modes)) < len(modes):
        raise InputError(f"modes: {Counter(modes).most_common(1)[0][0]} is repeated. Give it once.")
    return modes


def _rotation(generator: object, angle: object, chance: float) -> Rotation:
    """Return exp(i angle P). The sign and coefficient of P move into the angle."""
    text = generator if isinstance(generator, str) else standard_spelling(generator, "rotation")
    monomial, factor = _signed_monomial(text)
    if isinstance(angle, str) and values.tidy(angle) == "uniform":
        ends = [0.0, 2 * math.pi * abs(factor)]
    else:
        ends = sorted(factor * end + 0.0 for end in angle_range(angle))  # No negative zero.
    if not math.isfinite(ends[1] - ends[0]):
        values.refuse("angle", angle, "finite once it is multiplied by the coefficient")
    return Rotation.about(monomial, ends[0], ends[1], chance)


@functools.lru_cache(maxsize=4096)
def _signed_monomial(generator: str) -> tuple[Monomial, float]:
    """Return the monomial, and its factor. A function's layers ask for the same ones many times."""
    spelling = standard_spelling(generator, "rotation")
    (_, word), *others = terms_of(spelling)
    if others:
        raise InputError(f"rotation: {spelling[:60]} is a sum. Give each term its own operation.")
    factors = factors_of(word)
    if sum(letter != "Z" for letter, _ in factors) % 2:
        raise InputError(
            f"rotation: {word[:60]} is odd, so it would break parity. "
            "Give an even number of Majoranas, or of Xs and Ys."
        )
    highest = factors[-1][1]
    if "g" not in word and highest > _MAX_PAULI_QUBIT:
        raise InputError(f"rotation: beyond qubit {_MAX_PAULI_QUBIT:,}, write it as a monomial.")
    ((monomial, factor),) = monomial_sum(spelling, highest + 1).items()
    return monomial, factor


def angle_range(angle: object) -> list[float]:
    """Return the two ends of a range of angles, which are equal for a single angle."""
    ends = angle.tolist() if hasattr(angle, "tolist") else angle
    wanted = 'an angle such as 0.3 or "pi/8", "uniform", or a range [low, high] with low <= high'
    try:
        pair = ends if isinstance(ends, list | tuple) else [ends, ends]
        low, high = (values.parse_angle(end, "angle") for end in pair)
    except (InputError, ValueError):
        values.refuse("angle", angle, wanted)
    if low > high:
        values.refuse("angle", angle, wanted)
    return [low, high]
