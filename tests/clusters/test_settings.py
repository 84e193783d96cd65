"""A user's own Dask settings, and workers that cannot start: the result, or the cause."""

import os

import pytest

from dmg_dist.clusters.logs import last_error
from tests.cli_helpers import run_dmg

JOB = ["submit", "-n", 8, "-t", 4, "--samples", 2000, "--seed", 1, "--workers", 1, "--quiet"]
FOR_ANOTHER_PROJECT = """
scheduler-address: tcp://127.0.0.1:1
temporary-directory: /proc/absent
logging: {version: 1}
distributed:
  client: {preload: [my_other_project]}
  nanny: {preload: [my_other_project]}
  scheduler: {preload: [my_other_project], idle-timeout: 1ms, blocked-handlers: [identity]}
  worker: {preload: [my_other_project], lifetime: {duration: 1ms}}
  comm: {compression: none-such, tls: {ciphers: none-such, ca-file: /proc/absent}}
"""


def submit_with(tmp_path, settings, expect, **env):
    (tmp_path / "mine.yaml").write_text(settings)
    env["DASK_CONFIG"] = str(tmp_path / "mine.yaml")
    return run_dmg(*JOB, "--store", tmp_path / "store", env=env, expect=expect)


@pytest.mark.cluster
def test_settings_for_another_project_are_left_aside(tmp_path):
    # The same file where Dask looks for it by itself.
    (tmp_path / ".config/dask").mkdir(parents=True)
    (tmp_path / ".config/dask/mine.yaml").write_text(FOR_ANOTHER_PROJECT)
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    variables = {"DASK_DISTRIBUTED__WORKER__PRELOAD": "['absent']", "XDG_CACHE_HOME": cache}
    done = submit_with(tmp_path, FOR_ANOTHER_PROJECT, 0, HOME=str(tmp_path), **variables)
    assert "my_other_project" not in done.stderr


@pytest.mark.cluster
@pytest.mark.parametrize(
    "settings",
    [
        "distributed: [unclosed",
        "logging: {version: 1, handlers: {mine: {class: my_other_project.Handler}}}",
        "distributed: {client: {heartbeat: often}}",
        "distributed: {comm: {timeouts: {tcp: 1s}}}",
    ],
)
def test_broken_settings_are_named(tmp_path, settings):
    done = submit_with(tmp_path, settings, None)
    assert done.returncode and str(tmp_path / "mine.yaml") in done.stderr


IN_EVERY_WORKER = """
import ctypes, os, sys, distributed
def start(*arguments, **options):
    {}
distributed.Worker.__init__ = start
"""
IN_THE_FORK_SERVER = """
import sys
def refuse(event, arguments):
    if event == "import" and arguments[0] == "dask":
        raise SystemError("no such instruction")
if "forkserver" in " ".join(sys.orig_argv):
    sys.addaudithook(refuse)
"""


@pytest.mark.cluster
@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (IN_EVERY_WORKER.format("raise OSError('no licence')"), "OSError: no licence"),
        (IN_EVERY_WORKER.format("ctypes.string_at(0)"), "Segmentation fault"),
        (IN_THE_FORK_SERVER, "no such instruction"),
        (IN_EVERY_WORKER.format("os.kill(os.getpid(), 9)"), "killed by signal 9"),
    ],
    ids=["exception", "crash", "fork-server", "killed"],
)
def test_workers_that_die_as_they_start_say_why(tmp_path, source, cause):
    (tmp_path / "sitecustomize.py").write_text(source)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    log = run_dmg(*JOB, "--store", tmp_path / "store", env={"PYTHONPATH": path}, expect=1).stderr
    assert "Local workers die as they start" in log and cause in log


def test_the_cause_is_picked_out_of_a_log():
    attempt = """2030-01-01 10:00:00,000 - distributed.nanny - INFO - Start Nanny at: tls://a:{0}
2030-01-01 10:00:00,001 - distributed.nanny - ERROR - Failed to start worker
Traceback (most recent call last):
  File "a.py", line 1, in <module>
OSError: port {0} is taken

The above exception was the direct cause of the following exception:
RuntimeError: Worker failed to start.
2030-01-01 10:00:00,002 - distributed.nanny - INFO - Worker process {0} exited with status 1
"""
    log = "".join(attempt.format(number) for number in range(4000, 4010))
    assert (
        last_error(log) == "OSError: port 4009 is taken\nWorker process 4009 exited with status 1"
    )
