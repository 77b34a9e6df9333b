"""Cutting lines into cells."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from operator import itemgetter, methodcaller
from typing import NamedTuple

from fedkcore.graphs.errors import mistake
from fedkcore.graphs.text import Text

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""
COMMENT_MARKS = "#%"
DICT_START = re.compile(r"""\s\{(?=['"}])""")
"""NetworkX ends a row with the edge's attributes as one Python dict, spaces and all."""

Row = tuple[int, list[str]]
"""A line number and the cells, trimmed, with no empty ones at the end."""
Lines = Iterator[tuple[int, str]]


class Comment(NamedTuple):
    line: int
    text: str


RowReader = Callable[[list[Comment] | None], Iterator[Row]]
"""Starts from the top at each call, and adds the comments that it passes to the list."""


def row_reader(text: Text, skip: int, delimiter: str) -> RowReader:
    """Reads the rows after the first `skip` lines that are neither blank nor comments."""
    careful = max(skip, _last_irregular_line(text, delimiter))
    split = methodcaller("split", None if delimiter == SPACES else delimiter)

    def read(comments: list[Comment] | None) -> Iterator[Row]:
        # Large files are plain below their opening comments, and that part runs with no Python
        # code per line.
        lines = text.lines()
        top = islice(enumerate(lines, 1), skip, careful)
        irregular = _split_rows(text.name, top, delimiter, comments)
        plain = filter(itemgetter(1), enumerate(map(split, lines), careful + 1))
        return chain(irregular, plain)

    return read


def _last_irregular_line(text: Text, delimiter: str) -> int:
    """Below this line, `str.split` alone gives the right cells."""
    marks = [*COMMENT_MARKS, '"', "{"]
    if delimiter != SPACES:
        if not text.content.isascii() or text.content.endswith(delimiter):
            return text.line_at(len(text.content))
        marks += [*" \t\v\f\x1c\x1d\x1e\x1f".replace(delimiter, ""), delimiter + "\n", "\n\n"]
    last = max(text.content.rfind(mark) for mark in marks)
    return text.line_at(max(last, 0)) + 1


def _split_rows(
    name: str, lines: Lines, delimiter: str, comments: list[Comment] | None
) -> Iterator[Row]:
    indent = None if delimiter == SPACES else " \t".replace(delimiter, "")
    for number, line in lines:
        start = line.lstrip(indent)[:1]
        if start and start in COMMENT_MARKS:
            if comments is not None:
                comments.append(Comment(number, line.strip()))
            continue
        try:
            cells = split_line(line, delimiter, lines)
        except csv.Error:
            cause = 'a quote is left open or has text after it; inside quotes, write " as ""'
            raise mistake(name, number, cause) from None
        if cells:
            yield number, cells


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
        padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
        pieces = chain([line], (text for _, text in following or ()))
        record = (padding.sub('"', piece) + "\n" for piece in pieces)
        cells = next(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
    else:
        cells = line.split(delimiter)
    return trimmed([cell.strip() for cell in cells])


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def loosely_split(line: str, delimiter: str) -> list[str]:
    """The cells under a delimiter that may be the wrong one; none if quotes rule it out."""
    try:
        return split_line(line, delimiter)
    except csv.Error:
        return []
