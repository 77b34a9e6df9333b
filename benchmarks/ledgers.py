"""Two weeks' exports of four banks, the same every time, and the answers that they must give."""

import random
from collections import Counter
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import igraph
import numpy as np
from numpy.typing import NDArray

from benchmarks.founding import LABELS, PARTIES, Table

ONE_IN = 20
"""Of the transfers, so few are in the view, and so few are new in the second week."""
_EXPONENT, _DAYS, _AT_ONCE = 2.3, 140, 2**16

Numbers = NDArray[np.int64]


class Findings(NamedTuple):
    table: Table
    core: int
    groups: list[int]
    """The sizes of those in that core, the top one, in which the first bank has members."""


class Truth(NamedTuple):
    table: Table
    least_amount: int
    views: list[Findings]
    """By week."""


def pattern(bank: str) -> str:
    return f"DE??{_bank_code(PARTIES.index(bank))}*"


def write_exports(folder: Path, accounts: int, edges: int) -> Truth:
    """Degrees follow a power law, and three transfers in four cross between banks.

    Each edge is one transfer. In the second week the oldest have gone, and as many have come.
    """
    new, draw = edges // ONE_IN, np.random.default_rng(0)
    igraph.set_random_number_generator(random.Random(0))
    made = igraph.Graph.Static_Power_Law(
        accounts, edges + new, _EXPONENT, finite_size_correction=False
    )
    ends = draw.permutation(accounts)[draw.permutation(np.array(made.get_edgelist()))]
    del made
    cents = np.rint(draw.lognormal(9, 1.6, len(ends))).astype(np.int64) + 1
    least = int(np.quantile(cents, 1 - 1 / ONE_IN)) // 100
    rows = np.column_stack([ends, np.arange(len(ends)) * _DAYS // edges, cents])
    weeks, ids = (rows[:edges], rows[new:]), list(map(_iban, range(accounts)))
    for bank, name in enumerate(PARTIES):
        own = range(bank, accounts, len(PARTIES))
        lines = (f"{ids[number]},{_label(number)}\n" for number in own)
        (folder / f"{name}.labels.csv").write_text("id,label\n" + "".join(lines))
        for week, file in zip(weeks, ("edges", "next"), strict=True):
            ours = (week[:, :2] % len(PARTIES) == bank).any(axis=1)
            _write_transfers(folder / f"{name}.{file}.csv", week[ours], ids)
    views = [_findings(accounts, week[week[:, 3] >= 100 * least]) for week in weeks]
    return Truth(_findings(accounts, weeks[0]).table, least, views)


def _write_transfers(path: Path, rows: Numbers, ids: list[str]) -> None:
    days = [str(date(2026, 1, 1) + timedelta(day)) for day in range(2 * _DAYS)]
    with path.open("w") as file:
        file.write("source,target,day,amount\n")
        for first in range(0, len(rows), _AT_ONCE):
            file.writelines(
                f"{ids[a]},{ids[b]},{days[day]},{cents // 100}.{cents % 100:02}\n"
                for a, b, day, cents in rows[first : first + _AT_ONCE].tolist()
            )


def _findings(accounts: int, rows: Numbers) -> Findings:
    graph = igraph.Graph(accounts, rows[:, :2])
    cores = graph.coreness()
    top = max(cores)
    members = np.flatnonzero(np.array(cores) == top)
    pieces = graph.induced_subgraph(members.tolist()).connected_components()
    sizes = [len(one) for one in pieces if np.any(members[one] % len(PARTIES) == 0)]
    table = Counter(zip(map(_label, range(accounts)), cores, strict=True))
    return Findings(table, top, sorted(sizes, reverse=True))


def _label(number: int) -> str:
    return LABELS[number // len(PARTIES) % len(LABELS)]


def _bank_code(bank: int) -> int:
    return 37_040_044 + 10_000_000 * bank


def _iban(number: int) -> str:
    return f"DE{number * 7 % 97:02}{_bank_code(number % len(PARTIES))}{number * 7919 % 10**10:010}"
