"""A projection of `four_copy_probe_largest`, from one timed pass over each block at n = 24.

The variance is measured at n = 12, where draws are quick. It is set by how the lowest levels of a
well fall into the blocks, which does not depend on n. So the number of draws carries over.
"""

import math
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.four_copy_probe import REL_ERROR
from benchmarks.harness import Figure
from benchmarks.in_process import sample_curve
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case, Point
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.probe import block_plan
from dmg_dist.samplers.probe.block_estimator import BlockEstimator
from dmg_dist.samplers.probe.matrices import advance, new_vector
from dmg_dist.samplers.registry import choose_method
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.tally import Goal

N, PILOT_N, WORKERS, THETA = 24, 12, 2, math.pi / 4


def draws_needed() -> int:
    case = Case("unitary", Ensemble(PILOT_N))
    points = [Point(step * PILOT_N // 4, 4) for step in range(1, 9)]
    stream = Stream.of(case, choose_method("probe", case, points)[0], seed=1)
    goal = Goal(rel_error=REL_ERROR)
    curve = sample_curve(stream.new_sampler(), stream, points, goal, [None] * len(points))
    return max(estimate.samples for estimate in curve.estimates)


def measure() -> Iterator[Figure]:
    draws = draws_needed()
    yield Figure(f"draws for 1% at every depth, n = {PILOT_N}", draws, "draws")
    expansion = block_plan.BlockExpansion(N, 1.0, 2 * N, THETA)
    estimator = BlockEstimator(N, 4, THETA, expansion.rates)
    set_up = mean_pass = modelled = flops = 0.0
    for blocks, chance in block_plan.strata():
        for block in blocks:
            start = time.process_time()
            matrix = estimator.matrix(block, expansion.rates)
            current, previous = new_vector(matrix), new_vector(matrix)
            current[:], previous[:] = 1, 1
            built = time.process_time()
            advance(matrix, current, previous, matrix.scale, np.empty(2 * LANES))
            one_pass = time.process_time() - built
            # Each worker filters and measures the slow modes of a block once.
            degree = block_plan.filter_of(expansion.rates, len(current))[1]
            set_up += built - start + (degree + expansion.passes) * one_pass
            mean_pass += chance * one_pass
            modelled += chance * block_plan.pass_cost(N, block).seconds
            flops += chance * _flops(matrix)
    draw = expansion.passes * mean_pass
    yield Figure(f"one draw, n = {N}", draw, "s")
    yield Figure("time over its estimate", mean_pass / modelled, "x")
    yield Figure("the kernel on one core", flops / mean_pass / 1e9, "GFLOP/s")
    yield Figure(f"a worker's set-up, n = {N}", set_up, "s")
    projected = set_up + draws * draw / WORKERS
    yield Figure(f"projected, not measured: curve to 1%, n = {N}", projected, "s", at_most=1800)


def _flops(matrix) -> float:
    sources, counts = matrix.terms.sources, np.diff(matrix.terms.starts)
    height, width = (side.sizes.repeat(counts) for side in (matrix.left, matrix.right))
    rows, columns = matrix.left.sizes[sources], matrix.right.sizes[sources]
    return 2.0 * LANES * float(np.sum(rows * width * (columns + height)))
