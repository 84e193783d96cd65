"""A dopant as a user gives it: by name, as an object of any library, or in a file."""

import re
from collections.abc import Iterable
from pathlib import Path, PurePath

from dmg_dist.circuits.dopant import MAX_DOPANT_QUBITS, Dopant
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, name_with_theta, named_dopant
from dmg_dist.errors import InputError
from dmg_dist.inputs.arrays import read_array
from dmg_dist.inputs.circuit import read_circuit
from dmg_dist.inputs.qasm import is_qasm
from dmg_dist.inputs.reading import noted, sum_up
from dmg_dist.inputs.text import is_file, is_unknown_word, user_path
from dmg_dist.inputs.values import suggest, tidy

# Somewhat larger matrices are read too, so that the error can tell their shape.
_MOST_ENTRIES = 4 ** (MAX_DOPANT_QUBITS + 2)


@noted
def parse_dopant(value: object, key: str, folder: Path) -> Dopant:
    """Read a gate's name, a matrix, a circuit, or the path of a file that starts in `folder`."""
    if not isinstance(value, str | Path) or is_qasm(str(value)):
        return _checked(value, "matrix", key)
    if named := named_dopant(str(value), key):
        return named
    path, name = user_path(value, key, folder), re.split("[(:]", tidy(value))[0]
    if is_unknown_word(value, path) or ("(" in str(value) and not is_file(path)):
        hint = suggest(name, NAMED_DOPANTS)
        raise InputError(f"{key}: {str(value)[:60]!r} is neither a gate nor a file. {hint}")
    return _checked(path, path.name, key)


def wanted_labels(written: object, key: str) -> set[str]:
    """Return the labels that a filter on rows asks for; compare them with `label_spellings`."""
    if isinstance(written, str):
        # A comma starts a new label, unless an angle follows it.
        written = re.split(
            r"[,;](?![^()]*\))(?! *-?(?:[\d.]+|[\d.*]*pi[\d/]*) *(?:$|[,;]))", written
        )
    names = map(str, written if isinstance(written, Iterable) else [written])
    labels = set()
    for name in filter(str.strip, names):
        if re.search("[(:]", name) and (gate := named_dopant(name, key)):
            labels.add(name_with_theta(gate.name, gate.theta))
        else:
            labels.add(tidy(PurePath(name.strip("[] ")).name))
    return labels


def label_spellings(label: object, theta: float | None) -> set[str]:
    """Return what selects a row's dopant: its label, also without its hash or its angles."""
    text = name_with_theta(tidy(label), theta)
    return {text, text.rpartition("#")[0] or text.partition("(")[0]}


def _checked(source: object, name: str, key: str) -> Dopant:
    circuit = read_circuit(source, key=key, as_gate=True)
    if circuit is None:
        gate = Dopant.from_matrix(read_array(source, key=key, max_entries=_MOST_ENTRIES), name=name)
        sum_up(f"a matrix on {gate.qubits} qubits")
        return gate
    place = f"{key}: {source if isinstance(source, Path) else 'the circuit'}"
    if not circuit.qubits:
        raise InputError(f"{place} holds no gate.")
    if circuit.qubits > MAX_DOPANT_QUBITS + min(circuit.ancillas, 4):
        raise InputError(
            f"{place} acts on {circuit.qubits} qubits; at most {MAX_DOPANT_QUBITS} fit. "
            "Give the gate alone, on qubits counted from 0."
        )
    step = 2**circuit.ancillas
    return Dopant.from_matrix(
        circuit.unitary()[::step, ::step], name=name, precision=circuit.precision
    )
