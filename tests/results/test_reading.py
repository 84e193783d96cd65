import shutil

import dmg_dist
from dmg_dist.results.overview import read_overview
from dmg_dist.store.root import Store
from tests.runtime.jobs import JOB

# The fields of release 0.1.0, in its order.
STATUS_FIELDS = [
    *("store", "state", "message", "seeds", "host", "pid", "started", "updated", "points"),
    *("points_finished", "fraction", "elapsed_seconds", "eta_seconds", "workers", "busy_cores"),
    *("batches_drawn", "samples_drawn", "batches_per_second", "samples_per_second", "rows"),
    *("statuses", "seconds_needed", "log"),
]


def test_running_estimates_end_on_the_result(undisturbed_store, undisturbed):
    running = dmg_dist.running_estimates(undisturbed_store, n=6, t=2)
    assert running.sizes["row"] > 3
    assert (running.samples.diff("row") > 0).all()
    assert running.samples[-1] == JOB["samples"]
    assert running.excess[-1] == undisturbed[0]["excess"]


def test_a_status_has_the_same_fields_with_or_without_a_run(finished_store):
    finished = dmg_dist.status(finished_store)
    shutil.rmtree(finished_store / "run")
    lost = dmg_dist.status(finished_store)
    assert list(finished) == list(lost) == [*STATUS_FIELDS, "waiting"]
    assert type(finished["state"]) is str
    for status, expected in ((finished, ("finished", 6, 0, 6)), (lost, ("dead", None, 0, 6))):
        assert (status["state"], status["points"], status["workers"], status["rows"]) == expected


def test_an_overview_holds_what_the_commands_give(undisturbed_store, undisturbed):
    overview = read_overview(Store.existing(undisturbed_store))
    assert overview.rows == undisturbed
    assert overview.status.seeds == [JOB["seed"]]
    assert [fit["fit"] for fit in overview.fits] == ["decay", "decay", "scaling"]
    running = dmg_dist.running_estimates(undisturbed_store)
    assert [row["excess"] for row in overview.running] == running.excess.values.tolist()
    assert [job.versions["dmg-dist"] for job in overview.jobs] == [dmg_dist.__version__]


def test_points_that_cannot_be_sampled_stay_in_the_store(store, client, tmp_path):
    job = {"quantity": "purity", "n": [4, 8], "cut": 6, "t": 2, "samples": 50, "seed": 1}
    returned = dmg_dist.submit(job, store=store, client=client, progress=False)
    dmg_dist.merge([store], store=tmp_path / "merged")
    for place in (store, tmp_path / "merged"):
        assert dmg_dist.open_results(place).status.equals(returned.status)
        assert dmg_dist.status(place)["statuses"]["impossible"] == 1
        assert dmg_dist.verify(place) == []
    dmg_dist.report(store, tmp_path / "report.html")
    assert "impossible" in (tmp_path / "report.html").read_text()
    assert len(dmg_dist.submit(job, store=store, client=client, progress=False).row) == 2
