"""The ends in each row of an edge table. Only an unusual row is looked at on its own."""

from collections.abc import Iterator, Sequence
from itertools import compress
from operator import itemgetter

from fedkcore.graphs.errors import InputError, listed
from fedkcore.graphs.names import is_number
from fedkcore.graphs.readers import impostors
from fedkcore.graphs.tables.cells import SPACES, Batch, Comment, Row, trimmed
from fedkcore.graphs.tables.header import Names
from fedkcore.graphs.tables.picking import Picked
from fedkcore.graphs.tables.table import Table, cell_at, column_title, filled

Columns = dict[int, list[str]]
"""The cells of some rows, by the place of their column."""


class EdgeRows:
    def __init__(
        self,
        body: Table,
        names: Names | None,
        places: list[int],
        details: list[int],
        vouched: bool,
        skips: bool,
    ) -> None:
        """`places` are the columns of the ends. With `skips`, their cells may be empty.

        `details` are the columns of the days and the amounts.
        """
        self._body, self._names, self._places = body, names, places
        self._vouched, self._skips = vouched, skips
        self._width = max(len(names or body.head[0][1]), max(places + details) + 1)
        self._details = details
        # With no header, a row that ends in an empty cell is a shorter row.
        self._watched = places if names else [*places, self._width - 1]
        self.comments: list[Comment] = []
        self.count = 0
        self._last = body.head[0][0], Batch([body.head[0][0]], [body.head[0][1]])
        self.overlong = 0
        """How many rows were let through with more cells than the header has."""
        self.first_overlong = 0

    def columns(self, more: Sequence[int] = ()) -> Iterator[tuple[Sequence[int], Columns]]:
        """Line numbers and cells, a batch at a time: of the ends, the details and `more`."""
        places = sorted({*self._watched, *self._details, *more})
        for batch in self._body.batches(self.comments, places):
            lines, columns = self._cut(batch, places)
            if self._details and self._body.delimiter is None:
                # Trimming makes plain text of a NumberCell, and typed cells need none.
                rows = dict(zip(batch.lines, batch.cells, strict=True))
                columns |= {at: [cell_at(rows[line], at) for line in lines] for at in self._details}
            if lines:
                self.count += len(lines)
                self._last = lines[-1], batch
                yield lines, columns

    def last(self) -> Row:
        line, batch = self._last
        return line, trimmed(batch.cells[batch.lines.index(line)])

    def _of_usual_rows(self, rows: Sequence[Sequence[str]], places: list[int]) -> Columns:
        """The cells are empty in a row of another width."""
        width = self._width
        if isinstance(rows, Picked):
            spare = f"{self._body.delimiter}\n"
            if rows.width == width or (
                rows.width - 1 == width and rows.block.count(spare) == len(rows)
            ):
                return {at: list(map(str.strip, rows.columns[at])) for at in places}
            rows = rows[:]
        widths = set(map(len, rows))
        # Some programs end every line with the delimiter.
        if widths != {width} and (widths != {width + 1} or any(map(itemgetter(-1), rows))):
            blank = [""] * width
            rows = [cells if len(cells) == width else blank for cells in rows]
        return {at: list(map(str.strip, map(itemgetter(at), rows))) for at in places}

    def _cut(self, batch: Batch, places: list[int]) -> tuple[Sequence[int], Columns]:
        lines, columns = batch.lines, self._of_usual_rows(batch.cells, places)
        unusual: set[int] = set()
        for place in self._watched:
            # Files joined end to end repeat their header.
            signs = "", cell_at(self._names or [], place)
            if not all(columns[place]) or (signs[1] and signs[1] in columns[place]):
                unusual.update(at for at, cell in enumerate(columns[place]) if cell in signs)
        if not unusual:
            return lines, columns
        kept = [True] * len(lines)
        for at in sorted(unusual):
            cells = trimmed(batch.cells[at])
            kept[at] = self._body.is_typed or (bool(cells) and cells != self._names)
            if kept[at]:
                cells = self._checked(lines[at], cells)
                for place, column in columns.items():
                    column[at] = cell_at(cells, place)
        columns = {place: list(compress(column, kept)) for place, column in columns.items()}
        return list(compress(lines, kept)), columns

    def _checked(self, line: int, cells: list[str]) -> list[str]:
        """The cells of an unusual row, if it is an edge all the same."""
        body, names = self._body, self._names
        if body.delimiter == "\t" and len(cells) == 1 and all(map(is_number, cells[0].split())):
            cells = cells[0].split()
        if not all(cell_at(cells, place) for place in self._places):
            if not self._skips:
                raise self._incomplete(line, cells)
        elif names is None:
            if not self._vouched:
                self._check_length(line, cells)
        elif len(cells) > len(names) and not _is_remark(cells, len(names), body):
            if not self._vouched:
                raise body.error(
                    line,
                    f"{len(cells)} cells ({listed(filled(cells), 5)}) under a header of "
                    f"{len(names)}: quote cells that hold the delimiter, or give --format edgelist "
                    "if the extra cells come after both ends",
                )
            self.overlong += 1
            self.first_overlong = self.first_overlong or line
        return cells

    def _incomplete(self, line: int, cells: list[str]) -> InputError:
        body, names = self._body, self._names
        advice = "mend the line, or give --skip-incomplete to drop such rows"
        if names is None:
            if not self._vouched:
                impostors.refuse_metis(body)
            if line == body.head[0][0]:
                advice += f", or --skip-rows {line} if it is a title"
            if len(cells) == 1 and body.width == 1:
                advice = "give --delimiter if the line holds both"
            elif len(cells) == 1 and _may_be_lists(body):
                advice += ", or --format adjlist if a line is a vertex and its neighbours"
        empty = next(place for place in self._places if not cell_at(cells, place))
        row = f" in {listed(filled(cells), 5)}" if cells else ""
        both = " and ".join(column_title(names, place) for place in self._places)
        cause = (
            f"an edge needs two ends, from {both}, but {column_title(names, empty)} is empty{row}"
        )
        return body.error(line, f"{cause}: {advice}")

    def _check_length(self, line: int, cells: list[str]) -> None:
        body = self._body
        first_line, first = body.head[0]
        wider, narrow = max(first, cells, key=len), min(len(first), len(cells))
        if len(wider) == narrow or _is_remark(wider, narrow, body):
            return
        if _may_be_vertex(wider, self._places):
            impostors.refuse_metis(body)
            lists = "--format adjlist if a line is a vertex and its neighbours, or "
            raise body.error(
                line,
                f"{len(cells)} cells ({listed(filled(cells), 5)}), but line {first_line} has "
                f"{len(first)}: give {lists * _may_be_lists(body)}--format edgelist to use the "
                "first two cells; quote ids that hold the delimiter",
            )


def _may_be_lists(body: Table) -> bool:
    """A table has gaps, fractions, or cells of another kind than its ids. A list has none."""
    cells = [cell for _, row in body.head for cell in row]
    numbers = [cell for cell in cells if is_number(cell)]
    if not all(cells) or 0 < len(numbers) < len(cells) or not all(map(str.isdigit, numbers)):
        return False
    usual = sum(len(row) == body.width for _, row in body.head)
    return body.width <= 2 or len(body.head) < 4 or 4 * usual < 3 * len(body.head)


def _is_remark(cells: list[str], place: int, body: Table) -> bool:
    return body.delimiter == SPACES and cell_at(cells, place).startswith(("#", "{"))


def _may_be_vertex(cells: list[str], ends: list[int]) -> bool:
    """Whether the cell after the ends is of their kind, and so perhaps not a weight."""
    end, extra = cells[ends[0]], cell_at(cells, max(ends) + 1)
    if is_number(extra):
        return extra.isdigit() and (is_number(end) or is_number(cells[ends[1]]))
    return bool(extra) and not is_number(end)
