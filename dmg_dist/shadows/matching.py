"""Which results belong to which circuit: by the names that they carry, or else by their order."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs.libraries import is_a
from dmg_dist.shadows.circuits import Circuits, Name
from dmg_dist.shadows.library_results import Layout, Shots, shots_of, shots_of_job


def entries_of(bits: Any, layout: Layout) -> Any:
    """Return the entries of the bits as a list or an array, or as a mapping if they have keys."""
    if (job := shots_of_job(bits, layout)) is not None:
        return job
    if is_a(bits, "qiskit", "BitArray") and bits.ndim:
        return [bits[index] for index in np.ndindex(bits.shape)]
    if is_a(bits, "pandas", "Series") and all(map(Name.within, bits.index)) and len(bits):
        return (
            bits.groupby(level=0).agg(list).to_dict() if bits.index.has_duplicates else dict(bits)
        )
    if is_a(bits, "pandas", "DataFrame"):
        bits = bits.drop(columns="Unnamed: 0", errors="ignore").to_numpy()
    if is_a(bits, "pandas") or isinstance(bits, np.ndarray):
        array = np.asarray(bits)
        return array.tolist() if array.dtype == object and array.ndim else np.atleast_1d(array)
    if isinstance(bits, Mapping):
        is_counts = all(isinstance(value, numbers.Number) for value in bits.values())
        return [bits] if is_counts or is_a(bits, "qiskit") else bits
    if isinstance(bits, Iterable) and not isinstance(bits, str | bytes):
        return list(bits)
    return [bits]


def runs_by_circuit(
    entries: Any, count: int, circuits: Circuits | None, layout: Layout
) -> list[list[Shots]]:
    """Return the runs of each circuit. A circuit may have none, or several."""
    if isinstance(entries, Mapping):
        groups = [_runs(entry, layout) for entry in entries.values()]
        names = [Name.within(key) for key in entries]
        if not all(names):
            groups = _by_number(list(entries), groups, count, circuits, layout)
        else:
            pairs = zip(names, groups, strict=True)
            groups = [[run._replace(name=run.name or name) for run in own] for name, own in pairs]
    else:
        groups = [_runs(entry, layout) for entry in entries]
    runs = [run for group in groups for run in group]
    if circuits is not None and any(run.name for run in runs):
        if all(run.name or is_empty(run) for run in runs):
            return _by_name([run for run in runs if run.name], circuits, layout)
        raise InputError("bits: only some results carry a circuit's name. Name all, or none.")
    if len(groups) == count:
        return groups
    if len(runs) == count:
        layout.notes.append(f"Read {len(groups)} jobs, one after another.")
        return [[run] for run in runs]
    raise InputError(
        f"bits: their shape does not fit: there are entries for {len(runs)} circuits. Give a list "
        f"with one for each of {count} circuits, and None for one that failed. If only some were "
        "run, give a slice such as circuits[:100]."
    )


def is_empty(run: Shots) -> bool:
    """Say whether a run has no shots, as when it failed."""
    if run.counts is not None:
        return all(isinstance(count, numbers.Real) and count == 0 for count in run.counts)
    if isinstance(run.written, np.ndarray):
        return not run.written.size
    return isinstance(run.written, Sequence) and not run.written


def _runs(entry: Any, layout: Layout) -> list[Shots]:
    """Return the runs in an entry, which may be a whole job."""
    if (job := shots_of_job(entry, layout)) is not None:
        return job
    if isinstance(entry, np.ndarray) and entry.ndim == 3:
        return list(map(Shots, entry))
    if isinstance(entry, list | tuple) and not isinstance(entry, Shots):
        first = next((each for each in entry if each is not None), 0)
        if not _is_outcome(first):
            return [run for each in entry for run in _runs(each, layout)]
    return [shots_of(entry, layout)]


def _is_outcome(value: Any) -> bool:
    """Say whether a value is one outcome or one bit, and so cannot be a run of its own."""
    if isinstance(value, list | tuple | np.ndarray) and np.iterable(value) and len(value):
        value = value[0]
        return len(value) == 1 if isinstance(value, str) else np.isscalar(value)
    return np.isscalar(value)


def _by_name(runs: list[Shots], circuits: Circuits, layout: Layout) -> list[list[Shots]]:
    found: dict[int, list[Shots]] = {number: [] for number in circuits.numbers}
    for run in runs:
        assert run.name is not None
        if (run.name.device, run.name.seed) != (circuits.device, circuits.seed):
            raise InputError(
                f"bits: {run.name} is not one of these circuits, whose first is {circuits.name(0)}"
                f". Draw them with seed={run.name.seed} and device={run.name.device}."
            )
        found.get(run.name.number, []).append(run)
    others = len(runs) - sum(map(len, found.values()))
    layout.notes.append("Matched the results to the circuits by their names.")
    if others:
        layout.notes.append(f"Left out {others} results of circuits that were not given.")
    return list(found.values())


def _by_number(
    keys: list[Any],
    groups: list[list[Shots]],
    count: int,
    circuits: Circuits | None,
    layout: Layout,
) -> list[list[Shots]]:
    """Sort entries by the one number in which their keys differ, as in "run2_circuit17.json"."""
    rows = [re.findall("[0-9]{1,18}", str(key)) for key in keys]
    varying = [own for own in zip(*rows, strict=False) if len(set(own)) == len(keys)]
    if len(varying) != 1 or len(set(map(len, rows))) != 1:
        raise InputError(
            "bits: the keys of this dictionary do not number the circuits. Use circuits.name(i) "
            f"as keys, or give a list with one entry for each of {count} circuits."
        )
    given, known = list(map(int, varying[0])), circuits.numbers if circuits else range(count)
    first = int(sorted(given) == list(range(1, count + 1)) and set(given) != set(known))
    found = dict(zip((number - first for number in given), groups, strict=True))
    # Without circuit 0 and with others missing, the keys might count from 1 as well.
    if not found.keys() <= set(known) or (len(found) < count and min(found) > min(known)):
        raise InputError(
            f"bits: the keys go from {min(given)} to {max(given)}, and the circuits from "
            f"{min(known)} to {max(known)}. Use circuits.name(i) as keys, or None for a failed one."
        )
    layout.notes.append(f"Matched the results to the circuits by their keys, counted from {first}.")
    return [found.get(number, []) for number in known]
