"""The job keys as typed keyword arguments, so that an editor can complete and check them.

Wherever several values are allowed, they may be one value, a list, a numpy array, or text such
as "8,16,32" or the inclusive range "0:2:0.25". A value of None counts as leaving the key out.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeAlias, TypedDict

from numpy import bool_
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import stim

Number: TypeAlias = SupportsFloat | str | None
Numbers: TypeAlias = Number | Iterable[SupportsFloat | str]
Names: TypeAlias = str | Iterable[str] | None
Flag: TypeAlias = bool | bool_ | str | None


class EnsembleKeys(TypedDict, total=False):
    """The keys that say how circuits are drawn.

    Attributes:
        protocol: Where the dopants go: "global" (default), "localized", "probabilistic",
            "glued", "lattice" or "circuit".
        n: The number of qubits. A job takes several. It may be left out if `graph` fixes it.
        dopant: The non-Gaussian gate: "zz" (default), "swap", "cz", "ccz"; "cphase", "fsim" or
            "double_excitation" with their angles, as in "fsim(pi/2, 0.3)"; a matrix; a gate or
            circuit of Qiskit, Cirq, PennyLane, QuTiP or stim; or the path of a matrix, OpenQASM
            or .stim file.
        theta: The angle of the dopant "zz", exp(i theta ZZ), in radians or as text such as
            "pi/8". The default is pi/4. A job takes several.
        circuit: A list of operations, or a function of (n, layer) that returns one.
        floquet: Whether every layer repeats the random gates of the first.
        chance: The probability that a dopant acts.
        lazy: Whether each dopant is skipped with probability 1/2.
        symmetrised: Whether each dopant is the gate or its inverse, with equal probability.
        group: "O" (default) if the matchgates include those that flip the parity, else "SO".
        bond: The doped bond of the localized protocol, counted from 0. The default is n//2 - 1.
        density: The probabilistic and lattice protocols replace each gate by the dopant with
            probability density / 2n. The defaults are 1 and 0.
        graph: The graph of the lattice protocol: "chain" (default), "ring", "square", a grid such
            as "6x8", a list or a file of edges, a networkx graph or a Qiskit coupling map.
        doped: The edges of a lattice that hold a dopant in every layer: "centre" (default), a
            count of evenly spaced edges, or a list or a file of edges.
        placement: Whether the dopant of a localized or lattice circuit comes "after" the
            matchgate of its edge (default), or is to "replace" it.
        patch: The least number of qubits in a patch of the glued protocol.
    """

    protocol: str | None
    n: Numbers
    dopant: str | Path | ArrayLike | object
    theta: Numbers
    lazy: Flag
    chance: Number
    floquet: Flag
    circuit: object
    symmetrised: Flag
    group: str | None
    bond: Number
    density: Number
    graph: str | Path | Iterable[Any] | None
    doped: Number | Path | Iterable[Any]
    placement: str | None
    patch: Number


class JobKeys(EnsembleKeys, total=False):
    """All the keys of a job. Lists multiply: every n goes with every theta, k, t and so on.

    Attributes:
        protocol, n, dopant, theta, lazy, symmetrised, group, bond, density, patch: How circuits
            are drawn; see `EnsembleKeys`.
        graph, doped, placement: The geometry of a lattice; see `EnsembleKeys`.
        quantity: What to compute. The "unitary" (default) and "state" frame potentials,
            "purity", "entropy", "antiflatness", "participation", "stabilizer_purity" and "shadow"
            can be sampled. `predict` also takes "distribution", "trace_distance",
            "relative_error", "additive_error", "gap", "relaxation_rate", "spectrum",
            "mixing_time", "design_time", "depth", "glued_plan" and "dopant".
        k: The numbers of copies, that is, the orders of the moments. The default is 2.
        t: The depths: numbers of dopants, or of layers in a brickwork.
        tau: The depths in scaled form, instead of t: t/n, or t/n^2 for the localized protocol
            and t/(2 patch) for the glued one. On a lattice it is t over the column `depth_scale`.
        cut: The sizes of the subsystem of a purity or an entropy. The default is n//2.
        observable: For an entropy, "renyi2" and "von_neumann" (default both). For a shadow,
            "fidelity" (default), Majorana monomials such as "g0g1g4g5", Pauli strings such as
            "X0X1", or real sums such as "2*Z0Z1 - 0.5*g0g3", also as another library's operator.
        inverse: Which measurement channel a shadow inverts: that of "haar" circuits (default),
            or the "exact" one of this ensemble.
        state: The input of the circuits: "vacuum" (default; a shadow measures "ghz"), "ghz",
            "magic", a bit string, a circuit that prepares it, its amplitudes, or a file of either.
        target: The target of a shadow's fidelity, in any form that `state` takes.
            The default is the measured state.
        epsilon: The errors allowed for a design or a mixing time. The default is 0.01.
        levels: How many eigenvalues of a spectrum are wanted.
        method: The sampler: "auto" (default), "clifford", "statevector", "covariance", "probe" or
            "stim".
        samples: Stop a point after this many samples.
        rel_error: Stop a point once its excess has this relative error, such as 0.01 or "1%".
        time_limit: Stop after this long: seconds, or text such as "10m" or "1h30m".
        seed: The seed of all random numbers. If it is absent, one is drawn and recorded.
        sweep: Mappings of further keys, like the [[sweep]] tables of a job file. Each is
            combined with the other keys, and all of them run in the one job.
    """

    quantity: str | None
    k: Numbers
    t: Numbers
    tau: Numbers
    cut: Numbers
    observable: Names | object
    inverse: Names
    state: "str | Path | stim.Circuit | ArrayLike | None"
    target: "str | Path | stim.Circuit | ArrayLike | None"
    epsilon: Numbers
    levels: Number
    method: str | None
    samples: Number
    rel_error: Number
    time_limit: Number | timedelta
    seed: Number
    sweep: Mapping[str, object] | Sequence[Mapping[str, object]] | None


class FilterKeys(TypedDict, total=False):
    """The keys that select result rows. A row is kept if it has one of the values of each key.

    Attributes:
        quantity, protocol, method, group, observable, inverse: Names, as in `JobKeys`.
        n, k, t, theta, bond, density, patch, cut: Numbers, as in `JobKeys`. Real numbers match
            to the six digits that tables show.
        tau: Scaled depths. Each selects the nearest whole depth t.
        dopant: The names of gates, or of the files that they were read from.
        graph, doped: One value each: a label as rows show it, or a value as in `JobKeys`.
        placement: "after" or "replace".
        lazy, symmetrised: Whether the dopant is drawn in that way.
        state: Input states, as the column `state` names them, or "vacuum".
        status: Values of the column `status`, such as "ok".
    """

    quantity: Names
    protocol: Names
    method: Names
    n: Numbers
    k: Numbers
    t: Numbers
    tau: Numbers
    dopant: str | Path | Iterable[str | Path] | None
    theta: Numbers
    lazy: Flag | Iterable[Flag]
    symmetrised: Flag | Iterable[Flag]
    group: Names
    bond: Numbers
    density: Numbers
    graph: str | Path | Iterable[Any] | None
    doped: Number | Path | Iterable[Any]
    placement: Names
    patch: Numbers
    cut: Numbers
    observable: Names
    inverse: Names
    state: Names
    status: Names
