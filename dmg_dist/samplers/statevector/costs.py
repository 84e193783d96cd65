"""A fixed model of the time and memory of a draw."""

from collections.abc import Sequence

from dmg_dist.job.case import Case, Point
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.statevector.layout import ROW, Layout
from dmg_dist.samplers.statevector.program import Program, Segment, Step

# Seconds for each row of a register, and for drawing one gate.
WINDOW_ROW, PAIR_ROW, READOUT_ROW = 6e-9, 3.5e-9, 10e-9
WINDOW_DRAW, PAIR_DRAW = 6e-7, 1e-7


def register_bytes(layout: Layout) -> int:
    return 4 * ROW << layout.row_bits


def draw_cost(case: Case, program: Program, layout: Layout, points: Sequence[Point]) -> Cost:
    rows = 2.0**layout.row_bits
    depths = {point.t or 0 for point in points}

    def step_seconds(step: Step) -> float:
        if step.windows:
            return step.windows * (WINDOW_DRAW + WINDOW_ROW * rows)
        return PAIR_DRAW + PAIR_ROW * rows * 2 ** max(step.width - 2, 0)

    def seconds_of(segment: Segment, runs: Sequence[int]) -> float:
        return sum(map(step_seconds, segment.steps)) * sum(map(segment.repeats, runs))

    seconds = seconds_of(program.trunk, [max(depths, default=0)]) + len(depths) * READOUT_ROW * rows
    seconds += sum(seconds_of(segment, list(depths)) for segment in program.branch)
    copies = 1 + 2 * (len(depths) > 1) + (case.quantity == "unitary")
    return Cost(seconds, float(copies * register_bytes(layout)))
