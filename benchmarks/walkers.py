"""Walkers against a plain compiled loop and against Pauli propagation, and two large maps."""

import resource
import tempfile
from collections.abc import Iterator

import numba
import numpy as np

import dmg_dist
from benchmarks.harness import Figure, best_seconds, require_agreement, seconds_of
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.operations import DopantGate, Rotation, Stage
from dmg_dist.circuits.protocols import Lattice, OwnCircuit
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.samplers.rng import next_word

CHANCE = 0.1
# For the four bits of a bond, twelve equally likely sets of the same size.
SAME_WEIGHT = np.array(
    [np.resize([b for b in range(16) if b.bit_count() == a.bit_count()], 12) for a in range(16)]
)


def lattice(graph: str, n: int) -> Ensemble:
    return Ensemble(n, Lattice(Graph(graph), "all"), zz().with_chance(CHANCE))


def run(case: Case, points: list[Point], draws: int) -> tuple[float, float, float]:
    """Return the last point's mean, the variance of that mean, and the seconds."""
    sampler, found = sampler_for("walkers", case), []
    seconds = best_seconds(lambda: found.append(sampler.draw(1, 0, draws, points).values[-1]), 2)
    return float(found[0].mean()), float(found[0].var()) / draws, seconds


@numba.njit
def single_walkers(bonds, n, t, count, same_weight):
    """Return each walker's last weight. An empty bond is skipped, and any other takes one word."""
    weights, state = np.zeros(count), np.uint64(1)
    for walker in range(count):
        modes = np.zeros(n, np.uint8)
        modes[n // 2] = 3
        for _ in range(t):
            for left in bonds:
                held = np.int64(modes[left]) << 2 | np.int64(modes[left + 1])
                if held:
                    state, word = next_word(state)
                    if 0x6996 >> held & 1 and word >> np.uint64(32) < CHANCE * 2**32:
                        held ^= 15
                    held = same_weight[held, np.int64(word & np.uint64(2**32 - 1)) * 12 >> 32]
                    modes[left], modes[left + 1] = held >> 2, held & 3
        weights[walker] = ((modes >> 1) + (modes & 1)).sum()
    return weights


def against_a_loop() -> Iterator[Figure]:
    n, t, draws, count, found = 256, 200, 32, 2000, []
    ensemble = lattice("chain", n)
    layer = ensemble.stages[0].layer[::-1]
    bonds = np.array([each.first for each in layer if isinstance(each, DopantGate)])
    plain = best_seconds(lambda: found.append(single_walkers(bonds, n, t, count, SAME_WEIGHT)), 2)
    mean, variance, seconds = run(Case("operator_weight", ensemble), [Point(t)], draws)
    error = (variance + found[0].var() / count) ** 0.5
    require_agreement("the weight", mean, found[0].mean(), error)
    yield Figure("doped gates on a chain", 512 * draws * len(bonds) * t / seconds, "steps/s")
    yield Figure("against a compiled loop", 512 * draws / seconds * plain / count, "x", at_least=20)


def on_grids() -> Iterator[Figure]:
    seconds = {}
    for side in (30, 100):
        points = [Point(3, observable=f"Z{side * (side + 1) // 2}")]
        seconds[side] = run(Case("operator_weight", lattice("square", side**2)), points, 2000)[2]
    yield Figure("3 layers, 100 x 100 over 30 x 30", seconds[100] / seconds[30], "x", at_most=1.5)


def against_pauli_prop(n: int = 60, t: int = 3, circuits: int = 200) -> Iterator[Figure]:
    """The ansatz has RXX, then RZZ on each bond of a brickwork, then RZ on every qubit."""
    import pauli_prop
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import SparsePauliOp

    gates = [
        gate
        for q in (*range(0, n - 1, 2), *range(1, n - 1, 2))
        for gate in (("rxx", (2 * q + 1, 2 * q + 2)), ("rzz", tuple(range(2 * q, 2 * q + 4))))
    ] + [("rz", (2 * q, 2 * q + 1)) for q in range(n)]
    layer = tuple(Rotation.about(monomial, 0, np.pi) for _, monomial in gates)
    case = Case("variance", Ensemble(n, OwnCircuit(Stage((), (layer,))), group="SO"))
    mean, variance, seconds = run(case, [Point(t)], 20_000)
    observable = SparsePauliOp.from_sparse_list([("Z", [n // 2], 1)], n)
    rng, squares, theirs = np.random.default_rng(0), [], 0.0
    for _ in range(circuits):
        circuit = QuantumCircuit(n)
        for (name, _), operation in list(zip(gates, layer, strict=True)) * t:
            getattr(circuit, name)(rng.uniform(0, 2 * np.pi), *operation.modes)
        rotations = pauli_prop.circuit_to_rotation_gates(circuit)

        def propagate(rotations=rotations):
            found, _ = pauli_prop.propagate_through_rotation_gates(
                observable, rotations, 100_000, 1e-4, "h"
            )
            squares.append(found.coeffs[~found.paulis.x.any(axis=1)].sum().real ** 2)

        # Building the circuit is not counted, and neither is the bias of its truncation.
        theirs += seconds_of(propagate)
    their_variance = np.var(squares) / circuits
    require_agreement("the variance", mean, np.mean(squares), (variance + their_variance) ** 0.5)
    gain = their_variance * theirs / (variance * seconds)
    yield Figure(f"against pauli-prop, {n} qubits, {t} layers", gain, "x", at_least=1000)


def whole_map() -> Iterator[Figure]:
    keys = {"protocol": "lattice", "graph": "chain", "doped": "all", "chance": CHANCE, "n": 256}
    keys |= {"quantity": "otoc", "t": "1:200:1", "samples": 2**16, "method": "walkers"}
    found = []
    with tempfile.TemporaryDirectory() as folder:
        store = f"{folder}/map.zarr"
        seconds = seconds_of(lambda: found.append(dmg_dist.submit(store=store, workers=2, **keys)))
    yield Figure("256 sites by 200 depths, whole job", seconds, "s", at_most=10)
    yield Figure("its typical error", float(found[0].stderr.median()), "", at_most=0.002)
    usage = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    yield Figure("peak memory", max(each.ru_maxrss for each in usage) / 2**20, "GiB", at_most=1)


def measure() -> Iterator[Figure]:
    for part in (against_a_loop, on_grids, whole_map, against_pauli_prop):
        yield from part()
