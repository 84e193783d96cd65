"""The keys `state` and `target`: a name, a bit string, a circuit or a vector of amplitudes."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from dmg_dist.circuits.shadow_states import default_state
from dmg_dist.circuits.states import Amplitudes, InputState
from dmg_dist.circuits.states.blocks import ZERO
from dmg_dist.circuits.states.factoring import MAX_DENSE_QUBITS, amplitude_blocks, circuit_blocks
from dmg_dist.circuits.states.input_state import Run
from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.inputs.arrays import read_array
from dmg_dist.inputs.circuit import read_circuit, stim_circuit
from dmg_dist.inputs.gate_list import GateList, StimGateList, with_qubits_reversed
from dmg_dist.inputs.matrix_file import is_binary_array
from dmg_dist.inputs.precision import INPUT_TOLERANCE
from dmg_dist.inputs.reading import asked, forget, noted, sum_up, tell
from dmg_dist.inputs.text import is_unknown_word, read_text, user_path

NAMED_STATES = ("vacuum", "ghz", "magic")
# A cell that begins with a number or a bracket, which no line of a stim circuit has.
_NUMBERS = r"""(?m)(?:^|[,;])[ \t"'|]*[-+.\d(\[{\u2212]|=\s*(?:np\.)?(?:array\()?[\[{]|^\w+\(\["""


@dataclass(frozen=True, eq=False)
class GivenState:
    """A state as the user gave it. It is fitted to each n of a sweep.

    Attributes:
        key: The job key, which errors name.
        source: One of `NAMED_STATES`, a bit string, a circuit, or a unit vector of amplitudes.
    """

    key: str
    source: str | GateList | Amplitudes

    @property
    def size(self) -> int | None:
        """The number of qubits; None for a name or a stim circuit, which fit many."""
        source = self.source
        if isinstance(source, str):
            return None if source in NAMED_STATES else len(source)
        if isinstance(source, GateList):
            return None if isinstance(source, StimGateList) else source.qubits
        return len(source).bit_length() - 1

    @property
    def description(self) -> str:
        """The state in the record of a run: its name, its stim text, or its kind and size."""
        source = self.source
        if isinstance(source, str | StimGateList):
            return source if isinstance(source, str) else source.stim_text()
        kind = "a circuit on" if isinstance(source, GateList) else "amplitudes of"
        return f"{kind} {self.size} qubits"

    def input_state(self, n: int) -> InputState | None:
        """Return the state on n qubits, or None for the vacuum.

        Raises:
            InputError: It does not fit n qubits, or it mixes the parities.
        """
        state = self._fitted(n)
        return None if state.is_vacuum else state

    def stim_text(self, n: int) -> str | None:
        """Return a stim circuit that prepares the state, or None if it is no stabilizer state.

        A shadow may measure a circuit's state of mixed parity, and idle qubits are added to it.
        """
        source = self.source
        if isinstance(source, GateList) and (text := source.stim_text()) is not None:
            return text
        if isinstance(source, str) and source == "ghz":
            return default_state(n)
        state = self._fitted(n)
        return str(state.preparation().to_circuit()) if state.is_stabilizer else None

    def amplitudes(self, n: int) -> Amplitudes:
        """Return all 2^n amplitudes, with qubit 0 as the most significant bit."""
        if isinstance(self.source, GateList) and self.source.qubits <= n:
            return self.source.amplitudes(n)
        if isinstance(self.source, np.ndarray) and self.size == n:
            return self.source
        return self._fitted(n).amplitudes()

    def _fitted(self, n: int) -> InputState:
        source = self.source
        if isinstance(source, str) and source in NAMED_STATES:
            return _named_state(source, n, self.key)
        if isinstance(source, StimGateList) and source.qubits <= n:
            return _padded(self._own_state, n)
        size = source.qubits if isinstance(source, GateList) else self.size
        if size != n:
            is_bits = isinstance(source, np.ndarray) and len(source) == n and _are_bits(source)
            other = ' For one bit per qubit, give read_as = "occupations".' * is_bits
            raise InputError(
                f"{self.key}: it has {size} qubits, but n = {n}. Use n = {size}, or give a state "
                f"of {n} qubits.{other}"
            )
        return self._own_state

    @cached_property
    def _own_state(self) -> InputState:
        source = self.source
        if isinstance(source, str):
            return InputState.of_bits(source)
        try:
            if isinstance(source, GateList):
                return InputState.product_of(circuit_blocks(source))
            return InputState.product_of(amplitude_blocks(source))
        except InputError as error:
            raise InputError(self.key + str(error).removeprefix("state")) from None


@noted
def parse_state(value: object, key: str, folder: Path) -> GivenState:
    """Read a state, or raise InputError. A name or a bit string wins over a file of that name."""
    if isinstance(value, GivenState):
        return value
    if isinstance(value, int | float):
        values.refuse(key, value, 'a name, a file, or a bit string in quotes, such as "0110"')
    if isinstance(value, str) and values.tidy(value) in NAMED_STATES:
        return GivenState(key, values.tidy(value))
    if isinstance(value, str) and (bits := _bit_string(value, key)):
        return GivenState(key, bits)
    if isinstance(value, list | tuple) and any(re.fullmatch("[01]{2,}", str(v)) for v in value[:9]):
        values.refuse(key, value, "one state")
    source = read_circuit(value, key=key, folder=folder) or (
        _in_any_file(value, key, folder) if isinstance(value, str | Path) else None
    )
    if isinstance(source, StimGateList) and isinstance(value, str | Path) and not source.qubits:
        raise InputError(
            f"{key}: {value} holds neither amplitudes nor gates. Save the state again, or give "
            "the name vacuum."
        )
    if isinstance(source, GateList) and source.ancillas:
        return GivenState(key, _unit_vector(_without_ancillas(source, key), key))
    return GivenState(key, source or _from_array(value, key, folder))


def _bit_string(text: str, key: str) -> str | None:
    bits = re.sub(r"^\||[>\u27e9]$|[ _]", "", values.tidy(text))
    if not re.fullmatch("[01]+", bits):
        return None
    if asked(key, "qubit0_last"):
        tell("a bit string with qubit 0 last")
        return bits[::-1]
    return bits


def _from_array(value: object, key: str, folder: Path) -> str | Amplitudes:
    """Read amplitudes, or a list of 0s and 1s that says which modes are occupied."""
    array = read_array(value, key=key, folder=folder, max_entries=2**MAX_DENSE_QUBITS)
    size = array.size
    if size > 1 and size in array.shape and _are_bits(array) and not asked(key, "amplitudes"):
        if asked(key, "occupations") or size.bit_count() > 1:
            # `read_array` has reordered 2^q entries as amplitudes, which a second time undoes.
            listed = with_qubits_reversed(array) if asked(key, "qubit0_last") else array
            forget()
            tell(f"the occupations of {size} modes")
            return _bit_string("".join(str(int(bit)) for bit in listed.real.ravel()), key) or ""
        if array.sum() != 1:
            raise InputError(
                f"{key}: these {size} numbers may be occupations of modes, or amplitudes with the "
                f'norm {np.linalg.norm(array):.6g}, not 1. Give read_as = "occupations", or divide '
                "them by their norm."
            )
        if isinstance(value, str | Path | list | tuple | np.ndarray):
            tell(f"not the occupations of {size} modes", "occupations")
    vector = _unit_vector(array, key)
    sum_up(f"amplitudes of {size.bit_length() - 1} qubits")
    return vector


def _are_bits(array: Amplitudes) -> bool:
    return bool(((array == 0) | (array == 1)).all())


def _without_ancillas(circuit: GateList, key: str) -> Amplitudes:
    if circuit.qubits > MAX_DENSE_QUBITS:
        raise InputError(
            f"{key}: the transpiled circuit passes through {circuit.qubits} qubits, and at most "
            f"{MAX_DENSE_QUBITS} fit. Give the circuit as it was before transpiling."
        )
    return circuit.amplitudes()[:: 2**circuit.ancillas]


def _named_state(name: str, n: int, key: str) -> InputState:
    if name == "ghz" and n % 2:
        raise InputError(
            f"{key}: ghz mixes even and odd parity at n = {n}, since |1...1> is odd. Use an even n."
        )
    if name == "magic" and n % 4:
        raise InputError(
            f"{key}: magic is made of blocks of 4 qubits, which do not fill n = {n}. "
            "Use a multiple of 4."
        )
    if name == "vacuum":
        return InputState((Run(ZERO, n),))
    return InputState.ghz(n) if name == "ghz" else InputState.magic(n)


def _padded(state: InputState, n: int) -> InputState:
    """Return the state with further qubits in |0>, up to n."""
    runs, idle = state.runs, n - state.qubits
    if runs and runs[-1].block == ZERO:
        runs, idle = runs[:-1], idle + runs[-1].repeats
    return InputState((*runs, Run(ZERO, idle)) if idle else runs)


def _in_any_file(value: str | Path, key: str, folder: Path) -> GateList | str | None:
    """Return the stim circuit or bit string in a file of any name; None if it holds numbers."""
    path = user_path(value, key, folder)
    if is_unknown_word(value, path):
        hint = values.suggest(values.tidy(value), NAMED_STATES)
        raise InputError(
            f"{key}: {str(value)[:60]!r} is neither a named state, a bit string nor a file. {hint}"
        )
    if is_binary_array(path):
        return None
    text = read_text(path, key=key, limit=1 << 28).strip()
    if " " not in text and (bits := _bit_string(text, key)):
        return bits
    try:
        return stim_circuit(text, f"{key}: {path}")
    except InputError:
        if re.search(_NUMBERS, text):
            return None
        raise


def _unit_vector(array: Amplitudes, key: str) -> Amplitudes:
    """Check a row or column of amplitudes, and remove the rounding of its norm."""
    size = array.size
    is_vector = size in array.shape or (array.ndim > 2 and set(array.shape) == {2})
    if not is_vector or size < 2 or size.bit_count() != 1:
        raise InputError(
            f"{key}: the amplitudes have the shape {array.shape}. Give one vector of 2^n entries "
            "for n qubits, with qubit 0 as the most significant bit of the index."
        )
    norm = float(np.linalg.norm(array))
    if not abs(norm - 1) <= INPUT_TOLERANCE:
        raise InputError(
            f"{key}: the amplitudes have the norm {norm:.6g}, not 1. Divide them by their norm, "
            "and save them with at least 6 digits."
        )
    return array.ravel() / norm
