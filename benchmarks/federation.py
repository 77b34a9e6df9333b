"""Four real parties with the sealed search, from their own exports to the first table."""

import asyncio
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import samples
from benchmarks.harness import Row, Usage, apart, fedkcore, serving
from benchmarks.peers import until_matched
from fedkcore import Client
from fedkcore.graphs import Graph, core_numbers, split
from fedkcore.local import free_ports

PARTIES, LABELS, PATIENCE = "abcd", "wxyz", 3600
_MEASURE = "four real sealed peers, from their exports to the first table"


class Truth(NamedTuple):
    vertices: int
    edges: int
    table: Counter[tuple[str, int]]


class Run(NamedTuple):
    truth: Truth
    phases: dict[str, tuple[float, float]]
    """Wall seconds, and CPU seconds of all parties."""
    rounds: int
    peak_bytes: int

    @property
    def wall(self) -> float:
        return sum(wall for wall, _ in self.phases.values())

    def cpu_per_edge(self, rounds: int | None = None) -> float:
        """In microseconds. With `rounds`, as if the search had taken so many."""
        total = sum(cpu for _, cpu in self.phases.values())
        saved = self.phases["search"][1] * (1 - (rounds or self.rounds) / self.rounds)
        return (total - saved) / self.truth.edges * 1e6

    def phase(self, name: str) -> str:
        wall, cpu = self.phases[name]
        rounds = f", {self.rounds} rounds" if name == "search" else ""
        return f"{wall:.0f} s, {cpu:.0f} s CPU{rounds}"


def slashdot() -> Iterator[Row]:
    tenth, whole = _run(samples.tenth_of_slashdot), _run(samples.slashdot)
    yield Row(
        f"{_MEASURE}, soc-Slashdot0902 {_size(whole)}",
        f"{whole.wall:.0f} s",
        f"a tenth {_size(tenth)}, {tenth.wall:.0f} s",
    )
    for name in whole.phases:
        yield Row(f"of which {name}", whole.phase(name), tenth.phase(name))
    for name, rounds in (("CPU per edge", None), ("the same at equal rounds", tenth.rounds)):
        ours, theirs = whole.cpu_per_edge(rounds), tenth.cpu_per_edge()
        yield Row(name, f"{ours:.0f} µs", f"{theirs:.0f} µs", f"{ours / theirs:.2f} times")
    yield Row("peak memory of a party", _memory(whole), _memory(tenth))


def million(patterns: bool = True) -> Iterator[Row]:
    run = _run(samples.heavy_tailed_million, patterns)
    yield Row(
        f"{_MEASURE}, a power law {_size(run)}{'' if patterns else ', without id patterns'}",
        f"{run.wall:.0f} s",
    )
    for name in run.phases:
        yield Row(f"of which {name}", run.phase(name))
    yield Row("peak memory of a party", _memory(run))


def _size(run: Run) -> str:
    return f"({run.truth.vertices:,} vertices, {run.truth.edges:,} edges)"


def _memory(run: Run) -> str:
    return f"{run.peak_bytes / 1e6:.0f} MB"


def _write_exports(make: Callable[[], samples.Edges], folder: Path) -> Truth:
    edges = make()
    labels = {vertex: LABELS[int(vertex) % len(LABELS)] for edge in edges for vertex in edge}
    groups = dict(zip(PARTIES, split(Graph(labels, edges), len(PARTIES)), strict=True))
    ids = {vertex: f"{name}{vertex}" for name, group in groups.items() for vertex in group}
    for name, group in groups.items():
        own = set(group)
        accounts = "".join(f"{ids[vertex]},{labels[vertex]}\n" for vertex in group)
        transfers = "".join(f"{ids[a]},{ids[b]}\n" for a, b in edges if a in own or b in own)
        (folder / f"{name}.labels.csv").write_text("id,label\n" + accounts)
        (folder / f"{name}.edges.csv").write_text("source,target\n" + transfers)
    cores = core_numbers(labels, edges)
    return Truth(len(labels), len(edges), Counter((labels[one], cores[one]) for one in labels))


def _run(make: Callable[[], samples.Edges], patterns: bool = True) -> Run:
    with tempfile.TemporaryDirectory() as name:
        truth = apart(_write_exports, make, Path(name))
        homes, began = [Path(name, party) for party in PARTIES], time.perf_counter()
        commands = _set_up(homes, patterns)
        phases = {"set-up": (time.perf_counter() - began, sum(one.cpu for one in commands))}
        began, spent = time.perf_counter(), 0.0
        with serving(*homes) as servers:

            def end(phase: str) -> None:
                nonlocal began, spent
                now, cpu = time.perf_counter(), servers.cpu()
                phases[phase], began, spent = (now - began, cpu - spent), now, cpu

            asyncio.run(until_matched(*homes))
            end("start and matching")
            rounds, table = asyncio.run(_ask(homes[0], end))
            peak = max(servers.peak_bytes(), *(one.peak_bytes for one in commands))
    if {cell[:2]: cell.vertices for cell in table} != truth.table:
        raise RuntimeError("the table differs from a central computation")
    return Run(truth, phases, rounds, peak)


def _set_up(homes: list[Path], patterns: bool) -> list[Usage]:
    """`init`, `card` and `link add`. Each party does its own, at the same time as the others."""
    port = free_ports(len(homes))

    def init(home: Path) -> list[Usage]:
        files = ["--labels", f"{home}.labels.csv", "--edges", f"{home}.edges.csv"]
        federation = ["--federation", "f", "--label-list", ",".join(LABELS), "--search", "sealed"]
        party = ["--name", home.name, "--address", f"127.0.0.1:{port + homes.index(home)}"]
        party += ["--owns", f"{home.name}*"] * patterns
        made = fedkcore("init", "--home", home, *files, *federation, *party)
        card = fedkcore("card", "--home", home)
        home.with_suffix(".card").write_bytes(card.printed)
        return [made, card]

    def link(home: Path) -> list[Usage]:
        cards = [other.with_suffix(".card") for other in homes if other != home]
        return [fedkcore("link", "add", "--home", home, *cards)]

    with ThreadPoolExecutor(len(homes)) as pool:
        return [one for step in (init, link) for done in pool.map(step, homes) for one in done]


async def _ask(home: Path, end: Callable[[str], None]) -> tuple[int, Any]:
    async with Client(home) as client:
        await client.cores(timeout=PATIENCE)
        end("search")
        table = await client.query(timeout=PATIENCE)
        end("the table")
        return (await client.status())["rounds"], table
