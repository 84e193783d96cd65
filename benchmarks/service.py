"""Jobs run as users run them: by the `dmg` command, on worker processes, into a store."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from dmg_dist.records.row import Row

_DMG = [sys.executable, "-m", "dmg_dist"]
# Rarely, since the watcher shares the cores with what it measures.
_WATCH_SECONDS = 0.5


class Run(NamedTuple):
    """`seconds` is the wall time of the command, and `status` what `dmg status` says after it."""

    rows: list[Row]
    seconds: float
    status: dict[str, Any]
    coordinator_bytes: int
    worker_bytes: int


def dmg(*arguments: object) -> str:
    done = subprocess.run([*_DMG, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"dmg exited with {done.returncode}: {done.stderr}")
    return done.stdout


def flags(keys: dict[str, Any]) -> list[str]:
    texts = {
        key: ",".join(map(str, value)) if isinstance(value, list | tuple | range) else value
        for key, value in keys.items()
    }
    return [f"--{key.replace('_', '-')}={text}" for key, text in texts.items()]


def run_job(*, workers: int = 2, seed: int = 1, store: Path | None = None, **keys: Any) -> Run:
    with tempfile.TemporaryDirectory() as folder, Path(folder, "rows").open("w+") as output:
        store = store or Path(folder) / "store.zarr"
        options = flags({**keys, "workers": workers, "seed": seed, "store": store})
        start = time.perf_counter()
        process = psutil.Popen([*_DMG, "submit", *options, "--format=json", "-q"], stdout=output)
        peaks = _watch(process)
        seconds = time.perf_counter() - start
        if process.wait():
            raise RuntimeError(f"dmg submit {' '.join(options)} failed")
        output.seek(0)
        status = json.loads(dmg("status", store, "--format=json"))
        return Run(json.load(output), seconds, status, *peaks)


def samples_per_second(*, time_limit: float = 10, **keys: Any) -> float:
    """Return one worker's rate on a job of one case, from its first result to its last."""
    # A run may spend all its time on compiling, which the next one finds done.
    for _ in range(3):
        status = run_job(workers=1, time_limit=time_limit, **keys).status
        if status["samples_per_second"] is not None:
            return float(status["samples_per_second"])
    raise RuntimeError(f"{time_limit} s is too short to time {keys}")


def _watch(process: psutil.Popen) -> tuple[int, int]:
    """Wait for the end, and return the peak memory of the process and of any of its children."""
    own = children = 0
    while True:
        with suppress(psutil.NoSuchProcess, psutil.ZombieProcess):
            own = max(own, _peak_bytes(process))
            children = max([children, *map(_peak_bytes, process.children(recursive=True))])
        with suppress(psutil.TimeoutExpired):
            process.wait(_WATCH_SECONDS)
            return own, children


def _peak_bytes(process: psutil.Process) -> int:
    """Linux keeps the high-water mark; elsewhere the present size has to do."""
    with suppress(OSError, IndexError):
        return 1024 * int(
            Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        )
    return int(process.memory_info().rss)
