"""A small job, and ways to run it and to disturb it."""

import os
from pathlib import Path

import psutil

import dmg_dist
from dmg_dist.results.reading import read_sampled_rows
from dmg_dist.store.root import Store
from tests.cli_helpers import wait_for

JOB = {"method": "clifford", "n": "6,8", "t": "2,4,8", "samples": 150_000, "seed": 11}
SMALL = {"n": 6, "t": "2,4", "samples": 3000}
FLAGS = [f"--{key}={value}" for key, value in JOB.items()]


def submit(store, client, **keys):
    """Run JOB with some keys changed, and return all the store's rows."""
    dmg_dist.submit(store=store, client=client, progress=False, **{**JOB, **keys})
    return rows_in(store)


def rows_in(store):
    return read_sampled_rows(Store.existing(store))


def files_in(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def faults(*names, **variables):
    """Return the environment of a process with faults from plugins/sitecustomize.py."""
    path = [str(Path(__file__).parent / "plugins"), *filter(None, [os.environ.get("PYTHONPATH")])]
    return {
        "PYTHONPATH": os.pathsep.join(path),
        "DMG_TEST_FAULT": " ".join(names),
        **{f"DMG_TEST_{name.upper()}": str(value) for name, value in variables.items()},
    }


def status_of(store):
    try:
        return dmg_dist.status(store)
    except dmg_dist.InputError:
        return {"state": None, "batches_drawn": None}


def wait_for_batches(store):
    """Return the run's processes, the coordinator first, once it has some results."""
    wait_for(lambda: status_of(store)["batches_drawn"])
    coordinator = psutil.Process(status_of(store)["pid"])
    return [coordinator, *coordinator.children(recursive=True)]
