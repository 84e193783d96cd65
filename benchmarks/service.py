"""Jobs run as users run them: by the `dmg` command, on worker processes, into a store."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from dmg_dist.job import load_job
from dmg_dist.job.case import Row
from dmg_dist.runtime.plan import plan_job


class Run(NamedTuple):
    """`seconds` is the wall time of the command, and `status` what `dmg status` says after it."""

    rows: list[Row]
    seconds: float
    status: dict[str, Any]


def dmg(*arguments: object) -> str:
    done = subprocess.run(
        [sys.executable, "-m", "dmg_dist", *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"dmg exited with {done.returncode}: {done.stderr}")
    return done.stdout


def flags(keys: dict[str, Any]) -> list[str]:
    texts = {
        key: ",".join(map(str, value)) if isinstance(value, list | tuple | range) else value
        for key, value in keys.items()
    }
    return [f"--{key.replace('_', '-')}={text}" for key, text in texts.items()]


def run_job(*, workers: int = 2, seed: int = 1, **keys: Any) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "store.zarr"
        options = flags({**keys, "workers": workers, "seed": seed, "store": store})
        start = time.perf_counter()
        rows = json.loads(dmg("submit", *options, "--format=json"))
        seconds = time.perf_counter() - start
        return Run(rows, seconds, json.loads(dmg("status", store, "--format=json")))


def draws_per_second(*, time_limit: float = 10, **keys: Any) -> float:
    """Return one worker's rate on a job of one case, from its first result to its last."""
    (request,) = plan_job(load_job(None, keys), memory=None)
    status = run_job(workers=1, time_limit=time_limit, **keys).status
    if status["samples_per_second"] is None:
        raise RuntimeError(f"{time_limit} s is too short to time {keys}")
    return float(status["samples_per_second"] / request.sampler.samples_per_draw)
