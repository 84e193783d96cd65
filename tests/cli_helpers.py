"""Running the real `dmg` command, and waiting for what it does."""

import json
import os
import subprocess
import sys
import time

from dmg_dist.clusters.existing import UserClient


def dmg_command(*arguments):
    return [sys.executable, "-m", "dmg_dist", *map(str, arguments)]


def run_dmg(*arguments, expect=0, env=None, **options):
    """Run to the end; `expect` is the exit code, or None for any. `env` adds variables."""
    done = subprocess.run(
        dmg_command(*arguments),
        capture_output=True,
        text=True,
        env={**os.environ, **(env or {})},
        timeout=280,
        **options,
    )
    assert expect in (None, done.returncode), f"exit {done.returncode}\n{done.stderr}"
    assert "Traceback" not in done.stderr, done.stderr
    return done


def start_dmg(*arguments, env=None, **options):
    return subprocess.Popen(
        dmg_command(*arguments),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, **(env or {})},
        **options,
    )


def dmg_json(*arguments, **options):
    return json.loads(run_dmg(*arguments, "--format", "json", **options).stdout)


def share_workers(monkeypatch, client):
    """Let runs in this process use the client's workers, where they would start local ones."""
    monkeypatch.setattr("dmg_dist.clusters.LocalWorkers", lambda *options: UserClient(client))


def wait_for(condition, seconds=60):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {condition}"
        time.sleep(0.05)
    return value
