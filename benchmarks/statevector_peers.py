"""One Haar matchgate on all qubits in qulacs and qiskit-aer: the usual price of a dopant.

The peers get the gate as a ready circuit, fused in advance into blocks of whichever width suits
them, and Aer runs in single precision. ffsim does not apply: its states conserve particle number.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.harness import best_seconds
from dmg_dist.circuits.dopant import majoranas
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.samplers.rng import next_uniform
from dmg_dist.samplers.statevector.circuit_plan import Run
from dmg_dist.samplers.statevector.gates import RandomGate
from dmg_dist.samplers.statevector.layout import WINDOW_QUBITS, RegisterLayout
from dmg_dist.samplers.statevector.random_matchgates import draw_ladder
from dmg_dist.samplers.statevector.registers import Registers, mixtures_of

STREAM = 2026
Gates = list[tuple[int, np.ndarray]]


class Timing(NamedTuple):
    seconds: float
    peer: str


def our_state(n: int) -> np.ndarray:
    """Return the even amplitudes of the vacuum after the matchgate that STREAM draws."""
    registers = Registers(n, RegisterLayout.of_state(n, WINDOW_QUBITS), mixtures_of(Ensemble(n)), 1)
    registers.set_basis_states(np.zeros((1, n), dtype=int))
    registers.run(Run((RandomGate(0, n, n),), 1), np.array([STREAM], dtype=np.uint64))
    return registers.amplitudes()[0]


def fused_gates(n: int, width: int) -> Gates:
    """Return the same matchgate as (first qubit, matrix) on at most `width` qubits each."""
    stream, _ = next_uniform(np.uint64(STREAM))
    angles = np.zeros((2 * n - 1, 2 * n, 2))
    for top, ladder in enumerate(angles):
        stream = draw_ladder(np.uint64(stream), ladder, top, 2 * n)
    gates, start = [], 0
    while start < n:
        filled, done = width // 2 if n - start > width else width, n
        while done > start:
            low = max(min(done + filled, n) - width, start)
            gammas = majoranas(min(width, n - low))
            gate = np.eye(len(gammas[0]), dtype=complex)
            for j, ladder in enumerate(angles[2 * start : 2 * (start + filled)]):
                for plane in reversed(range(2 * low + j, min(2 * done + j, 2 * n - 1))):
                    turn = gammas[plane - 2 * low] @ gammas[plane - 2 * low + 1]
                    gate = ladder[plane, 0] * gate + ladder[plane, 1] * turn @ gate
            gates.append((low, gate))
            done = low
        start += filled
    return gates


def _targets(n: int, first: int, gate: np.ndarray) -> list[int]:
    """Both peers count qubits from the least significant bit."""
    return list(range(n - first - (len(gate).bit_length() - 1), n - first))


def in_qulacs(n: int, gates: Gates) -> tuple[float, np.ndarray]:
    import qulacs

    circuit, state = qulacs.QuantumCircuit(n), qulacs.QuantumState(n)
    for first, gate in gates:
        circuit.add_dense_matrix_gate(_targets(n, first, gate), gate)
    circuit.update_quantum_state(state)
    amplitudes = state.get_vector()
    return best_seconds(lambda: circuit.update_quantum_state(state), _repeats(n)), amplitudes


def in_aer(n: int, gates: Gates) -> tuple[float, np.ndarray]:
    """Time the simulator's own run, without Python's conversions or the state's allocation."""
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(
        method="statevector", precision="single", max_parallel_threads=1, fusion_enable=False
    )

    def run(layers: int) -> tuple[float, np.ndarray]:
        circuit = QuantumCircuit(n)
        for first, gate in gates * layers:
            circuit.unitary(gate, _targets(n, first, gate))
        circuit.save_statevector()
        results = [simulator.run(circuit).result() for _ in range(_repeats(n))]
        seconds = min(result.results[0].time_taken for result in results)
        return seconds, np.asarray(results[0].get_statevector())

    further = _repeats(n)
    (once, amplitudes), (longer, _) = run(1), run(1 + further)
    return (longer - once) / further, amplitudes


def _repeats(n: int) -> int:
    return 5 if n <= 18 else 1


PEERS: dict[str, Callable[[int, Gates], tuple[float, np.ndarray]]] = {
    "qulacs": in_qulacs,
    "qiskit-aer": in_aer,
}


def layer_timings(n: int, widths: tuple[int, ...] = (2, 3, 4, 5)) -> list[Timing]:
    """Return each peer's best time for one layer, fastest first, once its state equals ours."""
    ours = our_state(n)
    even = np.bitwise_count(np.arange(2**n)) % 2 == 0
    circuits = {width: fused_gates(n, width) for width in widths}
    timings = []
    for name, simulate in PEERS.items():
        trials = []
        for width, gates in circuits.items():
            seconds, amplitudes = simulate(n, gates)
            error = np.linalg.norm(amplitudes[even] - ours)
            if not error < 1e-4:
                raise AssertionError(f"{name} differs from statevector by {error:.2g} at n = {n}")
            trials.append(Timing(seconds, f"{name}, {len(gates)} gates on {width} qubits"))
        timings.append(min(trials))
    return sorted(timings)
