"""Cutting lines into cells."""

import csv
import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from fedkcore.graphs.errors import mistake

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


def split_rows(
    name: str, lines: Lines, delimiter: str, comments: list[Comment] | None = None
) -> Iterator[Row]:
    """The rows that are neither blank nor comments. Comments are added to `comments`."""
    is_spaced = delimiter == SPACES
    indent = " \t".replace(delimiter, "") if not is_spaced else None
    is_padded = re.compile(rf"[^\S{re.escape(delimiter)}]").search
    for number, line in lines:
        if ("#" in line or "%" in line) and line.lstrip(indent)[0] in COMMENT_MARKS:
            if comments is not None:
                comments.append(Comment(number, line.strip()))
            continue
        if '"' not in line and "{" not in line:
            # Nearly every row goes this way, so it is spared a call.
            cells = line.split() if is_spaced else line.split(delimiter)
            if not is_spaced and (not cells[-1] or is_padded(line)):
                cells = trimmed([cell.strip() for cell in cells])
        else:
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
