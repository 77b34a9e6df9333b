"""Timing, child processes and the shape of a result."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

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
    target: str = ""
    met: bool | None = None


class Usage(NamedTuple):
    wall: float
    cpu: float
    peak_bytes: int
    output: dict[str, Any]


def seconds_each(action: Callable[[], object], number: int) -> float:
    began = time.perf_counter()
    for _ in range(number):
        action()
    return (time.perf_counter() - began) / number


def reap(process: subprocess.Popen[bytes]) -> tuple[float, int]:
    """Wait for a process, and return its CPU seconds and peak memory."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{process.args} ended with status {process.returncode}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, peak


def fedkcore(*arguments: object) -> Usage:
    """Run a command as a user would, with --json."""
    began = time.perf_counter()
    command = [*FEDKCORE, *map(str, arguments), "--json"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    output = process.stdout.read() if process.stdout else b""
    cpu, peak = reap(process)
    return Usage(time.perf_counter() - began, cpu, peak, json.loads(output))
