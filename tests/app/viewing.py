"""Three banks with days and amounts, as real peers on a thread beside the command under test."""

import asyncio
import csv
import io
import json
import threading
from collections import Counter
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import networkx
import pytest
import typer

from fedkcore.cli.main import app
from fedkcore.crypto import paillier
from fedkcore.local import free_ports
from fedkcore.peer.home.home import Home
from tests.peer.federations import Federation

FORMULA, MARKUP = "n=1;=2+3", 'n<b>&"]]>\u202e'
BANKS = ("north", "south", "west")
"""A vertex belongs to the bank of its first letter, or else to north."""
HOSTILE = ("=HYPERLINK(1)", FORMULA, MARKUP)
LARGE = "--min-amount 5000 --since 2026-10-01 --until 2026-10-31"
COLUMNS = "--time-column day --amount-column amount"
_EVERY_ENTRY = ("time", "event", "entry", "digest", "query")


class Transfer(NamedTuple):
    source: str
    target: str
    day: str
    amount: int


def clique(vertices, day, amount):
    return [Transfer(a, b, day, amount) for a, b in combinations(vertices, 2)]


RING = clique(["n1", "n2", "s1", "w1"], "2026-10-31", 5000)
SMALL = clique([*HOSTILE, "s2", "s3"], "2026-10-10", 4999)
LATE = Transfer("n3", "s4", "2026-10-31", 9000)
"""South books it in November."""
TRANSFERS = [*RING, *SMALL, LATE, Transfer("w2", "w1", "2026-09-30", 9000)]


def owner(vertex):
    return next((bank for bank in BANKS if bank[0] == vertex[0]), "north")


def vertices_of(transfers):
    return sorted({end for one in transfers for end in one[:2]})


def cores_of(transfers, bank=None):
    """By NetworkX."""
    graph = networkx.Graph(one[:2] for one in transfers)
    graph.add_nodes_from(vertices_of(TRANSFERS))
    cores = networkx.core_number(graph).items()
    return {vertex: core for vertex, core in cores if bank in (None, owner(vertex))}


def core_counts(printed):
    counts = Counter()
    for cell in json.loads(printed)["distribution"]:
        counts[cell["core"]] += cell["count"]
    return counts


_ONE_KEY, _ONE_PARSER = cache(paillier.SecretKey), cache(typer.main.get_command)


@contextmanager
def quickly():
    """A new tally key for each query, and a new parser for each command, are most of the cost."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paillier, "SecretKey", _ONE_KEY)
        patch.setattr(typer.main, "get_command", _ONE_PARSER)
        yield


def command(*words):
    """For setting up, so what it prints is dropped."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        app(list(map(str, words)), standalone_mode=False)


class Banks(Federation):
    def __init__(self, folder, search, options):
        """`options` has those of `init` for each bank."""
        self.folder, self.homes, self.nodes, self._stacks = folder, {}, {}, {}
        self.loop = asyncio.new_event_loop()
        port, card = free_ports(len(options)), None
        found = ["--federation", "test", "--label-list", "blue,red", "--search", search]
        for place, (bank, more) in enumerate(options.items()):
            command(
                *("init", "--name", bank, *self.export(bank, TRANSFERS).split(), *more.split()),
                *("--address", f"127.0.0.1:{port + place}", "--as-of", "w1"),
                *(["--join", card] if card else [*found, "--max-core", 15]),
            )
            self.homes[bank] = Home(folder / bank)
            card = self.card(bank)
        for bank, other in permutations(options, 2):
            command("link", "add", "--home", folder / bank, self.card(other))

    def export(self, bank, transfers):
        """Writes its files, and returns the options that name them."""
        edges, labels = (self.folder / f"{bank}-{what}.csv" for what in ("edges", "labels"))
        ours = [one for one in transfers if bank in map(owner, one[:2])]
        if bank == "south":
            ours = [one._replace(day="2026-11-01") if one == LATE else one for one in ours]
        vertices = [vertex for vertex in vertices_of(ours) if owner(vertex) == bank]
        rows = [(vertex, "red" if vertex == "n1" else "blue") for vertex in vertices]
        for path, table in ((edges, [Transfer._fields, *ours]), (labels, [("id", "label"), *rows])):
            with path.open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(table)
        return f"--home {self.folder / bank} --edges {edges} --labels {labels}"

    def do(self, work):
        return asyncio.run_coroutine_threadsafe(work, self.loop).result()

    def log(self, bank, event):
        entries = self.homes[bank].audit.entries()
        return [
            {key: value for key, value in entry.items() if key not in _EVERY_ENTRY}
            for entry in entries
            if entry["event"] == event
        ]

    @contextmanager
    def at_hand(self):
        """Within the block, `do(start())` runs them."""
        thread = threading.Thread(target=self.loop.run_forever)
        thread.start()
        try:
            yield self
        finally:
            self.do(self.stop())
            self.do(self.loop.shutdown_default_executor())
            self.loop.call_soon_threadsafe(self.loop.stop)
            thread.join()
            self.loop.close()
