import pytest

import dmg_dist
from dmg_dist.runtime.worker import SamplingOrder
from tests.runtime.jobs import JOB, files_in, rows_in, submit


@pytest.fixture
def ordered(monkeypatch):
    """The draws that coordinators send out, by (n, t)."""
    counts, create = {}, SamplingOrder.__init__

    def record(self, stream, segment, batches, peak_bytes):
        for point, count in zip(segment.points, sum(batches.values()), strict=True):
            if count:
                place = stream.case.ensemble.n, point.t
                counts[place] = counts.get(place, 0) + count
        create(self, stream, segment, batches, peak_bytes)

    monkeypatch.setattr(SamplingOrder, "__init__", record)
    return counts


def test_rows_hold_the_samples_asked_for_and_agree_with_theory(undisturbed):
    assert [(row["n"], row["t"]) for row in undisturbed] == [
        (n, t) for n in (6, 8) for t in (2, 4, 8)
    ]
    exact = dmg_dist.predict(n=JOB["n"], t=JOB["t"]).excess.values
    for row, excess in zip(undisturbed, exact, strict=True):
        assert row["samples"] == JOB["samples"]
        assert row["exact_excess"] == pytest.approx(excess, rel=1e-12)
        assert row["z"] == pytest.approx((row["excess"] - excess) / row["excess_stderr"])
        # False alarm: 6 x 6e-5.
        assert abs(row["z"]) < 4


def test_a_finished_job_draws_nothing(finished_store, client, undisturbed, ordered):
    assert submit(finished_store, client, seed=None) == undisturbed
    assert not ordered


def test_a_grown_sweep_runs_only_what_is_missing(store, client, undisturbed, ordered):
    submit(store, client, n=6, t="2,8")
    kept = {path: data for path, data in files_in(store).items() if "packed" in path.parts}
    ordered.clear()
    assert submit(store, client) == undisturbed
    assert ordered == dict.fromkeys([(6, 4), (8, 2), (8, 4), (8, 8)], JOB["samples"])
    assert kept and kept.items() <= files_in(store).items()


def test_more_samples_begin_with_the_same_ones(store, client, undisturbed, ordered):
    for samples in (1, 777, 100_001):
        assert {row["samples"] for row in submit(store, client, samples=samples)} == {samples}
    ordered.clear()
    assert submit(store, client) == undisturbed
    assert max(ordered.values()) < JOB["samples"] / 2


def test_a_smaller_job_loses_nothing(finished_store, client, undisturbed):
    asked = dmg_dist.submit(
        {**JOB, "n": 6, "t": 4, "samples": 10}, store=finished_store, client=client
    )
    assert asked.samples.values.tolist() == [JOB["samples"]]
    assert rows_in(finished_store) == undisturbed


def test_a_tighter_target_extends_a_run_exactly(tmp_path, client):
    keys = {"samples": None, "t": "1,3"}
    loose = submit(tmp_path / "a", client, rel_error=0.05, **keys)
    tight = submit(tmp_path / "a", client, rel_error=0.01, **keys)
    assert tight == submit(tmp_path / "b", client, rel_error=0.01, **keys)
    for before, row in zip(loose, tight, strict=True):
        assert row["samples"] > before["samples"]
        assert 0.005 < row["excess_stderr"] / row["excess"] <= 0.01
    assert tight[0]["samples"] < tight[1]["samples"]


def test_a_time_limit_ends_a_run_that_can_go_on(store, client):
    rows = submit(store, client, n=8, samples=10**13, time_limit=1)
    assert all(0 < row["samples"] < 10**13 for row in rows)
    assert "time limit" in dmg_dist.status(store)["message"]
    assert dmg_dist.verify(store) == []


def test_another_dopant_gets_rows_of_its_own(finished_store, client, undisturbed, tmp_path):
    gate = tmp_path / "gate.stim"
    for text in ("CZ 0 1", "SWAP 0 1"):
        gate.write_text(text)
        rows = submit(finished_store, client, dopant=gate, n=6, t=2, samples=100)
    assert [row["value"] for row in rows if row["dopant"] == "zz"] == [
        row["value"] for row in undisturbed
    ]
    assert len({row["dopant"] for row in rows}) == 3


def test_one_sample_and_no_variance_can_be_queried(tmp_path, client):
    for row in submit(tmp_path / "one", client, samples=1):
        assert (row["stderr"], row["status"]) == (None, "too_few_samples")
    for row in submit(tmp_path / "flat", client, k=1, samples=5000):
        assert (row["value"], row["stderr"], row["status"]) == (1, 0, "ok")
