"""Files of edges to add and remove while a federation runs."""

import csv
import os
from contextlib import ExitStack
from typing import NamedTuple

from fedkcore.graphs import limits
from fedkcore.graphs.errors import mistake, quoted
from fedkcore.graphs.files.containers import file_source
from fedkcore.graphs.files.source import Budget, check_bytes
from fedkcore.graphs.files.text import Text, decode
from fedkcore.graphs.names import fault_in
from fedkcore.graphs.tables.cells import SPACES, split_line, trimmed


class Change(NamedTuple):
    add: bool
    a: str
    b: str
    line: int


def read_updates(path: str | os.PathLike[str], encoding: str | None = None) -> list[list[Change]]:
    """Batches of changes: lines `+ a b` and `- a b`, with a blank line after each batch."""
    with ExitStack() as stack:
        source = file_source(path, stack)
        text = decode(source, encoding, [], Budget(source.name))
        # Every change is kept in memory.
        check_bytes(text.name, text.size, limits.MAX_DOCUMENT_BYTES)
        return _batches(text)


def _batches(text: Text) -> list[list[Change]]:
    batches: list[list[Change]] = [[]]
    for number, line in enumerate(text.lines(), 1):
        if not line.strip():
            if batches[-1]:
                batches.append([])
        elif not line.lstrip().startswith("#"):
            batches[-1].append(_change(text.name, number, line))
    return [batch for batch in batches if batch]


def _change(name: str, number: int, line: str) -> Change:
    try:
        cells = trimmed(split_line(line, SPACES))
    except csv.Error:
        raise mistake(name, number, "a quote is left open or has text after it") from None
    if len(cells) != 3 or cells[0] not in ("+", "-"):
        cause = f"expected '+ a b' or '- a b', found {quoted(line)}; quote an id that has spaces"
        raise mistake(name, number, cause)
    sign, a, b = cells
    if fault := fault_in(a, "vertex id") or fault_in(b, "vertex id"):
        raise mistake(name, number, fault)
    if a == b:
        raise mistake(name, number, f"an edge cannot join {quoted(a)} to itself")
    return Change(sign == "+", a, b, number)
