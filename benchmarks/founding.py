"""Four real sealed parties, made from their own exports, and a clock for what they then do."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import Servers, Usage, fedkcore, serving
from benchmarks.peers import until_matched
from fedkcore import Client
from fedkcore.local import free_ports

PARTIES, LABELS, PATIENCE = "abcd", "wxyz", 7200

Table = Counter[tuple[str, int]]


class Phase(NamedTuple):
    wall: float
    cpu: float
    """Of all parties, and of their commands."""

    def __str__(self) -> str:
        return f"{self.wall:.0f} s ({self.cpu:.0f} s CPU)"


class Federation:
    def __init__(self, folder: Path) -> None:
        self.homes = [folder / party for party in PARTIES]
        self.phases: dict[str, Phase] = {}
        self.rounds = 0
        self.peak_of_commands = self.peak_of_servers = 0
        self._servers, self._commands_cpu = Servers(), 0.0

    @property
    def peak_bytes(self) -> int:
        return max(self.peak_of_commands, self.peak_of_servers)

    def total(self, *names: str) -> Phase:
        phases = [self.phases[name] for name in names or self.phases]
        return Phase(*map(sum, zip(*phases, strict=True)))

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began, spent = time.perf_counter(), self._cpu()
        yield
        self.phases[name] = Phase(time.perf_counter() - began, self._cpu() - spent)
        if self._servers:
            self.peak_of_servers = self._servers.peak_bytes()

    def _cpu(self) -> float:
        return self._servers.cpu() + self._commands_cpu

    def at_each(self, command: str, options: Callable[[Path], Iterable[object]]) -> list[Usage]:
        """Each party runs it at the same time as the others."""

        def run(home: Path) -> Usage:
            return fedkcore(*command.split(), "--home", home, *options(home))

        with ThreadPoolExecutor(len(self.homes)) as pool:
            done = list(pool.map(run, self.homes))
        self._commands_cpu += sum(one.cpu for one in done)
        self.peak_of_commands = max(self.peak_of_commands, *(one.peak_bytes for one in done))
        return done

    @contextmanager
    def founded(self, options: Callable[[Path], Sequence[object]]) -> Iterator[Table]:
        """From the files beside each home to the first table. The parties then still run."""
        with self.phase("`init`, `card` and `link add`"):
            self._set_up(options)
        began = time.perf_counter()
        with serving(*self.homes) as self._servers:
            asyncio.run(until_matched(*self.homes))
            spent = self._servers.cpu()
            self.phases["start and matching"] = Phase(time.perf_counter() - began, spent)
            yield asyncio.run(self._first_table())

    def _set_up(self, options: Callable[[Path], Sequence[object]]) -> None:
        port, homes = free_ports(len(self.homes)), self.homes
        self.at_each(
            f"init --federation f --label-list {','.join(LABELS)} --search sealed",
            lambda home: [
                *("--labels", f"{home}.labels.csv", "--edges", f"{home}.edges.csv"),
                *("--name", home.name, "--address", f"127.0.0.1:{port + homes.index(home)}"),
                *options(home),
            ],
        )
        cards = [one.printed.decode() for one in self.at_each("card", lambda _: [])]
        # One at a time, as an earlier release takes no more.
        for _ in homes[1:]:
            cards.append(cards.pop(0))
            self.at_each("link add", lambda home: [cards[homes.index(home)]])

    async def _first_table(self) -> Table:
        async with Client(self.homes[0]) as client:
            with self.phase("search"):
                await client.cores(timeout=PATIENCE)
            self.rounds = (await client.status())["rounds"]
            with self.phase("the table"):
                cells = await client.query(timeout=PATIENCE)
        return table_of(cells)


def table_of(cells: object) -> Table:
    if not isinstance(cells, list):
        raise TypeError("a count in place of a table")
    return Counter({(cell.label, cell.core): cell.vertices for cell in cells})


def check(found: object, central: object) -> None:
    if found != central:
        raise RuntimeError("an answer differs from a central computation")


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"
