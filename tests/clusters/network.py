"""Test hosts on a private network, each in namespaces of its own. Nothing leads out of it.

The namespaces have no names and are held open only by a process, which ends when this one closes
its pipe or dies. Every process of a host ends with it, so nothing can be left behind.
"""

import os
import shutil
import subprocess
from contextlib import ExitStack

import psutil

from tests.cli_helpers import wait_for
from tests.clusters.helpers import require

PATH = os.environ["PATH"] + ":/usr/sbin"
TOOLS = ("unshare", "nsenter", "ip", "ss", "vde_switch", "wirefilter")
NAMESPACES = ("--net", "--uts", "--mount", "--pid")


def require_namespaces():
    require(all(shutil.which(tool, path=PATH) for tool in TOOLS), "Run .ci/install-slurm")
    allowed = subprocess.run(["unshare", *NAMESPACES, "--fork", "true"], capture_output=True)
    require(not allowed.returncode and os.access("/dev/net/tun", os.W_OK), "Namespaces need root")


class Host:
    """A machine with its own name, network and processes, and the test's file system."""

    def __init__(self, stack, name, address=None):
        self.name, self.address, self._stack = name, address, stack
        # The first process of a namespace must collect its orphans, as a waiting bash does.
        command = ["unshare", *NAMESPACES, "--fork", "--kill-child", "--mount-proc"]
        command += ["bash", "-c", "echo; cat; exit"]
        holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        stack.enter_context(holder).stdout.readline()
        [first] = psutil.Process(holder.pid).children()
        self.pid = first.pid
        self.shell(f"hostname {name}; ip link set lo up")

    def command(self, *words):
        return ["nsenter", f"--target={self.pid}", *NAMESPACES, "--wd=/", *map(str, words)]

    def run(self, *words):
        env = os.environ | {"PATH": PATH}
        done = subprocess.run(self.command(*words), capture_output=True, text=True, env=env)
        assert done.returncode == 0, (words, done.stdout, done.stderr)
        return done.stdout.strip()

    def shell(self, script):
        return self.run("sh", "-ec", script)

    def start(self, script, log):
        """Leave a command running on this host."""
        self.run("sh", "-c", 'setsid -f sh -c "$0" </dev/null >>"$1" 2>&1', script, log)

    def listening(self):
        """Return the TCP ports that are open to other hosts."""
        places = [line.split()[3].rpartition(":") for line in self.run("ss", "-Hltn").splitlines()]
        return {int(port) for where, _, port in places if where not in ("127.0.0.1", "[::1]")}


class Network(ExitStack):
    """Hosts on one switch. `delays` maps each name to the milliseconds of its link, each way."""

    def __init__(self, folder, delays):
        super().__init__()
        self._folder, self._delays = folder, delays
        self.hosts = {}

    def __enter__(self):
        with ExitStack() as undo:
            undo.callback(self.close)
            self._switch = Host(self, "switch")
            self._switch.shell("ip link add switch up type bridge")
            addresses = {name: f"10.77.0.{i}" for i, name in enumerate(self._delays, 1)}
            lines = [f"{address} {name}" for name, address in addresses.items()]
            (self._folder / "hosts").write_text("\n".join(["127.0.0.1 localhost", *lines, ""]))
            (self._folder / "nsswitch.conf").write_text("hosts: files\n")
            for name, address in addresses.items():
                self.hosts[name] = Host(self, name, address)
                self._plug_in(self.hosts[name])
            undo.pop_all()
        return self

    def cut_off(self, name):
        """Drop all of a host's packets, without telling either side."""
        self._switch.shell(f"ip link set {name}-b nomaster")

    def _plug_in(self, host):
        name, delay = host.name, self._delays[host.name]
        link = name if delay else f"{name}-b"
        host.shell(f"ip link add eth0 type veth peer name {link}")
        # Seen from outside, where both hosts' processes have their ids.
        outside = ["nsenter", f"--target={host.pid}", "--net", "ip", "link", "set", link]
        subprocess.run([*outside, "netns", str(self._switch.pid)], check=True, env={"PATH": PATH})
        host.shell(
            f"ip address add {host.address}/24 dev eth0; ip link set eth0 up;"
            f"mount --bind {self._folder}/hosts /etc/hosts;"
            f"mount --bind {self._folder}/nsswitch.conf /etc/nsswitch.conf"
        )
        if delay:
            self._delay(name, delay)
        self._switch.shell(f"ip link set {link} up; ip link set {name}-b master switch up")

    def _delay(self, name, milliseconds):
        """Lead the link through wirefilter, between two taps, since not every kernel has netem."""
        switch, hub, log = self._switch, self._folder / f"{name}.hub", self._folder / "wires.log"
        switch.shell(
            f"ip link add {name}-br up type bridge; ip link set {name} master {name}-br;"
            f"ip tuntap add {name}-a mode tap; ip tuntap add {name}-b mode tap;"
            f"ip link set {name}-a master {name}-br up"
        )
        switch.start(f"sleep infinity | vde_switch --hub --tap {name}-a --sock {hub}", log)
        wait_for((hub / "ctl").exists)
        switch.start(f"sleep infinity | wirefilter -v {hub}:tap://{name}-b -d {milliseconds}", log)
