"""Timing, child processes and the shape of a result."""

import json
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fedkcore.peer.home.home import Home

T = TypeVar("T")

GRAPHS = Path(__file__).resolve().parents[2] / "shared" / "data" / "graphs"
EMAIL = GRAPHS / "email-Eu-core.txt"
EMAIL_LABELS = GRAPHS / "email-Eu-core-department-labels.txt"
LASTFM = GRAPHS / "lastfm_asia_edges.csv"
CONDMAT = GRAPHS / "CA-CondMat.txt"
SLASHDOT = GRAPHS / "soc-Slashdot0902.txt.gz"
FEDKCORE = (sys.executable, "-m", "fedkcore")


class Row(NamedTuple):
    measure: str
    ours: str
    beside: str = ""
    ratio: str = ""


class Usage(NamedTuple):
    wall: float
    cpu: float
    peak_bytes: int
    printed: bytes

    @property
    def output(self) -> Any:
        return json.loads(self.printed)


def seconds_each(action: Callable[[], object], number: int) -> float:
    began = time.perf_counter()
    for _ in range(number):
        action()
    return (time.perf_counter() - began) / number


def apart(function: Callable[..., T], *arguments: object) -> T:
    """In a new process. A child's peak memory starts from its parent's, so keep parents small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(*command: object) -> Usage:
    began = time.perf_counter()
    words = list(map(str, command))
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, words)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, peak, printed)


def fedkcore(*arguments: object) -> Usage:
    """Run a command as a user would."""
    return measure(*FEDKCORE, *arguments)


class Servers(list[subprocess.Popen[bytes]]):
    """Running parties. Their figures come from Linux's /proc."""

    def cpu(self) -> float:
        fields = [Path(f"/proc/{one.pid}/stat").read_text().rpartition(")")[2] for one in self]
        ticks = sum(int(tick) for line in fields for tick in line.split()[11:13])
        return ticks / os.sysconf("SC_CLK_TCK")

    def peak_bytes(self) -> int:
        return self._most_bytes("VmHWM:")

    def resident_bytes(self) -> int:
        return self._most_bytes("VmRSS:")

    def _most_bytes(self, field: str) -> int:
        """Of the largest."""
        texts = [Path(f"/proc/{one.pid}/status").read_text() for one in self]
        return 1024 * max(int(text.partition(field)[2].split()[0]) for text in texts)


@contextmanager
def serving(*homes: Path) -> Iterator[Servers]:
    """From when every party answers its operator."""
    servers = Servers(
        subprocess.Popen([*FEDKCORE, "serve", "--home", home], stderr=subprocess.DEVNULL)
        for home in homes
    )
    try:
        while not all(Home(home).operator_url() for home in homes):
            if any(server.poll() is not None for server in servers):
                raise RuntimeError("a party did not start")
            time.sleep(0.1)
        yield servers
    finally:
        for server in servers:
            server.terminate()
        for server in servers:
            server.wait()
