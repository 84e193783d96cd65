"""Slurm with a controller and three nodes, each a host with its own name, clock and delay."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from dmg_dist.clusters.tls import write_keys
from dmg_dist.store.location import Location
from dmg_dist.store.run_record import read_run
from tests.cli_helpers import dmg_command, wait_for
from tests.clusters.helpers import require
from tests.clusters.network import Network, require_namespaces
from tests.clusters.slurm_daemons import munge_command, require_slurm, write_configuration
from tests.runtime.jobs import FLAGS, faults, submit

pytestmark = [pytest.mark.cluster, pytest.mark.timeout(900)]

SECONDS = 240
DELAY_MILLISECONDS = {"control": 0, "login": 0, "node1": 2, "node2": 5, "node3": 10}
SKEW_SECONDS = {"node1": 45, "node2": -45, "node3": 90}
CONTROLLER_PORT, NODE_PORT = 6817, 6818
CLOCK_SOURCE = Path(__file__).with_name("skewed_clock.c")

# Prints how each of the addresses HOST:PORT treats a caller who has no key, another, or the run's.
KNOCK = """
import json, socket, ssl, sys

def answers(address, folder):
    host, _, port = address.partition(":")
    try:
        with socket.create_connection((host, int(port)), timeout=60) as line:
            if folder == "plain":
                line.sendall(b"GET / HTTP/1.0\\r\\n\\r\\n")
                # A TLS server may answer with an alert, which starts with this byte.
                return line.recv(1) not in (b"", b"\\x15")
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
            if folder != "anonymous":
                tls.load_cert_chain(f"{folder}/tls.crt", f"{folder}/tls.key")
            # Dask greets whoever it accepts.
            return bool(tls.wrap_socket(line).recv(1))
    except (ssl.SSLError, ConnectionResetError, BrokenPipeError):
        return False

print(json.dumps([answers(address, sys.argv[1]) for address in sys.argv[2:]]))
"""
CLOCK = "import socket, time; print(socket.gethostname(), time.time())"


class Site:
    """Slurm's daemons on a network. Commands are given on the host "login"."""

    def __init__(self, folder, network):
        self.folder, self.network, self.hosts = folder, network, network.hosts
        self.log = folder / "log"
        nodes = [f"NodeName={name} CPUs=1 RealMemory=2048" for name in SKEW_SECONDS]
        ports = {"controller_port": CONTROLLER_PORT, "node_port": NODE_PORT}
        more = [*nodes, f"TaskProlog={self._write_clocks()}"]
        write_configuration(folder, controller="control", more="\n".join(more), **ports)
        self.hosts["control"].start(" ".join(munge_command(folder)), self.log)
        wait_for((folder / "munge.socket").exists)
        self.start_controller()
        for name in SKEW_SECONDS:
            self.hosts[name].start("slurmd -D", self.log)
        wait_for(
            lambda: self.slurm("sinfo", "-h", "-p", "main", "-o", "%t %D") == "idle 3", SECONDS
        )

    def slurm(self, *command):
        return self.hosts["login"].run(*command)

    def start_controller(self):
        self.hosts["control"].start("slurmctld -D", self.log)

    def stop_controller(self):
        self.hosts["control"].shell(f"kill $(cat {self.folder}/slurmctld.pid)")
        wait_for(lambda: not self.hosts["control"].listening())
        wait_for(lambda: not (self.folder / "slurmctld.pid").exists())

    def running_jobs(self):
        """Return the id of the job on each node."""
        lines = self.slurm("squeue", "-h", "--states=RUNNING", "-o", "%N %i").splitlines()
        return dict(line.split() for line in lines)

    def _write_clocks(self):
        """Return a script by which Slurm gives every job the wrong clock of its node."""
        cases = "".join(f"{n}) echo export DMG_TEST_SKEW={s};; " for n, s in SKEW_SECONDS.items())
        script, library = self.folder / "clocks", self.folder / "skewed_clock.so"
        subprocess.run(["cc", "-shared", "-fPIC", "-o", library, CLOCK_SOURCE], check=True)
        script.write_text(
            f"#!/bin/sh\necho export LD_PRELOAD={library}\ncase $SLURMD_NODENAME in {cases}esac\n"
        )
        script.chmod(0o755)
        return script


@pytest.fixture
def site(monkeypatch):
    require_slurm()
    require_namespaces()
    require(shutil.which("cc"), "Run .ci/install-slurm")
    # pytest's own folders are too deep for a socket.
    with (
        tempfile.TemporaryDirectory(prefix="slurm-") as folder,
        Network(Path(folder), DELAY_MILLISECONDS) as network,
    ):
        monkeypatch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
        try:
            yield Site(Path(folder), network)
        finally:
            print(Path(folder, "log").read_text()[-2000:])


def assert_only_the_key_opens_a_port(site, keys, other_keys):
    addresses = [
        f"{host.address}:{port}"
        for host in site.hosts.values()
        for port in host.listening() - {CONTROLLER_PORT, NODE_PORT}
    ]
    assert len(addresses) >= 4  # The scheduler, and a worker on each node.
    write_keys(other_keys)
    for caller in ("plain", "anonymous", other_keys, keys):
        answers = json.loads(
            site.hosts["control"].run(sys.executable, "-c", KNOCK, caller, *addresses)
        )
        assert answers == [caller == keys] * len(addresses), caller


def test_a_node_is_cut_off_and_the_controller_restarts(site, tmp_path, cluster_file, client):
    local_rows = submit(tmp_path / "local", client)
    gate, store, login = tmp_path / "gate", tmp_path / "store", site.hosts["login"]
    gate.touch()
    keys = {"jobs": 3, "interface": "eth0", "walltime": "30m", "log_directory": "logs"}
    prologue = [f'{sys.executable} -c "{CLOCK}" > {tmp_path}/clock-$SLURM_JOB_ID']
    file = cluster_file("slurm", shared_directory=".", prologue=prologue, **keys)
    # Dask notices a silent peer after this time, by default 30 s.
    env = faults("slow_batches", gate=gate) | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "15s"}
    command = dmg_command("submit", *FLAGS, "--store", store, "--cluster", file, "--format=json")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    run = subprocess.Popen(login.command(*command), env=os.environ | env, **pipes)

    def wait_for_workers(count):
        def are_there():
            assert run.poll() is None, run.communicate()[1]
            time.sleep(0.5)
            record = store.exists() and read_run(Location(store))
            progress = record and record.progress
            return progress and progress.batches_drawn and progress.workers == count

        wait_for(are_there, SECONDS)

    wait_for_workers(3)
    first_jobs = site.running_jobs()
    for node, skew in SKEW_SECONDS.items():
        clock = tmp_path / f"clock-{first_jobs[node]}"
        name, seconds = clock.read_text().split()
        assert (name, float(seconds) - clock.stat().st_mtime) == (node, pytest.approx(skew, abs=20))
    (tmp_path / "stranger").mkdir()
    assert_only_the_key_opens_a_port(site, next(tmp_path.glob(".dmg-*")), tmp_path / "stranger")

    site.stop_controller()
    site.network.cut_off("node2")
    wait_for_workers(2)
    site.start_controller()
    wait_for(lambda: site.hosts["control"].listening())
    # The restarted controller still serves the run: a job that is cancelled is replaced.
    site.slurm("scancel", first_jobs["node1"])
    wait_for(lambda: site.running_jobs().get("node1") not in (None, first_jobs["node1"]), SECONDS)

    gate.unlink()
    output, log = run.communicate(timeout=SECONDS)
    assert run.returncode == 0 and "Traceback" not in log, log
    assert json.loads(output) == local_rows
    assert not site.slurm("squeue", "-h", "--states=PENDING,RUNNING")
    assert not list(tmp_path.glob(".dmg-*"))
