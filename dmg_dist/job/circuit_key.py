"""The key `circuit`: a list of operations, a file or text that holds one, or a function."""

import json
import pickle
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from dmg_dist.circuits.operations import Layer, Stage
from dmg_dist.circuits.protocols import OwnCircuit
from dmg_dist.errors import InputError
from dmg_dist.inputs.text import read_text, undo_typography, user_path
from dmg_dist.inputs.toml_file import read_toml
from dmg_dist.inputs.values import tidy
from dmg_dist.job.operation_tables import check_modes, parse_layer

# A function is read this far whatever the depth, so that a deeper job finds the same circuit.
HORIZON_LAYERS = 1024
HORIZON_OPERATIONS = 50_000
_LEAST_LAYERS = 16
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
    """

    name: str
    source: Layer | Callable[[int, int], object]

    @property
    def size(self) -> int | None:
        """The least number of qubits that it fits; None for a function."""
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
            check_modes(self.source, "circuit", n)
            return OwnCircuit(Stage((), (self.source,)), self.name)
        layers, order, has_ended = _read_layers(self.source, n, max(depth, 1))
        start, period = _shortest_cycle(order)
        kept = tuple(layers[index] for index in order[: start + period])
        if not any(kept):
            raise InputError(f"circuit: the function gives no operation at all for n = {n}.")
        _check_total(sum(map(len, kept)), MAX_OPERATIONS_KEPT, "operations before it repeats")
        repeats = len(order) - start >= max(2 * period, min(_CONVINCING_LAYERS, len(order) // 2))
        known_depth = None if repeats and not has_ended else len(order)
        return OwnCircuit(Stage((), kept, start), self.name, known_depth)


def parse_circuit(value: object, key: str, folder: Path) -> GivenCircuit:
    """Read operations, their JSON or TOML text, a file that starts in `folder`, or a function."""
    if isinstance(value, GivenCircuit):
        return value
    if callable(value):
        name = getattr(value, "__name__", "")
        return GivenCircuit(name if name.isidentifier() else "function", value)
    name = "operations"
    if isinstance(value, str) and value.lstrip().startswith(("[", "{")):
        value = _tables_in(value, key)
    elif isinstance(value, str | Path):
        path = user_path(value, key, folder)
        value, name, folder = _tables_in_file(path, key), path.name, path.parent
    if isinstance(value, Mapping) and key in value:
        value = value[key]
    if not (layer := parse_layer(value, key, folder)):
        raise InputError(f"{key}: the list is empty. Give at least one operation.")
    return GivenCircuit(name, layer)


def wanted_circuit(value: object, key: str) -> str:
    """Return the name or the hash of the rows that a filter on `circuit` selects."""
    if isinstance(value, str | Path) and not str(value).lstrip().startswith(("[", "{")):
        label = Path(value).name
    else:
        label = parse_circuit(value, key, Path()).label
    return tidy(label[max(label.rfind("#"), 0) :])


def _tables_in_file(path: Path, key: str) -> object:
    if path.suffix.lower() == ".toml":
        return read_toml(path, key=key)
    if path.suffix.lower() == ".json":
        return _tables_in(read_text(path, key=key, limit=1 << 26), f"{key}: {path}")
    raise InputError(
        f"{key}: {str(path)[-60:]!r} is neither a list of operations nor a .toml or .json file."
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
    function: Callable[[int, int], object], n: int, depth: int
) -> tuple[list[Layer], list[int], bool]:
    """Return the distinct layers, which of them stands at each depth, and if the function ended."""
    _check_total(depth, MAX_LAYERS, "layers")
    numbers: dict[Layer, int] = {}
    # Most functions return the same tables again and again, and those are parsed once.
    seen: dict[bytes | None, tuple[int, int]] = {}
    order: list[int] = []
    read = parsed = 0
    while len(order) < max(depth, HORIZON_LAYERS if read < HORIZON_OPERATIONS else _LEAST_LAYERS):
        place = f"circuit: layer {len(order)} at n = {n}"
        try:
            tables = _call(function, n, len(order), place)
            if (content := _bytes_of(tables)) is None or content not in seen:
                check_modes(layer := parse_layer(tables, place, Path()), place, n)
                seen[content] = numbers.setdefault(layer, len(numbers)), len(layer)
                parsed += len(layer)
        except InputError:
            if len(order) < depth:
                raise
            return list(numbers), order, True
        number, size = seen[content]
        order.append(number)
        read += size
        _check_total(read, MAX_OPERATIONS_READ, "operations")
        _check_total(parsed, MAX_OPERATIONS_KEPT, "operations before it repeats")
    return list(numbers), order, False


def _call(function: Callable[[int, int], object], n: int, index: int, place: str) -> object:
    try:
        tables = function(n, index)
        return list(tables) if isinstance(tables, Iterator) else tables
    except Exception as error:
        raise InputError(
            f"{place}: the function raised {type(error).__name__}: {error}. It must take "
            "(n, layer), with layer counted from 0, and return a list of operations."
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
