"""The measured bits of all circuits, from any of the forms in which users have them."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np

from dmg_dist.circuits.device import outcome_places
from dmg_dist.circuits.matchgates import Bits
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_choice, parse_integer, refuse
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.shadows.circuits import Circuits
from dmg_dist.shadows.library_results import FIRST, LAST, Layout, Shots
from dmg_dist.shadows.matching import entries_of, is_empty, runs_by_circuit
from dmg_dist.shadows.spellings import bit_positions, bits_of, refuse_digits

_BIT_ORDERS = {
    **dict.fromkeys((FIRST, "cirq", "braket", "pennylane", "stim", "big", "big_endian"), FIRST),
    **dict.fromkeys((LAST, "qiskit", "little", "little_endian"), LAST),
}


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The outcomes of all circuits that have any, one circuit after another.

    Attributes:
        bits: [outcome, qubit], with qubit 0 first, as the circuits without `device` give them.
        shares: [outcome]: its share of its circuit's shots. A quasi-probability may be negative.
        starts: [circuit + 1]: where each circuit's outcomes start.
        shots: [circuit]: its number of shots, or 1 if that is not known.
        places: [outcome, qubit]: on which qubit of the device each bit was found, if not its own.
        lost: The circuits without outcomes.
        notes: A sentence on each choice that was made in reading them.
    """

    bits: Bits
    shares: Floats
    starts: Integers
    shots: Floats | None = None
    places: Integers | None = None
    lost: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()

    def of(self, circuits: range) -> "Outcomes":
        """Return the bits and shares of some consecutive circuits."""
        starts = self.starts[circuits.start : circuits.stop + 1]
        own = slice(starts[0], starts[-1])
        return Outcomes(self.bits[own], self.shares[own], starts - starts[0])

    def in_other_order(self) -> Self:
        """Return the outcomes with the device's bits read from the other end."""
        if self.places is None:
            return replace(self, bits=self.bits[:, ::-1])
        measured = np.take_along_axis(self.bits, self.places.argsort(axis=1), 1)
        return replace(self, bits=np.take_along_axis(measured[:, ::-1], self.places, 1))


def read_experiment(
    circuits: Circuits, bits: Any, bit_order: str | None, **layout: Any
) -> tuple[Circuits, Outcomes]:
    """Return the circuits that have outcomes, and those outcomes."""
    if not isinstance(circuits, Circuits) or not len(circuits):
        refuse("circuits", type(circuits), "the result of shadows.draw, or a slice that holds some")
    found = read_outcomes(bits, len(circuits), circuits.ensemble.n, bit_order, circuits, **layout)
    if found.lost:
        circuits = circuits[np.delete(np.arange(len(circuits)), found.lost)]
    if circuits.device:
        seeds = map(circuits.seed_of, range(len(circuits)))
        own = np.array([outcome_places(circuits.ensemble, circuits.t, seed) for seed in seeds])
        places = own.repeat(np.diff(found.starts), axis=0)
        found = replace(found, bits=np.take_along_axis(found.bits, places, 1), places=places)
    return circuits, found


def read_outcomes(
    bits: Any, count: int, n: int, bit_order: Any, circuits: Circuits | None = None, **stated: Any
) -> Outcomes:
    """Return the outcomes of `count` circuits on n qubits, or raise InputError."""
    layout = _layout(n, bit_order, **stated)
    entries = entries_of(bits, layout)
    if (table := _regular_table(entries, count, layout)) is not None:
        shots = table.size // (count * n)
        flat = _arranged(table.reshape(-1, n), Shots(None), layout)
        starts = shots * np.arange(count + 1)
        return Outcomes(flat, np.full(len(flat), 1 / shots), starts, np.full(count, float(shots)))
    everything = runs_by_circuit(entries, count, circuits, layout)
    groups = [[run for run in group if not is_empty(run)] for group in everything]
    if lost := tuple(index for index, group in enumerate(groups) if not group):
        if len(lost) > count - 2:
            raise InputError(f"bits: circuit {lost[0]} has no shots, and too few others have any.")
        listed = ", ".join(map(str, lost[:5])) + ", ..." * (len(lost) > 5)
        layout.notes.append(f"Left out {len(lost)} of {count} circuits without shots: {listed}.")
    tables = iter(_tables([run for group in groups for run in group], layout))
    rows, shares, numbers_of_shots = [], [], []
    for group in filter(None, groups):
        own = [next(tables) for _ in group]
        weights = np.hstack([_weights(*pair) for pair in zip(group, own, strict=True)])
        if weights.min() < 0:
            layout.notes.append("Read the counts as quasi-probabilities.")
        rows += own
        shares.append(weights / weights.sum())
        numbers_of_shots.append(1.0 if (weights % 1).any() else weights.sum())
    starts, notes = np.cumsum([0, *map(len, shares)]), tuple(dict.fromkeys(layout.notes))
    return Outcomes(
        np.vstack(rows), np.hstack(shares), starts, np.array(numbers_of_shots), None, lost, notes
    )


def _layout(
    n: int, bit_order: Any, base: Any = None, register: Any = None, qubits: Any = None
) -> Layout:
    if bit_order is not None:
        bit_order = _BIT_ORDERS[parse_choice(bit_order, "bit_order", _BIT_ORDERS)]
    if base is not None:
        base = int(parse_choice(str(base), "base", ("2", "10", "16")))
    if register is not None and not isinstance(register, str):
        register = parse_integer(register, "register", 0, 10**6)
    if qubits is not None:
        qubits = list(qubits) if isinstance(qubits, Iterable) else []
        if not len(qubits) == len(set(map(str, qubits))) == n:
            raise InputError(f"qubits: give a list of {n} different ones, from qubit 0 on.")
    return Layout(n, bit_order, base, register, qubits)


def _regular_table(entries: Any, count: int, layout: Layout) -> Any:
    """Return rows of n bits as one array if each circuit has equally many; None otherwise."""
    if isinstance(entries, Mapping) or len(entries) != count or layout.base:
        return None
    if not isinstance(entries, np.ndarray) and not all(
        type(entry) in (list, tuple, np.ndarray) for entry in entries
    ):
        return None
    table = _numeric(entries)
    fits = table is not None and table.ndim in (2, 3) and table.shape[-1] == layout.n
    return table if fits and table.size and table.dtype.kind != "f" else None


def _numeric(written: Any) -> Any:
    try:
        table = np.asarray(written)
    except ValueError:
        return None
    return table if table.dtype.kind in "biuf" else None


def _tables(runs: Sequence[Shots], layout: Layout) -> list[Bits]:
    """Return [outcome, qubit] for each run."""
    written = [run.written if run.counts is not None else _listed(run, layout) for run in runs]
    keys = dict.fromkeys(key for own in written if isinstance(own, list) for key in own)
    if keys:
        has_order = bool(layout.bit_order) or all(run.order for run in runs)
        table = bits_of(list(keys), layout, has_order=has_order)
        row = {key: place for place, key in enumerate(keys)}
        written = [
            table[[row[k] for k in own]] if isinstance(own, list) else own for own in written
        ]
        if not has_order:
            layout.notes.append(f'Read qubit 0 as the first bit (else bit_order="{LAST}").')
    return [_arranged(own, run, layout) for own, run in zip(written, runs, strict=True)]


def _listed(run: Shots, layout: Layout) -> Any:
    """Return shots as an array of rows, or as a list of keys that are yet to be read."""
    if (table := _numeric(run.written)) is not None:
        if layout.base and table.dtype.kind in "iu" and run.order is None:
            return table.ravel().tolist()
        if table.ndim not in (1, 2) or (table.shape[-1] < layout.n and table.ndim == 1):
            if table.size == 1 == layout.n:
                return table.reshape(1, 1)
            raise InputError(
                f"bits: an entry has the shape {table.shape}. Give outcomes of {layout.n} bits. "
                "Numbers lose their leading zeros, so read a column with dtype=str, or give base."
            )
        return np.atleast_2d(table)
    shots = run.written.tolist() if isinstance(run.written, np.ndarray) else run.written
    shots = list(shots) if isinstance(shots, list | tuple) else [shots]
    is_row = all(isinstance(each, str | bytes) and len(each) == 1 for each in shots)
    if is_row and len(shots) == layout.n > 1 and not layout.base:
        shots = [shots]
    keys = [tuple(each) if isinstance(each, list) else each for each in shots]
    parts = (part for key in keys for part in (key if isinstance(key, tuple) else [key]))
    if not all(isinstance(part, str | bytes | numbers.Integral) for part in parts):
        raise InputError(
            'bits: an entry holds no outcomes. Give strings such as "0110", or counts.'
        )
    return keys


def _arranged(table: Any, run: Shots, layout: Layout) -> Bits:
    """Return rows with the bits of the n qubits, from qubit 0 on."""
    if layout.bit_order and run.order not in (None, layout.bit_order):
        raise InputError(f"bit_order: these results are known to have {run.order}. Leave it out.")
    table, width = table[:, :: -1 if (run.order or layout.bit_order) == LAST else 1], table.shape[1]
    if layout.qubits is not None and not run.is_arranged:
        if max(positions := bit_positions(layout)) >= width:
            raise InputError(f"qubits: the outcomes have only {width} bits, counted from 0.")
        table = table[:, positions]
    if table.shape[1] != layout.n:
        fix = "the positions of the qubits' bits as qubits" if width > layout.n else "all qubits"
        raise InputError(
            f"bits: their shape has {width} to an outcome. Give outcomes of {layout.n} bits, with "
            f"{fix}."
        )
    if not ((table == 0) | (table == 1)).all():
        refuse_digits()
    return table.astype(bool)


def _weights(run: Shots, table: Bits) -> Floats:
    if run.counts is None:
        return np.ones(len(table))
    if all(
        isinstance(count, numbers.Real) and -1e30 < cast(float, count) < 1e30
        for count in run.counts
    ):
        weights = np.array(run.counts, dtype=float)
        # Quasi-probabilities come from undoing the readout's noise, so they are not whole.
        if weights.sum() > 0 and (weights.min() >= 0 or (weights % 1).any()):
            return weights
    raise InputError(
        "bits: counts must be finite numbers, and not negative. Quasi-probabilities may be, if "
        "their sum is positive."
    )
