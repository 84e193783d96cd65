"""How busy one coordinator, scheduler and store keep thousands of workers.

Two cores cannot compute for them, so each is a thread that sleeps for as long as its batch would
take. Tasks, results and writes are real. The scheduler hears 4 heartbeats, not one from each.
"""

import logging
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil
from distributed import Client, LocalCluster

import dmg_dist
from benchmarks.harness import Figure

PROCESSES, WORKERS = 4, 2000
WARM_UP, WINDOW = 60, 70


def pretend_to_sample() -> None:
    from dmg_dist.runtime import worker

    summarise, naps, known = worker.summarise, [], {}
    first_only = threading.Lock()

    def sleep_instead(sampler: Any, key: int, first: int, points: Any, counts: Any) -> Any:
        with first_only:
            if not known:
                known["summary"] = summarise(sampler, key, 0, points, np.full(len(points), 100))
                known["seconds"] = sampler.cost(points).seconds
        start = time.time()
        end = start + counts.max() * known["seconds"]
        naps.append((start, end))
        table = known["summary"].table.copy()
        table[:, 0] = counts
        time.sleep(max(0, end - time.time()))
        return type(known["summary"])(table)

    worker.summarise = sleep_instead  # type: ignore[assignment]
    vars(worker)["naps"] = naps


def naps_within(begin: float, end: float) -> tuple[float, int]:
    from dmg_dist.runtime import worker

    naps = np.clip(np.reshape(vars(worker)["naps"], (-1, 2)), begin, end)
    return float(np.ptp(naps, axis=1).sum()), int(((naps[:, 1] > begin) & (naps[:, 1] < end)).sum())


def measure() -> Iterator[Figure]:
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    cluster = LocalCluster(
        n_workers=0, silence_logs=logging.ERROR, threads_per_worker=WORKERS // PROCESSES, **options
    )
    with cluster, Client(cluster) as client, tempfile.TemporaryDirectory() as store:
        cluster.new_spec["options"]["dashboard_address"] = "127.0.0.1:0"
        cluster.scale(PROCESSES)
        client.wait_for_workers(PROCESSES)
        client.run(pretend_to_sample)
        begin, loads = time.time() + WARM_UP, []
        for delay in (WARM_UP, WARM_UP + WINDOW):
            threading.Timer(
                delay, lambda: loads.append(sum(psutil.Process().cpu_times()[:2]))
            ).start()
        # The sums are made up, so they disagree with theory.
        warnings.simplefilter("ignore", dmg_dist.MismatchWarning)
        keys = {"protocol": "localized", "n": 32, "k": [2, 3], "tau": "0.05:0.4:0.05"}
        dmg_dist.submit(store=store, client=client, time_limit=WARM_UP + WINDOW + 2, **keys)
        seconds, batches = np.sum(list(client.run(naps_within, begin, begin + WINDOW).values()), 0)
        yield Figure(f"{WORKERS} workers are busy", 100 * seconds / WORKERS / WINDOW, "%", 90)
        yield Figure("batches", batches / WINDOW, "/s")
        yield Figure("coordinator and scheduler", 100 * np.ptp(loads) / WINDOW, "% of a core")
