"""Every measure by its name, in the order of the table."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks import (
    bank,
    comparison,
    exports,
    federation,
    findings,
    four_banks,
    latency,
    organisations,
    page,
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
    "ten-million": four_banks.four_banks,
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
ONLY_BY_NAME = {"lastfm", "tno"}
"""Their rivals take long. They are printed, and have no table on the page."""
_LARGEST = ("million", "ten-million", "bank", "bank-pairwise")
DEFAULT = MEASURES.keys() - {*_LARGEST, "scale", *ONLY_BY_NAME}
NEED_NO_GRAPHS = (*_LARGEST, "latency", "comparison", "tno", "matching", "relabel", "reading")


def take(name: str) -> list[Row]:
    """Prints each row as it comes. Returns none if the measure could not be finished."""
    rows = []
    try:
        for row in MEASURES[name]():
            print(page.line(row), flush=True)
            rows.append(row)
    except ModuleNotFoundError as error:
        print(f"skipped: {error.name} is not installed")
        return []
    return rows
