"""Twenty minutes of random faults must end in the rows of a clean run.

    python -m benchmarks.soak [--minutes 20] [--seed 1]

A real `dmg submit` runs on two workers. It reaches its scheduler and its S3 store, a MinIO server,
through proxies on loopback. The seed fixes when workers are killed, when connections drop and when
the store fails; faults of different kinds overlap. Until the last fault is over the workers pause
before each batch, so the job lasts while the machine stays almost idle.
"""

import argparse
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from distributed import Client, WorkerPlugin

from benchmarks.harness import Figure
from dmg_dist.clusters import choose_cluster
from tests.cli_helpers import dmg_json, run_dmg
from tests.clusters.proxy import Proxy
from tests.store.faulty_proxy import PASSING_FAULTS, FaultyProxy
from tests.store.minio_server import BUCKET, MinioServer, environment

JOB = ["--method=clifford", "--n=6:45", "--t=2,4,8", "--samples=1e5", "--seed=11"]
STORE = f"s3://{BUCKET}/soak"
PAUSE_SECONDS = 2.5
# `dmg submit` with two batches to a task, since the pauses would make a usual task last a minute.
SUBMIT = [
    *(sys.executable, "-c"),
    "from dmg_dist.runtime import dispatcher; dispatcher.MOST_BATCHES_PER_TASK = 2; "
    "from dmg_dist.cli.main import main; main()",
    "submit",
]
MEAN_CALM_SECONDS = 40.0
LONGEST_FAULT_SECONDS = 20.0
# One outage of the store lasts for this share of the soak: 5.2 of 20 minutes.
LONG_OUTAGE_SHARE = 0.26
FINISH_SECONDS = 900


class Event(NamedTuple):
    """At `second`, a fault of some `kind` starts, in the form `how`, or ends if that is None."""

    second: float
    kind: str
    how: str | None


def timeline(seconds: float, seed: int) -> list[Event]:
    """Return the faults of a soak in order of time."""
    rng, events = random.Random(seed), []
    forms = {
        "worker": ("one", "one", "all"),
        "connection": ("drop", "refuse"),
        "store": PASSING_FAULTS,
    }
    for kind, hows in forms.items():
        start, long_outage_is_due = 0.0, kind == "store"
        while (start := start + rng.expovariate(1 / MEAN_CALM_SECONDS)) < seconds:
            length = rng.uniform(1, LONGEST_FAULT_SECONDS)
            if long_outage_is_due and start > seconds / 3:
                length, long_outage_is_due = LONG_OUTAGE_SHARE * seconds, False
            events.append(Event(start, kind, rng.choice(hows)))
            start = min(start + length, seconds)
            events.append(Event(start, kind, None))
    return sorted(events, key=lambda event: event.second)


class Pace(WorkerPlugin):
    """Makes every worker, also one that replaces another, pause while the file `gate` exists."""

    def __init__(self, gate: Path) -> None:
        self.gate = gate

    def setup(self, worker: object) -> None:
        from dmg_dist.runtime import worker as orders

        summarise = orders.summarise

        def after_a_pause(*arguments):
            time.sleep(PAUSE_SECONDS * self.gate.exists())
            return summarise(*arguments)

        orders.summarise = after_a_pause


def kill_workers(host: psutil.Process, how: str) -> int:
    """Kill one or all of the workers, the grandchildren of our cluster's host. Count them."""
    workers = sorted(set(host.children(recursive=True)) - set(host.children()), key=hash)
    victims = workers if how == "all" else workers[:1]
    for victim in victims:
        with suppress(psutil.NoSuchProcess):
            victim.send_signal(signal.SIGKILL)
    return len(victims)


def options_for(owner: Client, port: int | str) -> list[str]:
    keys = owner.security
    files = {"ca": keys.tls_ca_file, "cert": keys.tls_client_cert, "key": keys.tls_client_key}
    return [f"--scheduler=tls://127.0.0.1:{port}", *(f"--tls-{k}={v}" for k, v in files.items())]


def soak(seconds: float, seed: int) -> Iterator[Figure]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        minio = stack.enter_context(MinioServer(folder / "minio"))
        minio.make_bucket()
        s3_port = minio.port
        store = stack.enter_context(FaultyProxy(s3_port))
        os.environ.update(store.environment)
        owner = stack.enter_context(choose_cluster(workers=2).connect(0))
        host = psutil.Process(owner.run_on_scheduler(os.getpid))
        port = int(owner.scheduler.address.rpartition(":")[2])
        clean = dmg_json("submit", *JOB, "--store", folder / "clean", *options_for(owner, port))

        (gate := folder / "gate").touch()
        owner.register_plugin(Pace(gate))
        network = stack.enter_context(Proxy(port))
        options = [*JOB, "--store", STORE, "--format=json", *options_for(owner, network.port)]
        output = stack.enter_context((folder / "rows.json").open("w+"))
        run = stack.enter_context(subprocess.Popen([*SUBMIT, *options], stdout=output))
        stack.callback(run.kill)
        while not batches_drawn(s3_port):
            require_running(run)
            time.sleep(5)

        started, counts = time.monotonic(), Counter[str]()
        for second, kind, how in timeline(seconds, seed):
            time.sleep(max(0, started + second - time.monotonic()))
            require_running(run)
            if kind == "store":
                store.fault = how
            elif kind == "connection":
                network.refusal = b"" if how == "refuse" else None
                if how:
                    network.drop()
            if how:
                counts[kind] += kill_workers(host, how) if kind == "worker" else 1
                print(f"[{second:4.0f} s] {kind}: {how}", file=sys.stderr, flush=True)
        time.sleep(max(0, started + seconds - time.monotonic()))
        require_running(run)
        yield Figure("workers killed", counts["worker"], "")
        yield Figure("connections dropped", counts["connection"], "")
        yield Figure("store outages", counts["store"], "")
        yield Figure("requests that the store failed", store.failed, "", at_least=1)
        yield Figure("batches drawn among the faults", batches_drawn(s3_port), "", at_least=1)

        gate.unlink()
        yield Figure("exit code", run.wait(FINISH_SECONDS), "", at_most=0)
        rows = json.loads((folder / "rows.json").read_text() or "[]")
        equal = sum(ours == theirs for ours, theirs in zip(rows, clean, strict=False))
        yield Figure(
            "rows equal to the clean run's", equal, "", at_least=max(len(clean), len(rows))
        )
        verdict = run_dmg("verify", STORE, expect=None).returncode
        yield Figure("exit code of dmg verify", verdict, "", at_most=0)


def batches_drawn(s3_port: int) -> int:
    status = run_dmg("status", STORE, "--format=json", env=environment(s3_port), expect=None)
    return json.loads(status.stdout or "{}").get("batches_drawn") or 0


def require_running(run: subprocess.Popen) -> None:
    if run.poll() is not None:
        raise SystemExit(f"The run ended among the faults, with exit code {run.returncode}.")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    missed = 0
    for figure in soak(60 * arguments.minutes, arguments.seed):
        print(figure, flush=True)
        missed += figure.missed
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
