"""Rows of text cells, from a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import dropwhile, islice

from fedkcore.graphs.errors import InputError, listed, mistake, quoted
from fedkcore.graphs.names import is_count
from fedkcore.graphs.options import ReadOptions
from fedkcore.graphs.tables.cells import Comment, Row, RowReader, row_reader
from fedkcore.graphs.tables.delimiters import choose_delimiter
from fedkcore.graphs.text import Text

HEAD_ROWS = 1000
"""Guesses rest on this many rows."""

_EXCEL_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """What the user said about one table. The edges and the labels each have their own options."""

    prefix: str
    header: bool | None
    delimiter: str | None
    skip_rows: int
    sheet: str | None

    @classmethod
    def of_edges(cls, given: ReadOptions) -> "Layout":
        return cls("", given.header, given.delimiter, given.skip_rows, given.sheet)

    @classmethod
    def of_labels(cls, given: ReadOptions) -> "Layout":
        header, delimiter = given.label_header, given.label_delimiter
        return cls("label-", header, delimiter, given.label_skip_rows, given.label_sheet)

    def flag(self, name: str) -> str:
        return f"--{self.prefix}{name}"


@dataclass(frozen=True)
class Table:
    """Rows that can be read more than once, so that a guess can be checked against all of them."""

    name: str
    layout: Layout
    read: RowReader = field(repr=False)
    delimiter: str | None = None
    """None for a sheet."""
    after: int = 0
    """The last line that is not part of the table."""

    def rows(self, comments: list[Comment] | None = None) -> Iterator[Row]:
        return dropwhile(lambda row: row[0] <= self.after, self.read(comments))

    def below(self, line: int) -> "Table":
        return replace(self, after=line)

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))

    @cached_property
    def preface(self) -> list[Comment]:
        """The comments above the first row."""
        comments: list[Comment] = []
        next(self.rows(comments), None)
        return comments

    @cached_property
    def width(self) -> int:
        """The commonest number of cells in a row."""
        widths = Counter(len(cells) for _, cells in reversed(self.head))
        return widths.most_common(1)[0][0] if widths else 0

    @cached_property
    def used_columns(self) -> list[int]:
        return sorted({place for _, cells in self.head for place, cell in enumerate(cells) if cell})

    def column(self, place: int) -> list[str]:
        """The filled cells of one column of the head."""
        return [cells[place] for _, cells in self.head if place < len(cells) and cells[place]]

    def find_column(self, names: list[str] | None, wanted: str, flag: str) -> int:
        """The place of the column that the user gave by name or by number."""
        for fold in (str, str.casefold):
            places = [
                at for at, name in enumerate(names or ()) if fold(name) == fold(wanted.strip())
            ]
            if len(places) > 1:
                cause = f"{len(places)} columns are named {quoted(wanted)}: give {flag} a number"
                raise self.error(None, cause)
            if places:
                return places[0]
        width = max(len(names or ()), max(self.used_columns, default=0) + 1)
        if is_count(wanted) and 1 <= int(wanted) <= width:
            return int(wanted) - 1
        choice = f"one of {listed(names)}, or " if names else "(no header was found) "
        cause = f"no column {quoted(wanted)}: give {flag} {choice}a number from 1 to {width}"
        raise self.error(None, cause)

    def error(self, line: int | None, cause: str) -> InputError:
        return mistake(self.name, line, cause)


def text_table(text: Text, layout: Layout, default_delimiter: str | None = None) -> Table:
    skip = max(layout.skip_rows, 0)
    if hint := _EXCEL_HINT.match(text.content):
        skip, default_delimiter = max(skip, 1), hint[1]
    lines = islice(enumerate(text.lines(), 1), skip, None)
    delimiter = choose_delimiter(
        text.name, lines, layout.delimiter or default_delimiter, layout.flag("delimiter")
    )
    return Table(text.name, layout, row_reader(text, skip, delimiter), delimiter)


def cell_at(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def column_title(names: list[str] | None, place: int) -> str:
    """How messages refer to a column."""
    name = cell_at(names or [], place)
    return f"column {quoted(name, 30) if name else place + 1}"
