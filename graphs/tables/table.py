"""Rows of text cells, from a text file or a sheet."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain, islice
from typing import Any

from fedkcore.graphs.errors import InputError, listed, mistake, quoted
from fedkcore.graphs.files.text import Text
from fedkcore.graphs.names import is_count
from fedkcore.graphs.options import Layout
from fedkcore.graphs.tables.cells import Batch, Comment, Row, text_batches
from fedkcore.graphs.tables.delimiters import choose_delimiter

HEAD_ROWS = 1000
"""Guesses rest on this many rows."""
SAMPLE_ROWS = 200_000
"""They are checked against this many, so that neither time nor memory follows a large file."""

_KEPT_BYTES, _CELL_BYTES = 32 * 2**20, 50
_EXCEL_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_UNSAVED = "a formula has no saved value: open the workbook in a spreadsheet and save it"

BatchReader = Callable[[list[Comment] | None, Collection[int] | None], Iterator[Batch]]
"""Starts from the top at each call, and adds the comments that it passes to the list. Given the
places of the columns that matter, it may leave the other cells empty, and refuses a stray quote
that may touch them."""


@dataclass(frozen=True)
class Table:
    """Rows that can be read more than once, so that a guess can be checked against them."""

    name: str
    layout: Layout
    read: BatchReader = field(repr=False)
    delimiter: str | None = None
    """None unless it is text."""
    after: int = -1
    """The last line that is not part of the table."""
    line_count: int = 0
    is_typed: bool = False
    """Whether the first row is sure to be the names, and the others sure to be data."""
    openings: Sequence[list[Row]] = ()
    """The first rows of each later part that does not open as the first part does."""
    unsaved: dict[int, int] = field(default_factory=dict)
    """Each column that has a formula with no saved value, and the last line on which it does."""

    def batches(
        self, comments: list[Comment] | None = None, places: Collection[int] | None = None
    ) -> Iterator[Batch]:
        for lines, cells in self.read(comments, places):
            start = bisect_right(lines, self.after)
            yield Batch(lines[start:], cells[start:]) if start else Batch(lines, cells)

    def rows(
        self, comments: list[Comment] | None = None, places: Collection[int] | None = None
    ) -> Iterator[Row]:
        return chain.from_iterable(map(Batch.rows, self.batches(comments, places)))

    def sample(self) -> Iterator[Row]:
        return islice(self.rows(), SAMPLE_ROWS)

    def below(self, line: int) -> "Table":
        return replace(self, after=line)

    def rewritten(
        self, change: Callable[[Sequence[str]], Any], needs: Iterable[int] = ()
    ) -> "Table":
        def read(comments: list[Comment] | None, places: Collection[int] | None) -> Iterator[Batch]:
            for lines, rows in self.batches(comments, places and {*places, *needs}):
                yield Batch(lines, list(map(change, rows)))

        return replace(self, read=read)

    @cached_property
    def head(self) -> list[Row]:
        return self.first_rows(HEAD_ROWS)

    def first_rows(self, most: int) -> list[Row]:
        """Fewer where they are huge, so that they take little memory."""
        rows, room = [], _KEPT_BYTES
        for row in islice(self.rows(), most):
            rows.append(row)
            room -= sum(map(len, row[1])) + _CELL_BYTES * len(row[1])
            if room < 0 and len(rows) > 3:
                break
        return rows

    def goes_on_after(self, rows: list[Row]) -> bool:
        return bool(rows) and next(self.below(rows[-1][0]).rows(), None) is not None

    @cached_property
    def preface(self) -> list[Comment]:
        """The comments above the first row."""
        comments: list[Comment] = []
        first = next(self.rows(comments), None)
        return [comment for comment in comments if first is None or comment.line < first[0]]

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

    def find_columns(self, names: list[str] | None, wanted: str, flag: str) -> tuple[int, ...]:
        """The places of the columns in `A+B`, unless one column has that very name."""
        is_one = wanted.strip().casefold() in map(str.casefold, names or ())
        pieces = [wanted] if is_one else wanted.split("+")
        return tuple(self.find_column(names, piece.strip(), flag) for piece in pieces)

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
        if self.unsaved and cause != _UNSAVED:
            cause += f" (on line {max(self.unsaved.values())} {_UNSAVED})"
        return mistake(self.name, line, cause)

    def other_columns(self, found: list[str], names: list[str], line: int = 0) -> InputError:
        cause = f"this part has the columns {listed(found, 6)}, but the first {listed(names, 6)}"
        return self.error(line, cause)

    def check_saved(self, places: Iterable[int]) -> None:
        """A formula that was never computed reads as empty or as 0, so it must not be used."""
        for place in places:
            if (line := self.unsaved.get(place, 0)) > max(self.after, 0):
                raise self.error(line, _UNSAVED)


def text_table(texts: Sequence[Text], layout: Layout, delimiter: str | None = None) -> Table:
    """The table in the first text. Any others help to find the delimiter."""
    text, skip = texts[0], max(layout.skip_rows, 0)
    if hint := _EXCEL_HINT.fullmatch(next(text.lines(), "")):
        skip, delimiter = max(skip, 1), hint[1]
    lines = chain.from_iterable(islice(enumerate(part.lines(), 1), skip, None) for part in texts)
    if layout.no_quotes:
        lines = chain((number, line.replace('"', "'")) for number, line in lines)
    given = layout.delimiter or delimiter
    chosen = choose_delimiter(text.name, lines, given, layout.flag("delimiter"))
    read = partial(text_batches, text, skip, chosen, layout=layout)
    return Table(text.name, layout, read, chosen)


def cell_at(cells: Sequence[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def column_title(names: list[str] | None, place: int) -> str:
    """How messages refer to a column."""
    name = cell_at(names or [], place)
    return f"column {quoted(name, 30) if name else place + 1}"
