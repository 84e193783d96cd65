"""Reading OpenQASM 2 and 3 through Qiskit's parsers, which the extra `qasm` installs."""

import contextlib
import io
import re
from pathlib import Path
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.inputs import from_qiskit
from dmg_dist.inputs.gate_list import GateList
from dmg_dist.inputs.text import undo_typography

# A parser makes an object for each qubit, so a mistyped size could fill the memory.
_LARGEST_REGISTER = 10**5
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", flags=re.DOTALL)
_VERSION = re.compile(r"\s*OPENQASM\s+(\d)")


def is_qasm(text: str) -> bool:
    """Say whether text starts as an OpenQASM program does."""
    return bool(_VERSION.match(_COMMENT.sub("", undo_typography(text))))


def gate_list(text: str, place: str, *, as_gate: bool, folder: Path) -> GateList:
    """Convert a program. Its qubits count in the order of declaration; includes are in `folder`."""
    circuit = qiskit_circuit(
        text, place, folder, "give the gate's matrix or the state's amplitudes"
    )
    return from_qiskit.gate_list(circuit, place, as_gate=as_gate, from_file=True)


def qiskit_circuit(text: str, place: str, folder: Path, other_way: str = "give a .qpy file") -> Any:
    """Return the circuit that Qiskit reads in a program. Its inputs become free parameters."""
    # Comments go, since they may be in any encoding. Their line ends stay, for the line numbers.
    code = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), undo_typography(text))
    if not code.strip():
        raise InputError(f"{place} holds no gate.")
    sizes = re.findall(r"(?:[qc]reg\s+\w+|bit)\s*\[\s*(\d{1,30})", code)
    if sum(map(int, sizes)) > _LARGEST_REGISTER:
        raise InputError(f"{place} declares more than {_LARGEST_REGISTER:,} qubits and bits.")
    # ANTLR prints what is wrong, and may then raise an error without a message.
    printed = io.StringIO()
    try:
        with contextlib.redirect_stderr(printed):
            circuit = _parse(code, folder)
    except ImportError:
        raise InputError(
            f"{place} is OpenQASM, which needs a parser. Install the extra dmg-dist[qasm]."
        ) from None
    except Exception as error:  # The parsers raise many kinds of exception.
        cause = printed.getvalue().strip() or str(error).strip("\"'") or "a syntax error"
        raise InputError(
            f"{place} cannot be read as OpenQASM: {cause.splitlines()[0][:200]}. Correct it, or "
            f"{other_way}."
        ) from None
    return circuit


def _parse(code: str, folder: Path) -> Any:
    from qiskit import qasm2, qasm3

    # The version line is optional in OpenQASM 3, and often left out in 2.
    version = _VERSION.match(code)
    is_second = version[1] == "2" if version else "qelib1.inc" in code
    if not is_second:
        return qasm3.loads(code)
    # Exporters count on a longer qelib1.inc than the standard's, but a file's own gates win.
    own = set(re.findall(r"\bgate\s+(\w+)", code))
    return qasm2.loads(
        code,
        include_path=(folder,),
        custom_instructions=[g for g in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if g.name not in own],
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )
