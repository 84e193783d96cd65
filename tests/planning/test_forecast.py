import pytest

from dmg_dist.clusters import choose_cluster
from dmg_dist.job import load_job
from dmg_dist.planning.forecast import forecast
from dmg_dist.records.record import flatten
from tests.runtime.jobs import JOB


def test_the_work_of_each_case_is_shared_among_the_workers():
    expected = forecast(load_job(JOB, {}), choose_cluster(workers=2))
    rows = [flatten(stream) for stream in expected.streams]
    assert [(row["n"], row["points"], row["samples"]) for row in rows] == [
        (n, 3, JOB["samples"]) for n in (6, 8)
    ]
    assert expected.seconds == pytest.approx(sum(row["core_seconds"] for row in rows) / 2)
    assert not expected.may_end_early
