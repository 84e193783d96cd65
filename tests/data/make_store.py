"""Write the store and rows of the current format version: `python -m tests.data.make_store`."""

import json
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import dmg_dist
from dmg_dist.results.reading import read_sampled_rows
from dmg_dist.store.root import FORMAT_VERSION, Store
from dmg_dist.store.run_record import read_run, write_run
from tests.store.test_released import DATA, FORMAT_3_PREDICTION, FORMAT_3_SWEEPS, JOB


def main():
    sweeps = [JOB | {"samples": 20_000}, *(sweep | {"samples": 200} for sweep in FORMAT_3_SWEEPS)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "store")
        dmg_dist.submit({"sweep": sweeps}, seed=1, store=path, workers=1, progress=False)
        dmg_dist.predict(FORMAT_3_PREDICTION, store=path)
        store = Store.existing(path)
        rows = read_sampled_rows(store)
        assert all(row["samples"] for row in rows), [row.get("note") for row in rows]
        record = replace(read_run(store.location), log=[], store=None, machine=None)
        write_run(store.location, record)
        shutil.make_archive(str(DATA / f"store-v{FORMAT_VERSION}"), "zip", path)
    (DATA / f"store-v{FORMAT_VERSION}.json").write_text(json.dumps(rows, indent=1) + "\n")


if __name__ == "__main__":
    main()
