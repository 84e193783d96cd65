"""A batch of circuits as a folder of files, and the files of counts that come back."""

import csv
import json
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.export import header_of
from dmg_dist.errors import InputError
from dmg_dist.inputs.text import read_text
from dmg_dist.inputs.values import parse_flag, parse_integer, parse_number
from dmg_dist.shadows.circuits import Circuits

_RECORD = "circuits.json"
_LARGEST_FILE = 2**30
_NAMES = ("circuit", "name", "index")
_OUTCOMES = ("outcome", "bits", "bitstring")
_COUNTS = ("count", "counts", "shots", "probability")
_HOLDERS = ("counts", "measurementCounts", "measurement_counts", "measurements", "memory", "bits")


def write_batch(circuits: Circuits, folder: Path, format: str, *, measure: bool) -> list[Any]:
    """Write a file for each circuit, and the record that `read_batch` needs. Return the headers."""
    record = {key: getattr(circuits, key) for key in ("t", "count", "seed", "device")}
    ending, headers = "stim" if format == "stim" else "qasm", []
    try:
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"out: {folder} is not empty, and batches must not mix. Name another.")
        for index in range(len(circuits)):
            text = circuits.text(index, format, measure=measure)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{circuits.name(index)}.{ending}").write_text(text)
            headers.append(header_of(text))
        (folder / _RECORD).write_text(
            json.dumps(record | {"ensemble": circuits.ensemble.to_json()})
        )
    except OSError as error:
        raise InputError(f"out: cannot write to {folder}: {error.strerror}.") from None
    return headers


def read_batch(folder: Path) -> Circuits:
    """Return the circuits that `write_batch` wrote."""
    path = folder / _RECORD if folder.is_dir() else folder
    text = read_text(path, key="circuits", limit=_LARGEST_FILE)
    try:
        record = json.loads(text)
        t, count = (parse_integer(record[key], key, 0, 10**9) for key in ("t", "count"))
        seed, device = parse_integer(record["seed"], "seed", 0, 2**96), record["device"]
        ensemble = Ensemble.from_json(record["ensemble"])
        return Circuits(ensemble, t, count, seed, parse_flag(device, "device"))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"circuits: {path} was not written by dmg draw. Give its folder."
        ) from None


def read_counts(path: Path) -> Any:
    """Return the `bits` in a JSON or CSV file, or in a folder with a file for each circuit."""
    if not path.is_dir():
        return _content(path)
    files = [each for each in sorted(path.iterdir()) if each.suffix in (".json", ".txt", ".01")]
    if not (found := {each.stem: _content(each) for each in files if each.name != _RECORD}):
        raise InputError(f"counts: {path} has no .json, .txt or .01 files. Save one per circuit.")
    return found


def _content(path: Path) -> Any:
    text = read_text(path, key="counts", limit=_LARGEST_FILE).strip()
    lines = [line for line in text.splitlines() if line.strip()]
    try:
        if text.startswith(("{", "[")):
            is_one_a_line = len(lines) > 1 and all(line.strip()[0] == "{" for line in lines)
            return _unwrapped(json.loads(f"[{','.join(lines)}]" if is_one_a_line else text))
        if lines and any(name in lines[0].lower() for name in _OUTCOMES):
            return _table(lines, path)
    except InputError:
        raise
    except (ValueError, RecursionError, csv.Error) as error:
        raise InputError(f"counts: {path} is neither JSON nor CSV: {error}.") from None
    return lines


def _unwrapped(value: Any) -> Any:
    """Take the counts out of records such as {"name": ..., "counts": ...}."""
    if isinstance(value, dict):
        if holder := next((key for key in (*_HOLDERS, "results") if key in value), None):
            return _unwrapped(value[holder])
        return {key: _unwrapped(entry) for key, entry in value.items()}
    if not isinstance(value, list) or not any(isinstance(each, dict) for each in value):
        return value
    for key in _NAMES:
        if all(isinstance(each, dict) and key in each for each in value):
            runs = defaultdict(list)
            for each in value:
                runs[str(each[key])].append(_unwrapped(each))
            return {name: own[0] if len(own) == 1 else own for name, own in runs.items()}
    return list(map(_unwrapped, value))


def _table(lines: list[str], path: Path) -> dict[str, Counter[str]]:
    header, *rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))
    titles = [title.strip().lower() for title in header]
    name, outcome, count = (
        next((titles.index(title) for title in known if title in titles), None)
        for known in (_NAMES, _OUTCOMES, _COUNTS)
    )
    # Another column might hold the counts, and must not be passed over.
    is_unclear = count is None and len(list(filter(None, titles))) > 2 and "shot" not in titles
    if name is None or outcome is None or is_unclear or any(len(r) != len(titles) for r in rows):
        raise InputError(
            f"counts: each row of {path} needs the columns circuit, outcome and count."
        )
    found: dict[str, Any] = defaultdict(Counter)
    for row in rows:
        weight = 1 if count is None else parse_number(row[count], "counts")
        found[row[name].strip()][row[outcome].strip()] += weight
    return found
