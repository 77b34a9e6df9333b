"""Every measure by its name, in the order of the table."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks import (
    bank,
    comparison,
    exports,
    federation,
    findings,
    latency,
    organisations,
    reading,
    scale,
    search,
    tallies,
    updates,
)
from benchmarks.harness import Row

MEASURES: dict[str, Callable[[], Iterator[Row]]] = {
    "organisations": organisations.organisations,
    "latency": latency.latency,
    "federation": federation.slashdot,
    "million": federation.million,
    "million-without-patterns": partial(federation.million, patterns=False),
    "bank": bank.bank,
    "bank-pairwise": partial(bank.bank, "pairwise"),
    "findings": findings.findings,
    "search": search.email,
    "lastfm": search.lastfm,
    "comparison": comparison.blinded_difference,
    "tno": comparison.tno,
    "tallies": tallies.tallies,
    "updates": updates.updates,
    "scale": scale.scale,
    "matching": exports.matching,
    "relabel": exports.relabel,
    "reading": reading.reading,
}
_LARGEST = ("million", "million-without-patterns", "bank", "bank-pairwise")
DEFAULT = MEASURES.keys() - {*_LARGEST, "lastfm", "scale", "tno"}
NEED_NO_GRAPHS = (*_LARGEST, "latency", "comparison", "tno", "matching", "relabel", "reading")


def show(row: Row) -> None:
    print("|", " | ".join(row), "|", flush=True)


def print_rows(name: str) -> None:
    try:
        for row in MEASURES[name]():
            show(row)
    except ModuleNotFoundError as error:
        show(Row(name, f"skipped: {error.name} is not installed"))
