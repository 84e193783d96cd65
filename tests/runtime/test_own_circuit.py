"""A store keeps a user's circuit as its operations, and needs no function to go on with it."""

import json
import shutil
import subprocess
import sys

import pytest

import dmg_dist
from dmg_dist.job import load_job
from dmg_dist.planning.plan import full_plan
from dmg_dist.predicting.guides import guide_rows
from tests.runtime.jobs import rows_in

JOB = {"quantity": "state", "n": 4, "t": [2, 3], "samples": 256, "seed": 1, "method": "statevector"}
STAIRCASE = [
    *({"gate": "haar", "modes": [mode, mode + 1]} for mode in range(3)),
    {"gate": "dopant", "modes": [1, 2], "chance": 0.7},
]


def steady(n, layer):
    return STAIRCASE


def early_doping(n, layer):
    return STAIRCASE if layer < 2 else STAIRCASE[:-1]


@pytest.fixture
def submit(client, store):
    def run(circuit, **keys):
        keys = {**JOB, "store": store, **keys}
        return dmg_dist.submit(circuit=circuit, client=client, progress=False, **keys)

    return run


@pytest.mark.parametrize("circuit", [STAIRCASE, early_doping])
def test_it_extends_and_merges(submit, circuit, store, tmp_path):
    submit(circuit)
    extended = submit(circuit, samples=512, t=[2, 3, 5])
    fresh = submit(circuit, samples=512, t=[2, 3, 5], store=tmp_path / "fresh")
    assert extended.value.values == pytest.approx(fresh.value.values, rel=1e-12)
    assert len(list(store.glob("batches/state-*"))) == 1
    submit(circuit, seed=2, store=tmp_path / "other")
    merged = dmg_dist.merge([store, tmp_path / "fresh", tmp_path / "other"], store=tmp_path / "all")
    assert merged.samples.values.tolist() == [768, 768, 512]
    assert dmg_dist.verify(tmp_path / "all") == []


@pytest.mark.cluster
def test_a_new_process_goes_on_without_the_function(submit, store, tmp_path):
    """It draws one circuit's lost batches again, and extends the other, given as a list."""
    submit(early_doping)
    (segment,) = store.glob("batches/state-*/run-*")
    submit(steady)
    shutil.rmtree(segment)
    flags = [f"--{key}={value}" for key, value in (JOB | {"t": "2,3", "samples": 512}).items()]
    flags += [f"--circuit={json.dumps(STAIRCASE)}", f"--store={store}", "--workers=1"]
    subprocess.run([sys.executable, "-m", "dmg_dist", "submit", *flags], check=True)
    submit(early_doping, store=tmp_path / "fresh")
    submit(steady, samples=512, store=tmp_path / "fresh")

    def place(row):
        """A row bears the name that its circuit was last given, and the same hash."""
        return row["circuit"].partition("#")[2], row["t"]

    resumed, drawn = (sorted(rows_in(each), key=place) for each in (store, tmp_path / "fresh"))
    for row, fresh in zip(resumed, drawn, strict=True):
        assert (place(row), row["samples"]) == (place(fresh), fresh["samples"])
        assert row["value"] == pytest.approx(fresh["value"], rel=1e-12)
    assert dmg_dist.verify(store) == []


def test_chance_and_floquet_give_streams_of_their_own(submit, store):
    for keys in ({}, {"chance": 0.3}, {"floquet": True}):
        submit(STAIRCASE, t=3, **keys)
    assert len({row["value"] for row in rows_in(store)}) == 3


def test_rows_say_when_a_circuit_cannot_reach_haar(submit, store):
    split = [STAIRCASE[0], STAIRCASE[2]]
    predicted = dmg_dist.predict(quantity="state", circuit=split, n=4, t=2)
    for rows in (predicted, submit(split, t=2), dmg_dist.open_results(store)):
        assert "No gates join mode" in rows.note.item()


@pytest.mark.parametrize("keys", [{"circuit": STAIRCASE}, {"chance": 0.3}, {"floquet": True}])
def test_a_guide_is_the_prediction_of_its_own_case(keys):
    job = load_job(None, {"quantity": "state", "n": 4, "t": [1, 4], "rel_error": 0.1, **keys})
    ((case, points),) = job.cases()
    guides = guide_rows([case.labels() | point.labels() for point in points], [case])
    assert [row["t"] for row in guides] == [1, 2, 3, 4]
    assert all(case.labels().items() <= row.items() for row in guides)
    assert full_plan(job, memory=None).streams
