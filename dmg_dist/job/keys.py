"""The job keys: one table for files, flags and Python."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.dopant_file import read_dopant
from dmg_dist.circuits.ensemble import GROUPS
from dmg_dist.circuits.gates import GATES
from dmg_dist.circuits.protocols import PROTOCOLS
from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.inputs.text import read_text
from dmg_dist.job.quantities import ENTROPIES, INVERSES, QUANTITIES

Parser = Callable[[Any, str], Any]

MAX_QUBITS = 10**7
MAX_DEPTH = 10**9
MAX_COPIES = 16


class Key(NamedTuple):
    """`parse` takes the value and the key; if `reads_file`, also the folder that paths start in."""

    parse: Callable[..., Any]
    metavar: str
    help: str
    choices: tuple[str, ...] = ()
    reads_file: bool = False


def _choice(known: Iterable[str], text: str) -> Key:
    return Key(partial(values.parse_choice, known=known), "NAME", text, tuple(known))


def _several(parse: Parser) -> Parser:
    return partial(values.parse_list, parse=parse)


def _whole(low: int, high: int) -> Parser:
    return partial(values.parse_integer, low=low, high=high)


def _parse_observable(value: Any, key: str) -> str:
    """Read a named observable, or a monomial of Majoranas such as "g0 g1 g4 g5"."""
    word = values.tidy(value)
    if not re.fullmatch(r"(?:g\d{1,8}[ *]?)+", word):
        if not word[:1].isalpha():
            values.refuse(key, value, 'a name, or a monomial written like "g0g1g4g5"')
        return values.parse_choice(word.replace("-2", "2"), key, ("fidelity", *ENTROPIES))
    majoranas = [int(index) for index in re.findall(r"\d+", word)]
    if majoranas != sorted(set(majoranas)):
        values.refuse(key, value, "in ascending order without repeats, which fixes its sign")
    return "".join(f"g{index}" for index in majoranas)


def _parse_dopant(value: Any, key: str, folder: Path) -> Dopant:
    if not isinstance(value, str | Path):
        return Dopant.from_matrix(value)
    if values.tidy(value) in GATES:
        return GATES[values.tidy(value)]()
    path = _path(value, key, folder)
    if not path.suffix and len(Path(value).parts) <= 1 and not path.is_file():
        hint = values.suggest(values.tidy(value), GATES)
        raise InputError(f"{key}: {str(value)[:60]!r} is neither a gate nor a file. {hint}")
    return read_dopant(path)


def _parse_circuit(value: Any, key: str, folder: Path) -> str:
    if type(value).__name__ == "Circuit":
        return str(value)
    return read_text(_path(value, key, folder), key=key).strip()


def _path(value: Any, key: str, folder: Path) -> Path:
    if not isinstance(value, str | Path) or len(str(value)) > 255 * 16 or "\x00" in str(value):
        values.refuse(key, value, "the path of a file")
    written = str(value).strip().replace("\\", "/")
    return Path.home() / written[2:] if written.startswith("~/") else folder / written


KEYS = {
    "quantity": _choice(
        QUANTITIES,
        "What to compute: unitary (default) or state frame potential, purity, entropy, shadow; "
        f"for predict also {', '.join(name for name, q in QUANTITIES.items() if not q.sampled)}.",
    ),
    "protocol": _choice(PROTOCOLS, f"One of {', '.join(PROTOCOLS)}. Default: global."),
    "n": Key(_several(_whole(1, MAX_QUBITS)), "LIST", "Qubits: 16, or 16,32, or start:stop:step."),
    "k": Key(_several(_whole(1, MAX_COPIES)), "LIST", "Copies. Default: 2."),
    "t": Key(_several(_whole(0, MAX_DEPTH)), "LIST", "Depth: dopants, or brickwork layers."),
    "tau": Key(
        _several(partial(values.parse_number, low=0, high=MAX_DEPTH)),
        "LIST",
        "Instead of t: t/n (t/n^2 if localized, t/2patch if glued).",
    ),
    "dopant": Key(
        _parse_dopant,
        "GATE",
        "zz (default), swap, cz, ccz, or a matrix or .stim file.",
        tuple(GATES),
        reads_file=True,
    ),
    "theta": Key(_several(values.parse_angle), "LIST", "Angle of zz: 0.3, pi/8. Default: pi/4."),
    "lazy": Key(values.parse_flag, "", "Skip each dopant with probability 1/2."),
    "symmetrised": Key(values.parse_flag, "", "Apply the dopant or its inverse at random."),
    "group": _choice(GROUPS, "O (default) or SO."),
    "bond": Key(_whole(0, MAX_QUBITS), "INT", "Localized: the doped bond. Default: n//2 - 1."),
    "density": Key(
        partial(values.parse_number, low=0),
        "NUMBER",
        "Probabilistic: dope a gate with probability density/2n. Default: 1.",
    ),
    "patch": Key(_whole(1, MAX_QUBITS), "INT", "Glued: qubits in a patch."),
    "cut": Key(_several(_whole(1, MAX_QUBITS)), "LIST", "Subsystem size. Default: n//2."),
    "observable": Key(
        _several(_parse_observable),
        "LIST",
        "Entropy: renyi2, von_neumann (default both). Shadow: fidelity (default), g0g1g4g5.",
    ),
    "inverse": Key(
        _several(partial(values.parse_choice, known=INVERSES)),
        "LIST",
        "Shadow: haar (default) or exact inverse of the channel.",
        INVERSES,
    ),
    "state": Key(_parse_circuit, "FILE", "Shadow: stim circuit of the state.", reads_file=True),
    "target": Key(
        _parse_circuit, "FILE", "Shadow: stim circuit of the fidelity's target.", reads_file=True
    ),
    "epsilon": Key(
        _several(values.parse_fraction), "LIST", "Error of a design or mixing time. Default: 0.01."
    ),
    "levels": Key(_whole(1, 10**5), "INT", "Spectrum: how many eigenvalues."),
    "method": Key(
        lambda value, key: values.tidy(value),
        "NAME",
        "auto (default), clifford, statevector, probe or stim.",
    ),
    "samples": Key(_whole(1, 10**15), "COUNT", "Stop a point after this many samples: 1e6."),
    "rel_error": Key(
        values.parse_fraction, "FRACTION", "Stop a point at this relative error of its excess."
    ),
    "time_limit": Key(values.parse_duration, "TIME", "Stop after this long: 90, 10m, 2h."),
    "seed": Key(_whole(0, 2**64 - 1), "INT", "Drawn and recorded when absent."),
}

SAMPLING_KEYS = ("method", "samples", "rel_error", "time_limit", "seed")
ENSEMBLE_KEYS = (
    *("protocol", "n", "dopant", "theta", "lazy", "symmetrised", "group"),
    *("bond", "density", "patch"),
)


def parse_keys(written: Mapping[str, Any], folder: Path = Path()) -> dict[str, Any]:
    """Check and convert one set of keys. A value of None counts as absent."""
    parsed: dict[str, Any] = {}
    for spelling, value in written.items():
        name = key_name(spelling)
        if name not in KEYS:
            raise InputError(f"{spelling[:60]}: no such key. {values.suggest(name, KEYS)}")
        if name in parsed:
            raise InputError(f"{name}: given twice, once as {spelling!r}. Keep one.")
        if value is not None:
            key = KEYS[name]
            parsed[name] = key.parse(value, name, *[folder] * key.reads_file)
    if "t" in parsed and "tau" in parsed:
        raise InputError("tau: t is given too. Keep one of them.")
    return parsed


def key_name(spelling: str) -> str:
    return re.sub(r"[ -]", "_", values.tidy(spelling)).replace("symmetrized", "symmetrised")
