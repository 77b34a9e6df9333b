"""Cutting lines into cells."""

import csv
import io
import re
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import chain
from numbers import Real
from operator import methodcaller
from typing import NamedTuple

from fedkcore.graphs import limits
from fedkcore.graphs.errors import mistake
from fedkcore.graphs.files.text import Text, lines_of
from fedkcore.graphs.names import as_text
from fedkcore.graphs.options import Layout
from fedkcore.graphs.tables.picking import Picked, pick
from fedkcore.graphs.tables.quotes import mended, swallowed

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""
COMMENT_MARKS = "#%"
DICT_START = re.compile(r"""\s\{(?=['"}])""")
"""NetworkX ends a row with the edge's attributes as one Python dict, spaces and all."""

_COMMENT = re.compile(rf"\n[^\S\n]*[{COMMENT_MARKS}]")
_ESCAPED_QUOTE = '\\"'
_UNSAID = Layout(None)

Row = tuple[int, list[str]]
"""A line number and the cells, trimmed, with no empty ones at the end."""
Lines = Iterator[tuple[int, str]]


class Comment(NamedTuple):
    line: int
    text: str
    swallowed: int = 0
    """Of a line that is none: how many further rows its quotes hold."""


class NumberCell(str):
    """A fraction that was stored as a number, so that its point is surely a decimal point."""

    __slots__ = ()


def typed_cell(value: object) -> str:
    text = as_text(value)
    return NumberCell(text) if "." in text and isinstance(value, Real | Decimal) else text


class Batch(NamedTuple):
    """Rows as they were cut: untrimmed, and some blank. Most cells are never looked at."""

    lines: Sequence[int]
    cells: Sequence[Sequence[str]]

    def rows(self) -> Iterator[Row]:
        return (row for row in zip(self.lines, map(trimmed, self.cells), strict=True) if row[1])


def text_batches(
    text: Text,
    skip: int,
    delimiter: str,
    comments: list[Comment] | None,
    places: Collection[int] | None = None,
    layout: Layout = _UNSAID,
) -> Iterator[Batch]:
    """The rows after the first `skip` lines. Comments are added to the list as they are passed."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_LENGTH))
    blocks = text.numbered_blocks()
    pending: deque[tuple[int, str]] = deque()
    commented = 0

    def following(taken: list[tuple[int, str]]) -> Lines:
        """The lines that a quoted cell runs on into, which may be in the next block."""
        room = limits.MAX_LINE_LENGTH
        while room > 0:
            if not pending:
                numbers, block = next(blocks, ((), ""))
                pending.extend(zip(numbers, lines_of(block), strict=False))
                if not pending:
                    return
            room -= len(pending[0][1]) + 1
            taken.append(pending.popleft())
            yield taken[-1]

    def carefully(number: int, line: str) -> list[str]:
        if layout.no_quotes:
            return line.split(None if delimiter == SPACES else delimiter)
        taken: list[tuple[int, str]] = []
        with suppress(csv.Error):
            return split_line(line, delimiter, following(taken))
        pending.extendleft(reversed(taken))
        if delimiter != SPACES and (cells := mended(line, delimiter, places or ())):
            return cells
        cause = 'a quote is left open or has text after it; inside quotes, write " as ""'
        plain = f", or give {layout.flag('no-quotes')} if a quote is an ordinary character"
        raise mistake(text.name, number, cause + plain * (layout.prefix is not None))

    def watched(batch: Batch, block: str) -> Batch:
        if comments is not None and places and '"' in block and not isinstance(batch.cells, Picked):
            for line, cells in zip(*batch, strict=True):
                if "\n" in "".join(cells) and (inside := swallowed(cells, delimiter, places)):
                    comments.append(Comment(line, "", inside))
        return batch

    for numbers, block in blocks:
        while numbers:
            is_usual = numbers[0] > skip and not (layout.no_quotes and '"' in block)
            if is_usual and (batch := _quickly(numbers, block, delimiter, places)):
                yield watched(batch, block)
                break
            pending.extend(one for one in enumerate(lines_of(block), numbers[0]) if one[0] > skip)
            starts, rows = [], []
            while pending and pending[0][0] in numbers:
                number, line = pending.popleft()
                if not _is_comment(line, delimiter):
                    starts.append(number)
                    rows.append(carefully(number, line))
                    continue
                if (commented := commented + 1 + len(line) // 100) > limits.MAX_COMMENT_LINES:
                    cause = f"more than the limit of {limits.MAX_COMMENT_LINES:,} comment lines"
                    raise mistake(text.name, number, f"{cause}: quote ids that start with # or %")
                if comments is not None:
                    comments.append(Comment(number, line.strip()))
            yield watched(Batch(starts, rows), block)
            # What the last row has left of the next block is a block too.
            numbers = range(pending[0][0], pending[-1][0] + 1) if pending else range(0)
            block = "".join(f"{line}\n" for _, line in pending)
            pending.clear()


def _quickly(
    numbers: range, block: str, delimiter: str, places: Collection[int] | None
) -> Batch | None:
    """Most blocks need no Python code for each line. None if this one does."""
    if block.isspace():
        return Batch([], [])
    if any(mark in block for mark in COMMENT_MARKS) and _COMMENT.search("\n" + block):
        return None
    if delimiter == SPACES:
        is_plain = '"' not in block and "{" not in block
        return Batch(numbers, list(map(str.split, lines_of(block)))) if is_plain else None
    if "\\" in block and _ESCAPED_QUOTE in block:
        return None
    read = partial(csv.reader, delimiter=delimiter, skipinitialspace=True, strict=True)
    is_plain = '"' not in block
    cut = methodcaller("split", delimiter) if is_plain else lambda line: next(read([line]))
    try:
        if places and (picked := pick(block, len(numbers), delimiter, places, cut)):
            return Batch(numbers, picked)
        if is_plain:
            return Batch(numbers, list(map(cut, lines_of(block))))
        reader = read(io.StringIO(block))
        ended = [(numbers[0] + reader.line_num, cells) for cells in reader]
    except csv.Error:
        return None
    return Batch([numbers[0], *(after for after, _ in ended[:-1])], [cells for _, cells in ended])


def _is_comment(line: str, delimiter: str) -> bool:
    indent = None if delimiter == SPACES else " \t".replace(delimiter, "")
    return line.lstrip(indent).startswith(tuple(COMMENT_MARKS))


def split_line(line: str, delimiter: str, following: Lines | None = None) -> list[str]:
    """The cells of one row. A quoted cell may run on into the lines that follow."""
    if delimiter == SPACES:
        line = line.strip()
        if line.endswith("}") and (found := DICT_START.search(line)):
            return [*split_line(line[: found.start()], SPACES), line[found.start() + 1 :]]
        if '"' not in line:
            return line.split()
        cells = next(
            csv.reader([line.replace("\t", " ")], delimiter=" ", skipinitialspace=True, strict=True)
        )
    elif '"' in line:
        if _ESCAPED_QUOTE in line and _escapes_quotes(line, delimiter):
            line = re.sub(r'\\(["\\])', lambda found: '""' if found[1] == '"' else found[0], line)
        pieces = chain([line], (text for _, text in following or ()))
        record = (_unpadded(piece, delimiter) + "\n" for piece in pieces)
        cells = next(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
    else:
        cells = line.split(delimiter)
    return cells


def _unpadded(line: str, delimiter: str) -> str:
    return re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line) if '" ' in line else line


def _escapes_quotes(line: str, delimiter: str) -> bool:
    """Spark and MySQL write `\\"` for a quote. In standard CSV, that ends a cell like `"C:\\"`."""
    mark = re.escape(delimiter)

    def fits(inside: str) -> bool:
        cell = rf'(?: *+"(?:{inside})*+" *+|[^"{mark}]*+)'
        return re.fullmatch(rf"{cell}(?:{mark}{cell})*+", line) is not None

    return fits(r'[^"\\]|\\.') and not fits('[^"]|""')


def trimmed(written: Sequence[str]) -> list[str]:
    cells = list(map(str.strip, written))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def loosely_split(line: str, delimiter: str) -> list[str]:
    """The cells under a delimiter that may be the wrong one; none if quotes rule it out."""
    try:
        return trimmed(split_line(line, delimiter))
    except csv.Error:
        return []
