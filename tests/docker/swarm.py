"""A real swarm of two Docker engines that share nothing with the machine's own.

Each node has its own network, mounts, host name and process ids. A veth pair joins the two, and
nothing leads out. A node's first process ends with ours, and the kernel then ends all the others.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from tests.docker.engine import PATIENCE, run, until, works

_PROGRAMS = ("containerd", "docker", "dockerd", "ip", "iptables", "mount", "nsenter", "unshare")
_NAMESPACES = ("--net", "--mount", "--uts", "--pid")
_UNSHARE = ("unshare", *_NAMESPACES, "--fork", "--mount-proc")
_FIRST_PROCESS = """
import signal, socket, sys
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
socket.sethostname(sys.argv[1])
print(flush=True)
sys.stdin.read()
"""


def obstacle():
    """Why no swarm can run here, if none can."""
    if sys.platform != "linux" or os.geteuid() != 0:
        return "it needs root on Linux"
    if missing := [program for program in _PROGRAMS if not shutil.which(program)]:
        return f"it needs {', '.join(missing)}"
    if not works(*_UNSHARE, "true"):
        return "namespaces cannot be made"
    for kind in (["veth"], ["bridge"], ["vxlan", "id", "1", "dstport", "4789"]):
        if not works(*_UNSHARE, "ip", "link", "add", "trial", "type", *kind):
            return f"the kernel has no {kind[0]} devices"
    return None


class Node:
    def __init__(self, name, address, folder):
        self.name, self.address, self.folder = name, address, folder / name
        self.folder.mkdir()
        self.host = f"unix://{self.folder}/docker.sock"
        self._cgroup = f"{folder.name}-{name}"
        self._daemons = {}
        self._first = subprocess.Popen(
            [*_UNSHARE, sys.executable, "-c", _FIRST_PROCESS, name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert self._first.stdout.readline()
        self.pid = _child(self._first)
        self._enter = ["nsenter", f"--target={self.pid}", *_NAMESPACES]

    def inside(self, *command):
        return run(*self._enter, *command)

    def docker(self, *arguments, **options):
        return run("docker", "--host", self.host, *arguments, **options)

    def boot(self):
        self.inside("mount", "-t", "tmpfs", "tmpfs", "/run")
        if Path("/etc/docker").is_dir():  # Some releases keep a key there.
            self.inside("mount", "-t", "tmpfs", "tmpfs", "/etc/docker")
        self.inside("mount", "--make-rshared", "/")
        self.inside("ip", "address", "add", f"{self.address}/24", "dev", "wire")
        for device in ("lo", "wire"):
            self.inside("ip", "link", "set", device, "up")
        (self.folder / "containerd.toml").write_text(
            "version = 2\n"
            'disabled_plugins = ["io.containerd.grpc.v1.cri", "io.containerd.internal.v1.opt"]\n'
            f"root = {json.dumps(str(self.folder / 'containerd'))}\n"
        )
        settings = {
            "hosts": [self.host],
            "data-root": str(self.folder / "docker"),
            "containerd": "/run/containerd/containerd.sock",
            "cgroup-parent": f"/{self._cgroup}",
            "exec-opts": ["native.cgroupdriver=cgroupfs"],
            "dns": ["127.0.0.1"],
        }
        (self.folder / "daemon.json").write_text(json.dumps(settings))
        self._start("containerd", "--config", self.folder / "containerd.toml")
        self.start_engine()

    def start_engine(self):
        self._start("dockerd", "--config-file", self.folder / "daemon.json")

        def answers():
            assert self._daemons["dockerd"].poll() is None, self._log("dockerd").read_text()
            return self.docker("info", status=None).returncode == 0

        until(answers)

    def stop_engine(self):
        engine = self._daemons.pop("dockerd")
        os.kill(_child(engine), signal.SIGTERM)
        engine.wait(PATIENCE)

    def remove(self):
        self._first.communicate(timeout=PATIENCE)
        for daemon in self._daemons.values():
            daemon.wait(PATIENCE)
        cgroups = Path("/sys/fs/cgroup")
        for group in [*cgroups.glob(self._cgroup), *cgroups.glob(f"*/{self._cgroup}")]:
            for folder, _, _ in os.walk(group, topdown=False):
                with suppress(FileNotFoundError):
                    Path(folder).rmdir()

    def _start(self, program, *arguments):
        with self._log(program).open("a") as log:
            self._daemons[program] = subprocess.Popen(
                [*self._enter, program, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def _log(self, program):
        return self.folder / f"{program}.log"


def form_swarm(folder, stack):
    """The manager and the worker. Closing the ExitStack `stack` ends both."""
    nodes = []
    for name, address in (("node-a", "10.99.0.1"), ("node-b", "10.99.0.2")):
        nodes.append(Node(name, address, folder))
        stack.callback(nodes[-1].remove)
    manager, worker = nodes
    ends = [("name", "wire", "netns", node.pid) for node in nodes]
    run("ip", "link", "add", *ends[0], "type", "veth", "peer", *ends[1])
    for node in nodes:
        node.boot()
    manager.docker("swarm", "init", "--advertise-addr", manager.address)
    token = manager.docker("swarm", "join-token", "--quiet", "worker").stdout.strip()
    worker.docker("swarm", "join", "--token", token, f"{manager.address}:2377")
    return manager, worker


def _child(process):
    """`unshare` and `nsenter` fork to enter the namespace of process ids."""
    for status in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError):
            if f"\nPPid:\t{process.pid}\n" in status.read_text():
                return int(status.parent.name)
    raise AssertionError(f"{process.args} has ended")
