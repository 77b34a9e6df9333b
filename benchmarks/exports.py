"""Real peers on their own exports: matching, a restart, a small sync, and one relabel."""

import asyncio
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from benchmarks.harness import Row, fedkcore, serving
from benchmarks.peers import until_matched
from fedkcore import Client
from fedkcore.local import free_ports

OPEN_EDGES, ACCOUNTS = 100_000, 20_000
LARGE_EDGES, LARGE_ACCOUNTS = 1_000_000, 250_000


def _export(home: Path, accounts: int, edges: Iterable[tuple[str, str]]) -> list[object]:
    """Writes the files, and returns the options that name them."""
    labels, transfers = home.with_suffix(".labels.csv"), home.with_suffix(".edges.csv")
    labels.write_text("id,label\n" + "".join(f"{home.name}{n},x\n" for n in range(accounts)))
    transfers.write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in edges))
    return ["--home", home, "--labels", labels, "--edges", transfers]


def _init(home: Path, files: list[object], port: int) -> None:
    federation = ["--federation", "f", "--label-list", "x,y", "--search", "sealed"]
    fedkcore("init", *files, *federation, "--name", home.name, "--address", f"127.0.0.1:{port}")


def _until_matched(home: Path, edges: int) -> None:
    if (found := asyncio.run(until_matched(home))) != edges:
        raise RuntimeError(f"{found} edges match in place of {edges}")


def _between(numbers: range) -> list[tuple[str, str]]:
    return [(f"a{n % ACCOUNTS}", f"b{(n + n // ACCOUNTS) % ACCOUNTS}") for n in numbers]


def matching() -> Iterator[Row]:
    """Nine in ten edges match. Each time is until `status` shows the link matched."""
    tenth, hundredth, port = OPEN_EDGES // 10, OPEN_EDGES // 100, free_ports(2)
    with tempfile.TemporaryDirectory() as folder:
        a, b = Path(folder, "a"), Path(folder, "b")
        _init(a, _export(a, ACCOUNTS, _between(range(OPEN_EDGES))), port)
        _init(b, _export(b, ACCOUNTS, _between(range(tenth, OPEN_EDGES + tenth))), port + 1)
        for home, other in ((a, b), (b, a)):
            fedkcore(
                "link", "add", "--home", home, fedkcore("card", "--home", other).printed.decode()
            )
        times = []
        for _ in ("first", "after a restart"):
            began = time.perf_counter()
            with serving(a, b):
                _until_matched(a, OPEN_EDGES - tenth)
                _until_matched(b, OPEN_EDGES - tenth)
                times.append(time.perf_counter() - began)
                if len(times) == 2:
                    files = _export(a, ACCOUNTS, _between(range(hundredth, OPEN_EDGES + hundredth)))
                    began = time.perf_counter()
                    fedkcore("sync", *files)
                    _until_matched(a, OPEN_EDGES - tenth + hundredth)
                    times.append(time.perf_counter() - began)
    first, again, synced = times
    measure = f"two peers start and match {OPEN_EDGES:,} open edges each"
    yield Row(measure, f"{first:.0f} s")
    for measure, seconds in (
        ("the same after a restart", again),
        ("a sync that changes 1%", synced),
    ):
        yield Row(measure, f"{seconds:.0f} s", "the first time", f"{seconds / first:.0%}")


def relabel() -> Iterator[Row]:
    def edge(number: int) -> tuple[str, str]:
        step, start = divmod(number, LARGE_ACCOUNTS)
        return f"a{start}", f"{'ab'[step % 2]}{(start + step + 1) % LARGE_ACCOUNTS}"

    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder, "a")
        _init(home, _export(home, LARGE_ACCOUNTS, map(edge, range(LARGE_EDGES))), free_ports(1))
        with serving(home):
            runs = [fedkcore("label", "--home", home, f"a{n}", "y", "--json") for n in range(5)]
            idle = min(fedkcore("log", "--home", home).wall for _ in range(3))
            calls = sorted(asyncio.run(_relabel(home, f"a{n}")) for n in range(5))
    if any(run.output != {"changed": 1} for run in runs):
        raise RuntimeError("a label did not change")
    commands = sorted(run.wall for run in runs)
    for measure, seconds, beside in (
        (f"one relabel on a running party of {LARGE_EDGES:,} edges, by `Client`", calls, ""),
        ("the same by `fedkcore label`", commands, f"`fedkcore log`, {idle:.2f} s"),
    ):
        ratio = f"{seconds[2] / idle:.1f} times" if beside else ""
        span = f"{seconds[0]:.2f} to {seconds[-1]:.2f} s"
        yield Row(measure, span, beside, ratio)


async def _relabel(home: Path, vertex: str) -> float:
    began = time.perf_counter()
    async with Client(home) as client:
        if await client.set_labels({vertex: "x"}) != 1:
            raise RuntimeError("a label did not change")
    return time.perf_counter() - began
