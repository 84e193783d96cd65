from dataclasses import replace

import numpy as np
import pytest

from benchmarks.calibration import JOBS, coverage, estimates_for_seeds
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.samplers.schedule import Schedule
from dmg_dist.stats.tally import Goal, Tally, summarise

POINTS = [Point(1, 2), Point(4, 2), Point(8, 2)]


@pytest.mark.parametrize("goal", [Goal(samples=2999), Goal(samples=20_000, rel_error=0.05)])
def test_the_order_of_arrival_and_duplicates_change_nothing(goal):
    sampler, schedule = sampler_for("clifford", Case("unitary", Ensemble(8))), Schedule(4, 60, 8)
    fresh = Tally(sampler, schedule, POINTS, [goal] * 3)
    batches = [
        summarise(sampler, 5, schedule.start(batch), POINTS, fresh.wanted(batch))
        for batch in range(schedule.batches_for(goal.samples))
    ]
    tables, rng = [], np.random.default_rng(0)
    for order in [range(len(batches)), *(rng.permutation(2 * len(batches)) for _ in range(5))]:
        tally = Tally(sampler, schedule, POINTS, [goal] * 3)
        for batch in np.mod(order, len(batches)).tolist():
            tally.add(batch, batches[batch])
        assert tally.frontier is None
        tables.append(tally.summary.table.tobytes())
    assert len(set(tables)) == 1
    assert (tally.draws.min() < goal.samples) == bool(goal.rel_error)


@pytest.mark.parametrize(
    "name", ["clifford, k = 2, fixed", "clifford, localized, adaptive", "probe, fixed"]
)
def test_a_slice_of_the_calibration_study(name):
    """True 95% intervals fail this under 1% of the time, even if a seed's rows move together."""
    rows = estimates_for_seeds(JOBS[name], range(1000, 1060))
    found = coverage(rows)
    assert found.trusted > found.rows / 2 and not found.mismatches
    assert found.covered > 0.86 * found.trusted
    shifted = [
        replace(row, exact_excess=row.exact_excess + row.excess_stderr * 1.5) for row in rows
    ]
    assert coverage(shifted).covered < 0.86 * found.trusted
