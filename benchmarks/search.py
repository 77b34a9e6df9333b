"""One vertex to a party: both searches, beside the paper's schedule and general computation."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import fedkcore
from benchmarks.comparison import BITS, HIGHEST, Units
from benchmarks.harness import EMAIL, LASTFM, Row, seconds_each
from benchmarks.peers import search_among_four
from benchmarks.rivals import lower_by_one
from benchmarks.tallies import table_of_powers
from fedkcore.crypto.comparison import Asker
from fedkcore.graphs import load_graph
from fedkcore.local import free_ports


class Search(NamedTuple):
    result: fedkcore.Simulation
    wall: float
    cpu: float
    probe: float
    comparison: float


def _search(graph: Path, search: str) -> Search:
    """As the machine's speed varies, unit costs are sampled all along, and not charged."""
    units, probes, comparisons, calls = Units(), list[float](), list[float](), count()

    def sample(_progress: fedkcore.Progress) -> None:
        if next(calls) % 10 == 0:
            probes.append(seconds_each(units.probe, 2))
            comparisons.append(seconds_each(units.comparison, 50))

    wall, cpu = time.perf_counter(), time.process_time()
    result = fedkcore.simulate(graph, query=False, search=search, progress=sample)
    sampling = 2 * sum(probes) + 50 * sum(comparisons)
    wall, cpu = time.perf_counter() - wall - sampling, time.process_time() - cpu - sampling
    return Search(result, wall, cpu, mean(probes), mean(comparisons))


def email() -> Iterator[Row]:
    pairwise = _search(EMAIL, "pairwise")
    result, probe, comparison = pairwise.result, pairwise.probe, pairwise.comparison
    least = result.probes * probe + result.comparisons * comparison
    yield Row(
        "CPU of the pairwise search, email-Eu-core, 1,005 parties",
        f"{pairwise.cpu:.0f} s",
        f"its floor, {least:.0f} s (a probe {probe * 1e3:.1f} ms, "
        f"a comparison {comparison * 1e6:.0f} µs)",
        f"{pairwise.cpu / least:.2f} times",
    )
    ours = result.comparisons / (2 * result.edges)
    theirs = lower_by_one.comparisons(load_graph(EMAIL)) / (2 * result.edges)
    yield Row(
        "its comparisons per directed edge",
        f"{ours:.1f}",
        f"a model of the paper's lower-by-one, {theirs:.0f}",
        f"{theirs / ours:.1f} times fewer",
    )
    yield from _sealed_beside(pairwise)
    sealed = search_among_four(EMAIL, "sealed").wall
    rival = _run_mpyc(EMAIL, patience=6 * pairwise.wall)
    yield _beside_mpyc("four real sealed peers, from the query, email-Eu-core", sealed, *rival)
    yield _beside_mpyc("the pairwise search among 1,005 simulated ones", pairwise.wall, *rival)


def lastfm() -> Iterator[Row]:
    ours = _search(LASTFM, "pairwise").wall
    rival = _run_mpyc(LASTFM, patience=6 * ours)
    yield _beside_mpyc("the pairwise search, LastFM Asia, 7,624 parties", ours, *rival)


def _sealed_beside(pairwise: Search) -> Iterator[Row]:
    """The runs are minutes apart, so the sealed one is scaled by the unit costs sampled in each."""
    sealed = _search(EMAIL, "sealed")
    cpu, parties = sealed.cpu * pairwise.comparison / sealed.comparison, sealed.result.parties
    ours, theirs = (
        f"{run.result.bytes / 1e6:.0f} MB, {run.result.virtual_seconds:.0f} virtual s"
        for run in (sealed, pairwise)
    )
    yield Row(
        "CPU of the sealed search among the same 1,005",
        f"{cpu:.0f} s at that speed ({sealed.cpu:.0f} s as run), {ours}",
        f"pairwise, {pairwise.cpu:.0f} s, {theirs}",
        f"{cpu / pairwise.cpu:.1f} times",
    )
    cpu += parties * table_of_powers()
    other = pairwise.cpu + parties * seconds_each(lambda: Asker(BITS, HIGHEST), 100)
    yield Row(
        "the same with the keys and tables that simulated parties share",
        f"{cpu:.0f} s",
        f"pairwise, {other:.0f} s",
        f"{cpu / other:.1f} times",
    )


def _beside_mpyc(name: str, ours: float, theirs: float, stopped: str) -> Row:
    return Row(
        f"wall time of {name}",
        f"{ours:.{1 if ours < 10 else 0}f} s",
        f"MPyC, three local parties, {stopped}{theirs:.0f} s",
        "" if stopped else f"{theirs / ours:.1f} times as fast",
    )


def _run_mpyc(graph: Path, patience: float) -> tuple[float, str]:
    """Seconds taken, and why it did not finish if it did not."""
    if find_spec("mpyc") is None:
        raise ModuleNotFoundError(name="mpyc")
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
