"""A fixed model of the time and memory of a draw.

To refit it, run `python -m benchmarks statevector`. Its "one dopant step" on n qubits is
(n - 1) // 2 windows and one two-qubit gate, on 2^`RegisterLayout.row_bits` rows. Large n gives
the times per row, and small n the times to draw. The readout is the time that each further depth
adds to a draw, beyond its closing matchgate.
"""

from collections import Counter
from collections.abc import Sequence

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.statevector.circuit_plan import CircuitPlan, Part
from dmg_dist.samplers.statevector.gates import Gates, RandomGate
from dmg_dist.samplers.statevector.layout import ROW_SIZE, RegisterLayout

# The time to apply a four-qubit matchgate or a two-qubit gate to one row, and to read one row out.
_WINDOW_SECONDS_PER_ROW, _PAIR_SECONDS_PER_ROW, _READOUT_SECONDS_PER_ROW = 6e-9, 3.5e-9, 10e-9
# The time to draw the random numbers of such a gate and build its matrix.
_WINDOW_DRAW_SECONDS, _PAIR_DRAW_SECONDS = 6e-7, 1e-7
# With another input than the vacuum, for each amplitude: the time to load it, the time for each
# qubit to take its overlaps, and the memory of both.
_LOAD_SECONDS, _OVERLAP_QUBIT_SECONDS, _INPUT_BYTES = 3e-8, 5e-9, 150.0


def register_bytes(layout: RegisterLayout) -> int:
    """Return the size of one register in single precision."""
    return 4 * ROW_SIZE << layout.row_bits


def draw_cost(
    case: Case, plan: CircuitPlan, layout: RegisterLayout, points: Sequence[Point]
) -> Cost:
    """Return the time of one draw of these points, and the memory of its registers."""
    rows = 2.0**layout.row_bits
    depths = {point.t or 0 for point in points}

    def gate_seconds(gate: RandomGate) -> float:
        if gate.windows:
            return gate.windows * (_WINDOW_DRAW_SECONDS + _WINDOW_SECONDS_PER_ROW * rows)
        return _PAIR_DRAW_SECONDS + _PAIR_SECONDS_PER_ROW * rows * 2 ** max(gate.width - 2, 0)

    def seconds_of(part: Part, depths: Sequence[int]) -> float:
        repeats: Counter[Gates] = Counter()
        for run in (run for t in depths for run in part.runs(None, t)):
            repeats[run.gates] += run.repeats
        return sum(sum(map(gate_seconds, gates)) * count for gates, count in repeats.items())

    seconds = seconds_of(plan.trunk, [max(depths, default=0)])
    seconds += len(depths) * _READOUT_SECONDS_PER_ROW * rows
    seconds += sum(seconds_of(part, list(depths)) for part in plan.branch)
    copies = 1 + 2 * (len(depths) > 1) + (case.quantity == UNITARY)
    return Cost(seconds, float(copies * register_bytes(layout)))


def readout_cost(case: Case, points: Sequence[Point]) -> Cost:
    """Return what an input state and a property of the output add to `draw_cost`."""
    n, measured = case.ensemble.n, case.measured
    seconds = size = 0.0
    if measured:
        seconds, size = sum(measured.dense_seconds(n, p) for p in points), measured.dense_bytes(n)
    if not case.from_vacuum:
        readings = 0 if measured else len({point.t for point in points})
        seconds += (_LOAD_SECONDS + readings * _OVERLAP_QUBIT_SECONDS * n) * 2.0 ** (n - 1)
        size += _INPUT_BYTES * 2.0 ** (n - 1)
    return Cost(seconds, size)
