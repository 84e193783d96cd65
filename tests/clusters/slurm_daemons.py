"""A private one-node Slurm, from the real munged, slurmctld and slurmd, on loopback."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.cli_helpers import wait_for
from tests.clusters.helpers import end_family, free_port, require

CONFIGURATION = """
ClusterName=test
SlurmctldHost={controller}
SlurmctldPort={controller_port}
SlurmdPort={node_port}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket{munge_options}
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=10
{more}
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=closed Nodes=ALL State=DOWN
"""
ONE_NODE = """
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=16384
"""
SEARCH_PATH = os.environ["PATH"] + ":/usr/sbin"


def slurm(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def queue(*filters):
    """Return the ids of the jobs that wait, run or are ending."""
    return slurm("squeue", "--noheader", "--format=%i", *filters).split()


def clear_queue():
    slurm("scancel", f"--user={os.getuid()}")
    wait_for(lambda: not queue())


def require_slurm():
    programs = ("munged", "slurmctld", "slurmd", "sbatch")
    require(all(shutil.which(name, path=SEARCH_PATH) for name in programs), "Run .ci/install-slurm")


def munge_command(folder):
    files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
    return ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]


@contextmanager
def private_slurm():
    require_slurm()
    with ExitStack() as stack:
        # pytest's own folders are too deep for a socket.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        log = stack.enter_context((folder / "log").open("w"))
        host = socket.gethostname().partition(".")[0]
        write_configuration(
            folder,
            controller=f"{host}(127.0.0.1)",
            controller_port=free_port(),
            node_port=free_port(),
            more=ONE_NODE.format(host=host),
            # A requeued job waits for its old credential to expire: by default, two minutes.
            munge_options=",cred_expire=10",
        )
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))

        def start(name, *options):
            daemon = subprocess.Popen(
                [shutil.which(name, path=SEARCH_PATH), *options], stdout=log, stderr=log
            )
            stack.callback(daemon.wait)
            stack.callback(end_family, daemon.pid)

        start(*munge_command(folder))
        wait_for((folder / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        try:
            wait_for(lambda: slurm("sinfo", "--noheader", "--format=%t") == "idle", 60)
        except (AssertionError, subprocess.CalledProcessError):
            pytest.fail(f"Slurm did not start:\n{(folder / 'log').read_text()}")
        yield


def write_configuration(folder, munge_options="", **values):
    (folder / "state").mkdir()
    (folder / "munge.key").touch(mode=0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    values |= {"folder": folder, "user": getpass.getuser(), "munge_options": munge_options}
    (folder / "slurm.conf").write_text(CONFIGURATION.format(**values))
