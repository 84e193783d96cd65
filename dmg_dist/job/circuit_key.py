"""The key `circuit`: operations or another library's circuit, a file or text, or a function."""

import json
import pickle
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dmg_dist.circuits.operations import Layer, Stage
from dmg_dist.circuits.protocols import OwnCircuit
from dmg_dist.circuits.protocols.own import Origin
from dmg_dist.circuits.qubit_gates.layer import AnsatzLayer
from dmg_dist.errors import InputError
from dmg_dist.inputs.ansatz import read_ansatz, read_ansatz_file
from dmg_dist.inputs.ansatz.gates import Ansatz
from dmg_dist.inputs.text import read_text, undo_typography, user_path
from dmg_dist.inputs.toml_file import read_toml
from dmg_dist.inputs.values import tidy
from dmg_dist.job.operation_tables import check_modes, parse_layer
from dmg_dist.job.parameter_ranges import ParameterRanges

# A function is read this far whatever the depth, so that a deeper job finds the same circuit.
HORIZON_LAYERS = 1024
HORIZON_OPERATIONS = 50_000
_LEAST_LAYERS = 16
# Another library's gate takes so much longer to read that it counts as this many operations.
_LIBRARY_GATE_WEIGHT = 25
MAX_LAYERS = 10**6
MAX_OPERATIONS_READ = 10**7
MAX_OPERATIONS_KEPT = 500_000
# Fewer repeating layers than this, at the end of many others, may be a coincidence.
_CONVINCING_LAYERS = 64


@dataclass(frozen=True, eq=False)
class GivenCircuit:
    """A circuit as the user gave it. It is fitted to each n of a sweep.

    Attributes:
        name: What rows call it: the name of its file or function, or "operations".
        source: Its one layer, or a function of n and the index of a layer.
        ranges: Where the free parameters of another library's circuit are uniform.
    """

    name: str
    source: Layer | AnsatzLayer | Callable[[int, int], object]
    ranges: ParameterRanges = field(default_factory=ParameterRanges)

    @property
    def size(self) -> int | None:
        """The least number of qubits that it fits; None for a function."""
        if isinstance(self.source, AnsatzLayer):
            return self.source.qubits
        return None if callable(self.source) else 1 + max(max(each.modes) for each in self.source)

    @property
    def label(self) -> str:
        """The circuit in the record of a run. Its cases keep the operations."""
        if callable(self.source):
            return self.name
        return str(self.protocol(n := self.size or 0, 1).labels(n)["circuit"])

    def protocol(self, n: int, depth: int) -> OwnCircuit:
        """Return the circuit on n qubits, with `depth` layers or more, or raise InputError."""
        if not callable(self.source):
            self.ranges.check_names(_names_in(self.source))
            layer, own = _fitted(self.source, self.ranges, "circuit", n)
            return OwnCircuit(Stage((), (layer,)), self.name, origins=(own,) if own else ())
        layers, order, has_ended = _read_layers(self.source, self.ranges, n, max(depth, 1))
        start, period = _shortest_cycle(order)
        kept, origins = zip(*(layers[index] for index in order[: start + period]), strict=True)
        if not any(kept):
            raise InputError(f"circuit: the function gives no operation at all for n = {n}.")
        _check_total(sum(map(len, kept)), MAX_OPERATIONS_KEPT, "operations before it repeats")
        repeats = len(order) - start >= max(2 * period, min(_CONVINCING_LAYERS, len(order) // 2))
        known_depth = None if repeats and not has_ended else len(order)
        origins = origins if any(origins) else ()
        return OwnCircuit(Stage((), kept, start), self.name, known_depth, origins=origins)


def parse_circuit(value: object, key: str, folder: Path) -> GivenCircuit:
    """Read a circuit in any of its forms. A relative path starts in `folder`."""
    if isinstance(value, GivenCircuit):
        return value
    if ansatz := read_ansatz(value, key, folder):
        return _given_ansatz("ansatz", ansatz, key)
    if callable(value):
        name = getattr(value, "__name__", "")
        return GivenCircuit(name if name.isidentifier() else "function", value)
    name = "operations"
    if isinstance(value, str) and value.lstrip().startswith(("[", "{")):
        value = _tables_in(value, key)
    elif isinstance(value, str | Path):
        path = user_path(value, key, folder)
        if ansatz := read_ansatz_file(path, key):
            return _given_ansatz(path.name, ansatz, f"{key}: {path}")
        value, name, folder = _tables_in_file(path, key), path.name, path.parent
    if isinstance(value, Mapping) and key in value:
        value = value[key]
    if not (layer := parse_layer(value, key, folder)):
        raise InputError(f"{key}: the list is empty. Give at least one operation.")
    return GivenCircuit(name, layer)


def with_ranges(keys: dict[str, Any]) -> dict[str, Any]:
    """Return a sweep's keys with `ranges` moved into its circuits, whose hashes then hold them."""
    if "ranges" not in keys:
        return keys
    if "circuit" not in keys:
        raise InputError("ranges: it needs a circuit with free parameters. Give one, or remove it.")
    is_swept = len(keys["ranges"]) > 1
    circuits = tuple(
        replace(each, ranges=ranges, name=f"{each.name}({ranges})" if is_swept else each.name)
        for each in keys["circuit"]
        for ranges in keys["ranges"]
    )
    return {key: value for key, value in keys.items() if key != "ranges"} | {"circuit": circuits}


def wanted_circuit(value: object, key: str) -> str:
    """Return the name or the hash of the rows that a filter on `circuit` selects."""
    if isinstance(value, str | Path) and not str(value).lstrip().startswith(("[", "{")):
        label = Path(value).name
    else:
        label = parse_circuit(value, key, Path()).label
    return tidy(label[max(label.rfind("#"), 0) :])


def _given_ansatz(name: str, ansatz: Ansatz, place: str) -> GivenCircuit:
    if not (layer := AnsatzLayer.of(ansatz, place)).steps:
        raise InputError(f"{place}: it has no gate but the identity. Give at least one.")
    return GivenCircuit(name, layer)


def _names_in(source: Layer | AnsatzLayer) -> list[str]:
    return source.names if isinstance(source, AnsatzLayer) else []


def _fitted(
    source: Layer | AnsatzLayer, ranges: ParameterRanges, place: str, n: int
) -> tuple[Layer, tuple[Origin, ...]]:
    """Return a layer's operations with their origins, or raise InputError if n is too small."""
    if not isinstance(source, AnsatzLayer):
        check_modes(source, place, n)
        return source, ()
    if source.qubits > n:
        size = source.qubits
        raise InputError(f"{place}: it has {size} qubits, but n = {n}. Use n = {size} or more.")
    return source.operations(ranges.range_of, place)


def _tables_in_file(path: Path, key: str) -> object:
    if path.suffix.lower() == ".toml":
        return read_toml(path, key=key)
    if path.suffix.lower() == ".json":
        return _tables_in(read_text(path, key=key, limit=1 << 26), f"{key}: {path}")
    raise InputError(
        f"{key}: {str(path)[-60:]!r} is neither a list of operations nor a .toml or .json file, "
        "nor a .qasm or .qpy file."
    )


def _tables_in(text: str, place: str) -> object:
    text = undo_typography(text).strip()
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as json_error:
        try:
            return tomllib.loads(text if text.startswith("[[c") else f"circuit = {text}")
        except (ValueError, RecursionError) as toml_error:
            raise InputError(
                f"{place}: this is neither JSON ({json_error}) nor TOML ({toml_error}). "
                'Write a list such as [{gate = "haar", modes = [0, 1]}].'
            ) from None


def _read_layers(
    function: Callable[[int, int], object], ranges: ParameterRanges, n: int, depth: int
) -> tuple[list[tuple[Layer, tuple[Origin, ...]]], list[int], bool]:
    """Return the distinct layers, which of them stands at each depth, and if the function ended."""
    _check_total(depth, MAX_LAYERS, "layers")
    numbers: dict[Layer, int] = {}
    origins: dict[int, tuple[Origin, ...]] = {}
    names: set[str] = set()
    # Most functions return the same tables again and again, and those are parsed once.
    seen: dict[bytes | None, tuple[int, int]] = {}
    order: list[int] = []
    read = parsed = effort = 0
    has_ended = False
    while len(order) < max(depth, HORIZON_LAYERS if effort < HORIZON_OPERATIONS else _LEAST_LAYERS):
        place = f"circuit: layer {len(order)} at n = {n}"
        try:
            tables = _call(function, n, len(order), place)
            ansatz = read_ansatz(tables, place)
            if (content := None if ansatz else _bytes_of(tables)) is None or content not in seen:
                source = (
                    AnsatzLayer.of(ansatz, place) if ansatz else parse_layer(tables, place, Path())
                )
                layer, own = _fitted(source, ranges, place, n)
                parsed += len(layer) * (layer not in numbers or not ansatz)
                seen[content] = numbers.setdefault(layer, len(numbers)), len(layer)
                origins.setdefault(numbers[layer], own)
                names.update(_names_in(source))
        except InputError:
            if len(order) < depth:
                raise
            has_ended = True
            break
        number, size = seen[content]
        order.append(number)
        read += size
        effort += size * (_LIBRARY_GATE_WEIGHT if ansatz else 1)
        _check_total(read, MAX_OPERATIONS_READ, "operations")
        _check_total(parsed, MAX_OPERATIONS_KEPT, "operations before it repeats")
    ranges.check_names(names)
    return list(zip(numbers, origins.values(), strict=True)), order, has_ended


def _call(function: Callable[[int, int], object], n: int, index: int, place: str) -> object:
    try:
        tables = function(n, index)
        return list(tables) if isinstance(tables, Iterator) else tables
    except Exception as error:
        raise InputError(
            f"{place}: the function raised {type(error).__name__}: {error}. It must take "
            "(n, layer), with layer counted from 0, and return a list of operations or a circuit. "
            "A quantum function of PennyLane must be made a QNode."
        ) from error


def _bytes_of(tables: object) -> bytes | None:
    """Return bytes that only equal tables share; None if they hold an object that has none."""
    try:
        return pickle.dumps(tables)
    except Exception:
        return None


def _shortest_cycle(order: Sequence[int]) -> tuple[int, int]:
    """Return the start and period of the cycle that gives this sequence from the fewest entries.

    This is the prefix function of Knuth, Morris and Pratt, on the reversed sequence: the last
    i + 1 entries have the period i + 1 - overlaps[i].
    """
    backwards, overlaps = order[::-1], [0]
    for entry in backwards[1:]:
        overlap = overlaps[-1]
        while overlap and entry != backwards[overlap]:
            overlap = overlaps[overlap - 1]
        overlaps.append(overlap + (entry == backwards[overlap]))
    length = overlaps.index(max(overlaps)) + 1
    return len(order) - length, length - max(overlaps)


def _check_total(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"circuit: at this depth the function gives over {limit:,} {what}. "
            "Ask for a smaller t, or give a list if all layers are alike."
        )
