"""The table of job keys, which job files, flags and keyword arguments all share.

A new key also needs its types: as users give it in `keywords`, and as parsed in `parsed_keys`.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, cast

from dmg_dist.circuits.dopant_file import parse_dopant
from dmg_dist.circuits.graphs.graph import FAMILIES
from dmg_dist.circuits.groups import GROUPS
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS
from dmg_dist.circuits.protocols import PROTOCOLS
from dmg_dist.circuits.protocols.lattice import CENTRE, PLACEMENTS
from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.job.circuit_key import parse_circuit
from dmg_dist.job.graph_keys import parse_doped, parse_graph
from dmg_dist.job.observable_key import parse_observables
from dmg_dist.job.parsed_keys import ParsedKeys
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.shadow import INVERSES
from dmg_dist.job.state_keys import NAMED_STATES, parse_state

MAX_QUBITS = 10**7
MAX_DEPTH = 10**9
MAX_COPIES = 16


class KeySpec(NamedTuple):
    """How one job key is read, and how the command line presents it.

    Attributes:
        parse: Checks and converts a value, given the value and the key's name.
        metavar: The placeholder in --help. It is "LIST" for a key that takes several values, and
            empty for an on/off flag.
        help: The key's line in --help.
        choices: The names that a shell offers as completions.
        reads_file: Whether the value may be a path. If so, `parse` takes a third argument: the
            folder in which relative paths start.
    """

    parse: Callable[..., Any]
    metavar: str
    help: str
    choices: tuple[str, ...] = ()
    reads_file: bool = False


def _choice_key(known: Iterable[str], text: str) -> KeySpec:
    return KeySpec(partial(values.parse_choice, known=known), "NAME", text, tuple(known))


def _list_key(parse: values.Parser[object], text: str, choices: tuple[str, ...] = ()) -> KeySpec:
    return KeySpec(partial(values.parse_list, parse=parse), "LIST", text, choices)


def _integer(low: int, high: int) -> values.Parser[int]:
    return partial(values.parse_integer, low=low, high=high)


KEYS = {
    "quantity": _choice_key(
        QUANTITIES,
        f"What to compute: {', '.join(name for name, q in QUANTITIES.items() if q.sampled)}; "
        f"for predict also {', '.join(name for name, q in QUANTITIES.items() if not q.sampled)}. "
        "Default: unitary.",
    ),
    "protocol": _choice_key(PROTOCOLS, f"One of {', '.join(PROTOCOLS)}. Default: global."),
    "n": _list_key(_integer(1, MAX_QUBITS), "Qubits: 16, or 16,32, or start:stop:step."),
    "k": _list_key(_integer(1, MAX_COPIES), "Copies. Default: 2."),
    "t": _list_key(_integer(0, MAX_DEPTH), "Depth: dopants, or brickwork layers."),
    "tau": _list_key(
        partial(values.parse_number, low=0, high=MAX_DEPTH),
        "Instead of t: t/n (t/n^2 if localized, t/2patch if glued, t/depth_scale on a lattice).",
    ),
    "dopant": KeySpec(
        parse_dopant,
        "GATE",
        "zz (default), swap, cz, ccz, 'cphase(phi)', 'fsim(theta,phi)', 'double_excitation(phi)', "
        "or a matrix, OpenQASM or .stim file.",
        tuple(NAMED_DOPANTS),
        reads_file=True,
    ),
    "theta": _list_key(values.parse_angle, "Angle of zz: 0.3, pi/8. Default: pi/4."),
    "lazy": KeySpec(values.parse_flag, "", "Skip each dopant with probability 1/2."),
    "chance": KeySpec(
        partial(values.parse_number, low=0, high=1), "NUMBER", "The probability that a dopant acts."
    ),
    "floquet": KeySpec(values.parse_flag, "", "Repeat the first layer's random gates."),
    "circuit": KeySpec(
        parse_circuit, "CIRCUIT", "Operations: a .toml or .json file, or its text.", reads_file=True
    ),
    "symmetrised": KeySpec(values.parse_flag, "", "Apply the dopant or its inverse at random."),
    "group": _choice_key(GROUPS, "O (default) or SO."),
    "bond": KeySpec(
        _integer(0, MAX_QUBITS), "INT", "Localized: the doped bond. Default: n//2 - 1."
    ),
    "density": KeySpec(
        partial(values.parse_number, low=0),
        "NUMBER",
        "Dope a gate with probability density/2n. Default: 1 if probabilistic, 0 on a lattice.",
    ),
    "graph": KeySpec(
        parse_graph,
        "GRAPH",
        "Lattice: chain (default), ring, square, 6x8, edges as 0-1,1-2, or a file of edges.",
        FAMILIES,
        reads_file=True,
    ),
    "doped": KeySpec(
        parse_doped,
        "EDGES",
        "Lattice: centre (default), a count of evenly spaced edges, or edges as 0-1,4-5.",
        (CENTRE,),
        reads_file=True,
    ),
    "placement": _choice_key(
        PLACEMENTS, "Localized, lattice: the dopant comes after (default) or is to replace a gate."
    ),
    "patch": KeySpec(_integer(1, MAX_QUBITS), "INT", "Glued: the least qubits in a patch."),
    "cut": _list_key(_integer(0, MAX_QUBITS), "Subsystem size. Default: n//2."),
    "observable": KeySpec(
        parse_observables,
        "LIST",
        "Entropy: renyi2, von_neumann (default both). Shadow: fidelity (default), a monomial "
        "g0g1g4g5, a Pauli string X0X1, or a sum '2*Z0Z1 - 0.5*g0g3'.",
    ),
    "inverse": _list_key(
        partial(values.parse_choice, known=INVERSES),
        "Shadow: haar (default) or exact inverse of the channel.",
        INVERSES,
    ),
    "state": KeySpec(
        parse_state,
        "STATE",
        "Input: vacuum (default; ghz for a shadow), ghz, magic, 0110, a circuit or amplitudes.",
        NAMED_STATES,
        reads_file=True,
    ),
    "target": KeySpec(
        parse_state, "STATE", "Shadow: the fidelity's target.", NAMED_STATES, reads_file=True
    ),
    "epsilon": _list_key(values.parse_fraction, "Error of a design or mixing time. Default: 0.01."),
    "levels": KeySpec(_integer(1, 10**5), "INT", "Spectrum: how many eigenvalues."),
    "method": KeySpec(
        lambda value, key: values.tidy(value),
        "NAME",
        "auto (default), clifford, statevector, covariance, probe or stim.",
    ),
    "samples": KeySpec(_integer(1, 10**15), "COUNT", "Stop a point after this many samples: 1e6."),
    "rel_error": KeySpec(
        values.parse_fraction, "FRACTION", "Stop a point at this relative error of its excess."
    ),
    "time_limit": KeySpec(values.parse_duration, "TIME", "Stop after this long: 90, 10m, 2h."),
    "seed": KeySpec(_integer(0, 2**64 - 1), "INT", "Drawn and recorded when absent."),
}

SAMPLING_KEYS = ("method", "samples", "rel_error", "time_limit", "seed")
ENSEMBLE_KEYS = (
    *("protocol", "n", "dopant", "theta", "lazy", "symmetrised", "group"),
    *("bond", "density", "graph", "doped", "placement", "patch", "circuit", "floquet", "chance"),
)


def parse_keys(written: Mapping[str, object], folder: Path = Path()) -> ParsedKeys:
    """Check and convert one set of keys. None counts as absent, and paths start in `folder`."""
    parsed: dict[str, object] = {}
    for spelling, value in written.items():
        name = key_name(spelling)
        if name not in KEYS:
            raise InputError(f"{spelling[:60]}: no such key. {values.suggest(name, KEYS)}")
        if name in parsed:
            raise InputError(f"{name}: given twice, once as {spelling!r}. Keep one.")
        if value is not None:
            parse, reads_file = KEYS[name].parse, KEYS[name].reads_file
            parsed[name] = parse(value, name, folder) if reads_file else parse(value, name)
    if "t" in parsed and "tau" in parsed:
        raise InputError("tau: t is given too. Keep one of them.")
    return cast(ParsedKeys, parsed)


def key_name(spelling: str) -> str:
    """Return the standard spelling of a key: "Rel-Error" becomes "rel_error"."""
    return re.sub(r"[ -]", "_", values.tidy(spelling)).replace("symmetrized", "symmetrised")
