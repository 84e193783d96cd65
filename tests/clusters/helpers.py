"""Watching real processes and sockets."""

import itertools
import os
import socket
import subprocess
import sys
import textwrap
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
TASK_BYTES = 2**20


def require(condition, lack):
    """Skip on a developer's machine that lacks something. In CI, fail."""
    if not condition:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(lack)


# Below the ports that the system hands out, which another test's connection could take before the
# server binds them. Each test process has a range of its own.
_FIRST_PORT = 20_000 + 1000 * (int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 12)
_PORTS = itertools.cycle(range(_FIRST_PORT, _FIRST_PORT + 1000))


def free_port():
    for port in itertools.islice(_PORTS, 1000):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise OSError(f"The ports from {_FIRST_PORT} on are all in use.")


def alive(processes):
    living = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                living.append(process)
    return living


def family(pid):
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def end_family(pid):
    with suppress(psutil.NoSuchProcess):
        for process in family(pid):
            with suppress(psutil.NoSuchProcess):
                process.kill()


def listening_hosts(processes):
    sockets = [entry for process in alive(processes) for entry in process.net_connections()]
    return {entry.laddr.ip for entry in sockets if entry.status == psutil.CONN_LISTEN}


def workers_of(client):
    return client.scheduler_info(n_workers=-1)["workers"]


def host_of(client):
    return client.run_on_scheduler(os.getpid)


def program_path():
    """Return a PATH on which `dmg`, `dask` and `python` are the ones under test."""
    return os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


@contextmanager
def script(folder, source, *, prefix=(), cwd=None, **environment):
    """Run a user's script, which has no __main__ guard, as a terminal's foreground job."""
    file = folder / "script.py"
    file.write_text(
        "import os, time\nfrom dmg_dist.clusters import choose_cluster\n" + textwrap.dedent(source)
    )
    with subprocess.Popen(
        [*prefix, sys.executable, "-u", file],
        cwd=cwd or folder,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                end_family(process.pid)
