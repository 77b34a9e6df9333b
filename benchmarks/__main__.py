"""Prints a Markdown table, row by row. Arguments choose measures; `tno` runs only when named."""

import os
import platform
import sys

from benchmarks import comparison, exports, peers, reading, scale, sealed, search, tallies, updates
from benchmarks.harness import GRAPHS, Row

MEASURES = {
    "comparison": comparison.blinded_difference,
    "tno": comparison.tno,
    "floor": search.floor,
    "schedule": search.schedule,
    "mpyc": search.mpyc,
    "sealed": sealed.sealed,
    "tallies": tallies.tallies,
    "peers": peers.peers,
    "scale": scale.scale,
    "updates": updates.updates,
    "reading": reading.reading,
    "matching": exports.matching,
    "relabel": exports.relabel,
}
NEED_NO_GRAPHS = ("comparison", "tno", "reading", "matching", "relabel")


def show(row: Row) -> None:
    verdict = {True: "met", False: "**missed**", None: ""}[row.met]
    print("|", " | ".join([*row[:-1], verdict]), "|", flush=True)


def main(names: list[str]) -> None:
    if unknown := set(names) - MEASURES.keys() - {"all"}:
        sys.exit(f"unknown measure {unknown.pop()!r}; known: all, {', '.join(MEASURES)}")
    everything = not names or "all" in names
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| measure | ours | beside | ratio | target | |\n|---|---|---|---|---|---|")
    for name, measure in MEASURES.items():
        if name not in names and not (everything and name != "tno"):
            continue
        if name not in NEED_NO_GRAPHS and not GRAPHS.is_dir():
            show(Row(name, "skipped: the public graphs are not in ../shared/data"))
            continue
        try:
            for row in measure():
                show(row)
        except ModuleNotFoundError as error:
            show(Row(name, f"skipped: {error.name} is not installed"))


main(sys.argv[1:])
