"""The core search: beside the paper's schedule, its own floor, and general secure computation."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import fedkcore
from benchmarks.comparison import Units
from benchmarks.harness import EMAIL, LASTFM, Row, seconds_each
from benchmarks.rivals import lower_by_one
from fedkcore.graphs import load_graph
from fedkcore.local import free_ports


class Search(NamedTuple):
    result: fedkcore.Simulation
    wall: float
    cpu: float
    probe: float
    comparison: float


@cache
def _encrypted_search(graph: Path) -> Search:
    """As the machine's speed varies, unit costs are sampled all along, and not charged."""
    units, probes, comparisons, calls = Units(), list[float](), list[float](), count()

    def sample(_progress: fedkcore.Progress) -> None:
        if next(calls) % 10 == 0:
            probes.append(seconds_each(units.probe, 2))
            comparisons.append(seconds_each(units.comparison, 50))

    wall, cpu = time.perf_counter(), time.process_time()
    result = fedkcore.simulate(graph, query=False, progress=sample)
    sampling = 2 * sum(probes) + 50 * sum(comparisons)
    wall, cpu = time.perf_counter() - wall - sampling, time.process_time() - cpu - sampling
    return Search(result, wall, cpu, mean(probes), mean(comparisons))


def floor() -> Iterator[Row]:
    run = _encrypted_search(EMAIL)
    probe, comparison = run.probe, run.comparison
    least = run.result.probes * probe + run.result.comparisons * comparison
    yield Row(
        "CPU of the search, email-Eu-core",
        f"{run.cpu:.0f} s",
        f"its floor, {least:.0f} s (at {probe * 1e3:.2f} ms and {comparison * 1e6:.0f} us)",
        f"{run.cpu / least:.2f} times",
        "at most 1.5",
        run.cpu <= 1.5 * least,
    )


def schedule() -> Iterator[Row]:
    result = _encrypted_search(EMAIL).result
    ours = result.comparisons / (2 * result.edges)
    theirs = lower_by_one.comparisons(load_graph(EMAIL)) / (2 * result.edges)
    yield Row(
        "comparisons per directed edge, email-Eu-core",
        f"{ours:.1f}",
        f"lower by one, {theirs:.0f}",
        f"{theirs / ours:.1f} times fewer",
        "at most 13",
        ours <= 13,
    )


def mpyc() -> Iterator[Row]:
    if find_spec("mpyc") is None:
        raise ModuleNotFoundError(name="mpyc")
    for name, graph, factor in (("email-Eu-core", EMAIL, 1), ("LastFM Asia", LASTFM, 5)):
        ours = _encrypted_search(graph).wall
        theirs, stopped = _run_mpyc(graph, patience=6 * ours)
        yield Row(
            f"wall time of the search, {name}",
            f"{ours:.0f} s",
            f"MPyC, {stopped}{theirs:.0f} s",
            "" if stopped else f"{theirs / ours:.2f} times as fast",
            "faster" if factor == 1 else "5 times, or MPyC does not finish",
            bool(stopped) or theirs >= factor * ours,
        )


def _run_mpyc(graph: Path, patience: float) -> tuple[float, str]:
    """Seconds taken, and why it did not finish if it did not."""
    port = free_ports(3)
    command = [sys.executable, "-m", "benchmarks.rivals.mpyc_peel", str(graph), "--no-log"]
    command += [f"-P127.0.0.1:{port + party}" for party in range(3)]
    with tempfile.NamedTemporaryFile() as log:
        began = time.perf_counter()
        parties = [
            subprocess.Popen([*command, f"-I{party}"], stdout=log, stderr=log) for party in range(3)
        ]
        try:
            while True:
                time.sleep(0.2)
                statuses, seconds = [party.poll() for party in parties], time.perf_counter() - began
                errors = Path(log.name).read_text(errors="replace")
                if statuses == [0, 0, 0]:
                    return seconds, ""
                if "MemoryError" in errors:
                    return seconds, "out of memory (a quarter of the machine's each) after "
                if any(statuses):
                    raise RuntimeError(f"MPyC failed:\n{errors[-2000:]}")
                if seconds > patience:
                    return seconds, "stopped unfinished after "
        finally:
            for party in parties:
                party.kill()
                party.wait()
