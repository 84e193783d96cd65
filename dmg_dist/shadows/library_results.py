"""One circuit's outcomes, out of the result objects of Qiskit, Cirq and Braket."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs.libraries import is_a
from dmg_dist.shadows.circuits import Name

FIRST, LAST = "qubit0_first", "qubit0_last"


@dataclass(frozen=True)
class Layout:
    """What the user has said about the outcomes, in the arguments of `estimate` with these names.

    Attributes:
        notes: A sentence on each choice that was made in reading them.
    """

    n: int
    bit_order: str | None = None
    base: int | None = None
    register: str | int | None = None
    qubits: Sequence[Any] | None = None
    notes: list[str] = field(default_factory=list)


class Shots(NamedTuple):
    """One circuit's outcomes as they were written, and what is known about them.

    Attributes:
        counts: The weight of each outcome; None if each is one shot.
        is_arranged: Whether the columns already follow `Layout.qubits`.
    """

    written: Any
    counts: Any = None
    order: str | None = None
    name: Name | None = None
    is_arranged: bool = False


def shots_of_job(job: Any, layout: Layout) -> list[Shots] | None:
    """Return the shots of each circuit in a library's result; None for any other value."""
    if is_a(job, "qiskit", "Result"):
        return [_qiskit_experiment(job, index, layout) for index in range(len(job.results))]
    if is_a(job, "qiskit", "PrimitiveResult"):
        return [shots_of(each, layout) for each in job]
    if hasattr(type(job), "__dataclass_fields__") and hasattr(job, "quasi_dists"):
        return [shots_of(each, layout) for each in job.quasi_dists]
    if callable(getattr(type(job), "result", None) or getattr(type(job), "results", None)):
        raise InputError(
            "bits: this is a job, and not its result. Give job.result() or .results()."
        )
    return None


def shots_of(entry: Any, layout: Layout) -> Shots:
    """Take one circuit's entry out of the object that holds it."""
    if isinstance(entry, Shots):
        return entry
    if (
        entry is None
        or isinstance(entry, Exception)
        or (isinstance(entry, float) and entry != entry)
    ):
        return Shots([])
    if is_a(entry, "cirq", "Result"):
        return _cirq_shots(entry.measurements, layout)
    if hasattr(entry, "measured_qubits") and hasattr(entry, "measurements"):
        return _braket_shots(entry, layout)
    if is_a(entry, "qiskit", "PubResult"):
        shots = shots_of(entry.data, layout)
        return shots._replace(
            name=shots.name or Name.within(entry.metadata.get("circuit_metadata"))
        )
    if is_a(entry, "qiskit", "DataBin"):
        if not all(is_a(each, "qiskit", "BitArray") for each in entry.values()):
            raise InputError("bits: this result holds no bits. Run the circuits with a Sampler.")
        names = _chosen_registers(list(entry.keys())[::-1], layout)
        columns = [entry[name].get_bitstrings() for name in names]
        return Shots(
            list(map(" ".join, zip(*columns, strict=True))), None, LAST, Name.within(names)
        )
    if is_a(entry, "qiskit", "BitArray"):
        counts = entry.get_counts()
        return Shots(list(counts), list(counts.values()), LAST)
    if not isinstance(entry, Mapping):
        return Shots(entry.tolist() if is_a(entry, "pandas", "Series") else entry)
    order = LAST if is_a(entry, "qiskit", "Counts") else layout.bit_order
    if is_a(entry, "qiskit", "QuasiDistribution", "ProbDistribution"):
        order = order or LAST
    if entry and order is None:
        raise InputError(
            "bit_order: a plain dictionary of counts does not say which end is qubit 0. Give "
            f'bit_order="{LAST}" for counts from Qiskit, or "{FIRST}" for Cirq, Braket and '
            "PennyLane."
        )
    return Shots(list(entry), list(entry.values()), order)


def _qiskit_experiment(result: Any, index: int, layout: Layout) -> Shots:
    experiment = result.results[index]
    header = experiment.header or {}
    header = header if isinstance(header, Mapping) else header.to_dict()
    registers = [name for name, _ in header.get("creg_sizes") or []][::-1]
    name = Name.within([registers, header.get("name"), header.get("metadata")])
    if not experiment.success or "counts" not in experiment.data.to_dict():
        return Shots([], name=name)
    counts, chosen = result.get_counts(index), _chosen_registers(registers, layout)
    keys = list(counts)
    if chosen != registers:
        keys = [key.split()[registers.index(chosen[0])] for key in keys]
    return Shots(keys, list(counts.values()), LAST, name)


def _chosen_registers(names: list[str], layout: Layout) -> list[str]:
    """Return the register that the user or the circuit's name points to, or else all."""
    if not isinstance(layout.register, str):
        return [name for name in names if Name.within(name)] or names
    if layout.register not in names:
        raise InputError(f"register: the results have only {', '.join(names[:8]) or 'bare bits'}.")
    return [layout.register]


def _cirq_shots(measured: Mapping[str, Any], layout: Layout) -> Shots:
    """Keys such as "q(2),q(0)" or "c_1" tell which qubits they hold."""
    if not measured:
        return Shots([])
    keys = _chosen_registers(list(measured), layout)
    whole = [key for key in keys if measured[key].shape[1] == layout.n]
    if len(whole) == 1 < len(keys) and layout.qubits is None:
        layout.notes.append(f"Read only the key {whole[0]} (else give register).")
        keys = whole
    bits, name = np.hstack([measured[key] for key in keys]), Name.within(keys)
    labels = [label for key in keys for label in re.split(r",(?![^()]*\))", key)]
    places = [tuple(map(int, re.findall(r"\d+", label))) for label in labels]
    if layout.qubits is not None and len(labels) == bits.shape[1]:
        if all(isinstance(qubit, int | np.integer) for qubit in layout.qubits):
            labels = [str(place[-1]) if place else "" for place in places]
        return Shots(bits[:, _columns(labels, layout.qubits)], None, FIRST, name, True)
    if len(set(places)) != bits.shape[1] or not all(places):
        if len(keys) > 1:
            raise InputError(
                f"bits: the keys {', '.join(keys[:4])} do not say which qubits they hold. Give "
                "register, or measure all qubits in order under one key."
            )
        return Shots(bits, None, FIRST, name)
    ascending = sorted(range(len(places)), key=places.__getitem__)
    is_grid = any(re.search(r"\(.*,", label) for label in labels)
    if ascending == sorted(ascending):
        return Shots(bits, None, FIRST, name)
    if not is_grid:
        layout.notes.append("Read the qubits in the order of their numbers (else give qubits).")
        return Shots(bits[:, ascending], None, FIRST, name)
    if layout.bit_order is None:
        raise InputError(
            f"qubits: {', '.join(labels[:4])} lie on a grid, and were not measured in its order. "
            f'Give qubits=[...] from qubit 0 on, or bit_order="{FIRST}" for the order of measuring.'
        )
    layout.notes.append("Read the grid's qubits in the order of measuring (else give qubits).")
    return Shots(bits, None, FIRST, name)


def _braket_shots(result: Any, layout: Layout) -> Shots:
    if result.measurements is None or result.measured_qubits is None:
        return Shots([])
    measured = [int(qubit) for qubit in result.measured_qubits]
    action = getattr(getattr(result, "additional_metadata", None), "action", None)
    name = Name.within(getattr(action, "source", ""))
    if layout.qubits is None and measured != list(range(len(measured))):
        layout.notes.append("Read the qubits in the order of their numbers (else give qubits).")
    wanted = sorted(measured) if layout.qubits is None else [int(q) for q in layout.qubits]
    columns = _columns(list(map(str, measured)), wanted)
    return Shots(np.asarray(result.measurements)[:, columns], None, FIRST, name, True)


def _columns(labels: list[str], qubits: Sequence[Any]) -> list[int]:
    if missing := [qubit for qubit in qubits if labels.count(str(qubit)) != 1]:
        raise InputError(f"qubits: {missing[0]} is not one of {', '.join(labels[:8])}.")
    return [labels.index(str(qubit)) for qubit in qubits]
