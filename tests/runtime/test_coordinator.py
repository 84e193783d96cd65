"""A run's clock and its progress reports."""

from types import SimpleNamespace

import numpy as np
import pytest

import dmg_dist
from dmg_dist.clusters import choose_cluster
from dmg_dist.job import load_job
from dmg_dist.runtime import progress
from dmg_dist.runtime.dispatcher import Dispatcher
from dmg_dist.runtime.submit import Submission
from tests.runtime.jobs import JOB, SMALL, submit


@pytest.mark.parametrize(("task_seconds", "outage"), [(1, 0), (1, 20), (1, 600), (60, 600)])
def test_the_time_to_go_leaves_an_outage_out(monkeypatch, task_seconds, outage):
    """Two cores draw without a pause, and 1,000 s of drawing are left."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(progress, "time", clock)
    tally = SimpleNamespace(active=np.array([True]), draws_to_go=lambda: np.array([1000.0]))
    stream = SimpleNamespace(finished=False, seconds_per_draw=1.0, deadlines=np.array([np.inf]))
    stream.state = SimpleNamespace(tally=tally)
    meter = progress.ProgressMeter(0.0)
    for task in range(10):
        clock.now += task_seconds / 2 + outage * (task == 5)
        meter.count(SimpleNamespace(batches=[task], draws=1, seconds=task_seconds), 1)
    assert meter.reading([], [stream], workers=3).eta_seconds == pytest.approx(500)


def test_a_time_limit_waits_for_a_first_batch_that_is_overtaken(store, client, monkeypatch):
    receive, arrived = Dispatcher.receive, []

    def receive_the_first_batch_late(dispatcher, drawn):
        arrived.append(drawn)
        if 0 not in drawn.batches:
            receive(dispatcher, drawn)
        if len(arrived) >= 6 and (first := [each for each in arrived if 0 in each.batches]):
            receive(dispatcher, first[0])

    monkeypatch.setattr(Dispatcher, "receive", receive_the_first_batch_late)
    rows = submit(store, client, **SMALL | {"samples": 10**13, "time_limit": 0.001})
    assert all(row["samples"] for row in rows)


def test_rows_are_published_although_the_display_fails(store, client):
    def show(update):
        if update.progress.batches_drawn:
            raise BrokenPipeError

    job = load_job(None, JOB | SMALL | {"samples": 10**12})
    with pytest.raises(BrokenPipeError):
        Submission(job, store, choose_cluster(client=client)).run(show)
    assert dmg_dist.verify(store) == []
