"""The one declaration of each job key, which job files, flags and keyword arguments all share.

Each is a typed keyword, so that an editor can complete and check it, annotated with its `Key`. The
class that holds it says whether it describes the ensemble, and whether rows can be filtered by it.

Wherever several values are allowed, they may be one value, a list, a numpy array, or text such
as "8,16,32" or the inclusive range "0:2:0.25". A value of None counts as leaving the key out.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Annotated, Any, SupportsFloat, TypeAlias, TypedDict

from numpy import bool_

from dmg_dist.circuits.dopant_file import parse_dopant
from dmg_dist.circuits.graphs.graph import FAMILIES
from dmg_dist.circuits.groups import GROUPS
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS
from dmg_dist.circuits.protocols import PROTOCOLS
from dmg_dist.circuits.protocols.lattice import CENTRE, PLACEMENTS
from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.inputs.reading import READINGS, parse_read_as
from dmg_dist.job.circuit_key import parse_circuit
from dmg_dist.job.graph_keys import parse_doped, parse_graph
from dmg_dist.job.key import Key, choice_key, flag_key, integer
from dmg_dist.job.observable_key import parse_observables
from dmg_dist.job.parameter_ranges import parse_ranges
from dmg_dist.job.particles_key import parse_particles
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.quantities.convergence import CRITERIA
from dmg_dist.job.quantities.shadow import INVERSES
from dmg_dist.job.quantity_key import parse_quantity
from dmg_dist.job.state_keys import NAMED_STATES, parse_state
from dmg_dist.job.subsystem import parse_subsystems

MAX_QUBITS = 10**7
MAX_DEPTH = 10**9
MAX_COPIES = 16

Number: TypeAlias = SupportsFloat | str | None
Numbers: TypeAlias = Number | Iterable[SupportsFloat | str]
Names: TypeAlias = str | Iterable[str] | None
Flags: TypeAlias = bool | bool_ | str | Iterable[bool | bool_ | str] | None
Source: TypeAlias = str | Path | Iterable[Any] | None
Tables: TypeAlias = Mapping[str, object] | Sequence[Mapping[str, object]] | None

_SAMPLED = ", ".join(name for name, quantity in QUANTITIES.items() if quantity.sampled)
_EXACT = ", ".join(name for name, quantity in QUANTITIES.items() if not quantity.sampled)
_file_key = partial(Key, reads_file=True)
_list_key = partial(Key, sweeps=True)
_sampling_key = partial(Key, for_sampling=True)


class EnsembleKeys(TypedDict, total=False):
    """The keys that say how circuits are drawn."""

    protocol: Annotated[
        Names, choice_key(f"One of {', '.join(PROTOCOLS)}. Default: global.", PROTOCOLS)
    ]
    n: Annotated[
        Numbers,
        _list_key(
            "Qubits: 16, or 16,32, or start:stop:step. A graph, state or circuit may fix it.",
            integer(1, MAX_QUBITS),
        ),
    ]
    dopant: Annotated[
        object,
        _file_key(
            "The non-Gaussian gate: zz (default), swap, cz, ccz, 'cphase(phi)', 'fsim(theta,phi)', "
            "'double_excitation(phi)', or a matrix, OpenQASM or .stim file. In Python also a "
            "matrix, or a gate or circuit of Qiskit, Cirq, PennyLane, QuTiP or stim.",
            parse_dopant,
            "GATE",
            choices=tuple(NAMED_DOPANTS),
        ),
    ]
    theta: Annotated[
        Numbers,
        _list_key(
            "The angle of zz, exp(i theta ZZ): 0.3, pi/8. Default: pi/4.", values.parse_angle
        ),
    ]
    chance: Annotated[
        Numbers,
        Key(
            "The probability that a dopant acts. Default: 1.",
            partial(values.parse_number, low=0, high=1),
            "NUMBER",
        ),
    ]
    lazy: Annotated[Flags, flag_key("Skip each dopant with probability 1/2.")]
    symmetrised: Annotated[Flags, flag_key("Apply the dopant or its inverse at random.")]
    floquet: Annotated[Flags, flag_key("Repeat the random gates of the first layer in all.")]
    group: Annotated[
        Names,
        choice_key(
            "O (default), whose matchgates may flip the parity, SO, or U, which conserves the "
            "particle number.",
            GROUPS,
        ),
    ]
    particles: Annotated[
        Numbers | Iterable[Sequence[int]],
        _list_key(
            "Group U: how many, or 3+2 for two spin species. Default: those of state, else n//2.",
            parse_particles,
        ),
    ]
    circuit: Annotated[
        object,
        _file_key(
            "Your own layer: a list such as [{gate = 'haar', modes = [0, 1]}], or a .toml, .json, "
            ".qasm or .qpy file. In Python also a Qiskit, Cirq or PennyLane circuit with free "
            "parameters, or a function of (n, layer) that returns a layer.",
            parse_circuit,
            "OPERATIONS",
        ),
    ]
    ranges: Annotated[
        object,
        _file_key(
            "Where a circuit's free parameters are uniform: [0, 0.1] for all, or by name as in "
            "{a = [0, 0.1], b = 0.3}. Default: [0, 2pi].",
            parse_ranges,
            "RANGES",
        ),
    ]
    bond: Annotated[
        Numbers,
        Key("Localized: the doped bond, from 0. Default: n//2 - 1.", integer(0, MAX_QUBITS), "INT"),
    ]
    density: Annotated[
        Numbers,
        Key(
            "Dope a gate with probability density/2n. Default: 1 if probabilistic, 0 on a lattice.",
            partial(values.parse_number, low=0),
            "NUMBER",
        ),
    ]
    graph: Annotated[
        Source,
        _file_key(
            "Lattice: chain (default), ring, square, 6x8, edges as 0-1,1-2, or a file of edges. "
            "In Python also a list of pairs, an adjacency matrix, a DataFrame, or a graph or "
            "device of networkx, rustworkx, Qiskit or Cirq.",
            parse_graph,
            "GRAPH",
            choices=FAMILIES,
        ),
    ]
    doped: Annotated[
        Number | Source,
        _file_key(
            "Lattice: the edges with a dopant in every layer: centre (default), all, a count or a "
            "share such as 25% of evenly spaced edges, edges as 0-1,4-5, or a file of edges.",
            parse_doped,
            "EDGES",
            choices=(CENTRE,),
        ),
    ]
    placement: Annotated[
        Names,
        choice_key(
            "Localized, lattice: the dopant comes after (default) a matchgate or is to replace it.",
            PLACEMENTS,
        ),
    ]
    patch: Annotated[
        Numbers, Key("Glued: the least qubits in a patch.", integer(1, MAX_QUBITS), "INT")
    ]


class RowKeys(EnsembleKeys, total=False):
    """The keys of a job by which its rows can also be filtered."""

    quantity: Annotated[
        Names | Quantity,
        Key(
            f"What to compute: {_SAMPLED}; for predict also {_EXACT}. In Python also a "
            "StateProperty of your own. Default: unitary.",
            parse_quantity,
            "NAME",
            choices=tuple(QUANTITIES),
        ),
    ]
    k: Annotated[
        Numbers,
        _list_key(
            "Copies, or the order of a moment. Default: 2.", integer(1, MAX_COPIES), default=2
        ),
    ]
    t: Annotated[Numbers, _list_key("Depth: dopants, or layers of gates.", integer(0, MAX_DEPTH))]
    tau: Annotated[
        Numbers,
        _list_key(
            "Instead of t: t/n (t/n^2 if localized, t/2patch if glued, t/depth_scale on a lattice "
            "or in your own circuit).",
            partial(values.parse_number, low=0, high=MAX_DEPTH),
        ),
    ]
    cut: Annotated[
        Numbers,
        _list_key(
            "Purity, entropy: the number of first qubits. Default: n//2.", integer(0, MAX_QUBITS)
        ),
    ]
    subsystem: Annotated[
        Numbers | Iterable[Iterable[SupportsFloat]],
        Key(
            "Instead of cut: any set of modes, such as 0,2,5 or 0-3,8. Separate several sets with "
            "semicolons, or repeat the flag.",
            parse_subsystems,
            "MODES",
        ),
    ]
    observable: Annotated[
        object,
        Key(
            "Entropy: renyi2, von_neumann (default both). Shadow: fidelity (default), a monomial "
            "g0g1g4g5, a Pauli string X0X1, a sum '2*Z0Z1 - 0.5*g0g3', or in Python another "
            "library's operator. Otoc, variance and the like: such an operator; default Z on n//2.",
            parse_observables,
        ),
    ]
    site: Annotated[
        Numbers, _list_key("Otoc: the mode of its Z. Default: every mode.", integer(0, MAX_QUBITS))
    ]
    cutoff: Annotated[
        Numbers,
        _list_key(
            "Truncation error: the most Majoranas in a monomial that is kept. Default: 2,4,6,8.",
            integer(0, 2 * MAX_QUBITS),
        ),
    ]
    parameter: Annotated[
        Numbers,
        _list_key(
            "Gradient variance: which random angle or Haar gate, counted from 0. Default: the "
            "first on mode n//2 that is not diagonal.",
            integer(0, MAX_DEPTH),
        ),
    ]
    criterion: Annotated[
        Names,
        choice_key(
            "Depth: bring the frame (default) potentials, the purity or the participation to Haar.",
            CRITERIA,
            sweeps=True,
            default="frame",
        ),
    ]
    inverse: Annotated[
        Names,
        choice_key(
            "Shadow: invert the channel of haar circuits (default), or the exact one.",
            INVERSES,
            sweeps=True,
            default="haar",
        ),
    ]
    state: Annotated[
        object,
        _file_key(
            "Input: vacuum (default; ghz for a shadow), ghz, magic, a bit string such as 0110, a "
            "circuit that prepares it, its amplitudes, or a file of either.",
            parse_state,
            "STATE",
            choices=NAMED_STATES,
        ),
    ]
    method: Annotated[
        Names,
        _sampling_key(
            "The sampler: auto (default), clifford, light, walkers, statevector, covariance, probe "
            "or stim.",
            lambda value, key: values.tidy(value),
            "NAME",
        ),
    ]


class FilterKeys(RowKeys, total=False):
    """The keys that select result rows. A row is kept if it has one of the values of each key."""

    status: Annotated[
        Names,
        Key("Values of the column status, such as ok.", lambda value, key: values.tidy(value)),
    ]


class SweepKeys(RowKeys, total=False):
    """The keys of one sweep. Lists multiply: every n goes with every theta, k, t and so on."""

    target: Annotated[
        object,
        _file_key(
            "Shadow: the fidelity's target, given as a state is. Default: the measured state.",
            parse_state,
            "STATE",
            choices=NAMED_STATES,
        ),
    ]
    epsilon: Annotated[
        Numbers,
        _list_key(
            "Error of a design or mixing time. Default: 0.01.", values.parse_fraction, default=0.01
        ),
    ]
    read_as: Annotated[
        Names,
        Key(
            f"Settles an input with several meanings: {', '.join(READINGS)}. A word holds for the "
            "whole job, or for one key if written as state:qubit0_last.",
            parse_read_as,
            choices=READINGS,
        ),
    ]
    levels: Annotated[Number, Key("Spectrum: how many eigenvalues.", integer(1, 10**5), "INT")]
    samples: Annotated[
        Number,
        _sampling_key("Stop a point after this many samples: 1e6.", integer(1, 10**15), "COUNT"),
    ]
    rel_error: Annotated[
        Number,
        _sampling_key(
            "Stop a point at this relative error of its excess: 0.01, 1%.",
            values.parse_fraction,
            "FRACTION",
        ),
    ]
    time_limit: Annotated[
        Number | timedelta,
        _sampling_key(
            "Stop after this long: 90 (seconds), 10m, 2h.", values.parse_duration, "TIME"
        ),
    ]
    seed: Annotated[
        Number,
        _sampling_key(
            "Fixes every draw. Drawn and recorded if absent.", integer(0, 2**64 - 1), "INT"
        ),
    ]


def parse_sweep_tables(value: Any, key: str) -> list[Mapping[str, object]]:
    """Return the tables that a job has under the key `sweep`, with their keys still as written."""
    tables = list(value) if isinstance(value, list | tuple) else [value]
    if not all(isinstance(table, Mapping) for table in tables):
        raise InputError(f"{key}: it must be a table of keys. Start each with a line [[sweep]].")
    return tables


class JobKeys(SweepKeys, total=False):
    """All the keys of a job."""

    sweep: Annotated[
        Tables,
        Key(
            "Mappings of further keys, like the [[sweep]] tables of a job file. Each is combined "
            "with the other keys, and all of them run in the one job.",
            parse_sweep_tables,
        ),
    ]
