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
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
# A requeued job waits for its old credential to expire: by default, two minutes.
AuthInfo=socket={folder}/munge.socket,cred_expire=10
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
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
NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=16384
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=closed Nodes=ALL State=DOWN
"""


def slurm(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def queue(*filters):
    """Return the ids of the jobs that wait, run or are ending."""
    return slurm("squeue", "--noheader", "--format=%i", *filters).split()


def clear_queue():
    slurm("scancel", f"--user={os.getuid()}")
    wait_for(lambda: not queue())


@contextmanager
def private_slurm():
    search = os.environ["PATH"] + ":/usr/sbin"
    programs = {name: shutil.which(name, path=search) for name in ("munged", "slurmctld", "slurmd")}
    require(all([*programs.values(), shutil.which("sbatch")]), "Run .ci/install-slurm")

    with ExitStack() as stack:
        # pytest's own folders are too deep for a socket.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        log = stack.enter_context((folder / "log").open("w"))
        _configure(folder)
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))

        def start(name, *options):
            daemon = subprocess.Popen([programs[name], *options], stdout=log, stderr=log)
            stack.callback(daemon.wait)
            stack.callback(end_family, daemon.pid)

        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
        start("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        wait_for((folder / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        try:
            wait_for(lambda: slurm("sinfo", "--noheader", "--format=%t") == "idle", 60)
        except (AssertionError, subprocess.CalledProcessError):
            pytest.fail(f"Slurm did not start:\n{(folder / 'log').read_text()}")
        yield


def _configure(folder):
    for name in ("state", "spool"):
        (folder / name).mkdir()
    (folder / "munge.key").touch(mode=0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "slurm.conf").write_text(
        CONFIGURATION.format(
            folder=folder,
            host=socket.gethostname().partition(".")[0],
            user=getpass.getuser(),
            controller_port=free_port(),
            node_port=free_port(),
        )
    )
