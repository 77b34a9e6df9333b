"""The ends in each row of an edge table. Only an unusual row is looked at on its own."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress
from operator import itemgetter

from fedkcore.graphs.errors import InputError, listed
from fedkcore.graphs.names import is_number
from fedkcore.graphs.options import ReadOptions
from fedkcore.graphs.readers import impostors
from fedkcore.graphs.tables.cells import SPACES, Batch, Comment, Row, trimmed
from fedkcore.graphs.tables.header import Names
from fedkcore.graphs.tables.looks import kind_of
from fedkcore.graphs.tables.picking import Picked
from fedkcore.graphs.tables.table import Table, cell_at, column_title, filled
from fedkcore.graphs.tables.where import Where

Columns = dict[int, list[str]]
"""The cells of some rows, by the place of their column."""

_FOOTER = 5


class EdgeRows:
    def __init__(
        self,
        body: Table,
        names: Names | None,
        places: list[int],
        details: list[int],
        where: Where,
        options: ReadOptions,
        vouched: bool,
    ) -> None:
        """`places` are the columns of the ends, and `details` those of the days and amounts."""
        self._body, self._names, self._places = body, names, places
        self._details, self._where, self._options = details, where, options
        self._used = [*places, *details, *where.places]
        self._width = max(len(names or body.head[0][1]), max(self._used) + 1)
        # An amount such as 1,234.50 without quotes makes a row too long, and would be read as 1.
        self._vouched = vouched and not (details and names)
        # With no header, a row that ends in an empty cell is a shorter row.
        self._watched = places if names else [*places, self._width - 1]
        self.comments: list[Comment] = []
        self.count = self.kept = 0
        self._last: tuple[Sequence[int], Batch] = [], Batch([], [])
        self.overlong: list[int] = []
        """The lines that were let through with more cells than the header has."""

    def columns(self, more: Sequence[int] = ()) -> Iterator[tuple[Sequence[int], Columns]]:
        """Line numbers and cells, a batch at a time: of the ends, the details and `more`."""
        places = sorted({*self._watched, *self._used, *more})
        for batch in self._body.batches(self.comments, places):
            lines, columns = self._cut(batch, places)
            if self._details and self._body.delimiter is None:
                # Trimming makes plain text of a NumberCell, and typed cells need none.
                rows = dict(zip(batch.lines, batch.cells, strict=True))
                columns |= {at: [cell_at(rows[line], at) for line in lines] for at in self._details}
            self.count += len(lines)
            if self._where.places:
                lines, columns = _only(self._where.keeps(columns), lines, columns)
            if lines:
                self.kept += len(lines)
                self._last = lines[-_FOOTER:], batch
                yield lines, columns

    def last(self) -> list[Row]:
        lines, batch = self._last
        return [(line, trimmed(batch.cells[batch.lines.index(line)])) for line in lines]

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
        widths = [self._width] if isinstance(batch.cells, Picked) else map(len, batch.cells)
        usual = max(self._width, Counter(widths).most_common(1)[0][0])
        for at in sorted(unusual):
            cells = trimmed(batch.cells[at])
            kept[at] = self._body.is_typed or (bool(cells) and cells != self._names)
            if kept[at]:
                cells = self._checked(lines[at], cells, len(batch.cells[at]) - usual)
                for place, column in columns.items():
                    column[at] = cell_at(cells, place)
        return _only(kept, lines, columns)

    def _checked(self, line: int, cells: list[str], spare: int) -> list[str]:
        """The cells of an unusual row, if it is an edge. Untrimmed, it had `spare` too many."""
        body, names = self._body, self._names
        if body.delimiter == "\t" and len(cells) == 1 and all(map(is_number, cells[0].split())):
            cells = cells[0].split()
        ends = [cell_at(cells, place) for place in self._places]
        if not set(ends).isdisjoint(self._options.missing):
            return cells
        width = len(names) if names else body.width
        is_long = len(cells) > width and not _is_remark(cells, width, body)
        is_long &= bool(names) or (self._vouched and max(self._used) > 1)
        # An empty last cell hides a surplus, unless that column is always filled.
        if is_long or (names and spare > 0 and len(cells) <= width and "" in self._kinds[-1]):
            extra = max(len(cells) - width, spare)
            is_refused = (is_long and not self._vouched) or self._may_have_shifted(cells, extra)
            if is_refused and self._options.format != "edgelist":
                raise body.error(
                    line,
                    f"{width + extra} cells ({listed(filled(cells), 5)}) in a table of {width} "
                    "columns, so the ends may have shifted: quote cells that hold the delimiter, "
                    "or give --format edgelist if the extra cells come after both ends",
                )
            self.overlong += [line] * is_long
        if not all(ends):
            tested = {place: [cell_at(cells, place)] for place in self._where.places}
            if not self._options.skip_incomplete and all(self._where.keeps(tested)):
                raise self._incomplete(line, cells)
        elif names is None and not self._vouched:
            self._check_length(line, cells)
        return cells

    def _may_have_shifted(self, cells: list[str], extra: int) -> bool:
        """Not if the cells are of their columns' kinds, and a shift would have upset that."""
        kinds, last = self._kinds, max(self._used)

        def fits(place: int, at: int) -> bool:
            return kind_of(cell_at(cells, at)) in kinds[place]

        # Days, codes and the numbers of the ends never hold a delimiter.
        firm = [{"day", "code", *["number"] * (at in self._places)} for at in range(last + 1)]
        is_firm = all(kinds[at] <= firm[at] and fits(at, at) for at in range(last + 1))
        if is_firm or self._body.delimiter is None:
            return False
        return not all(fits(place, place) for place in self._used) or not any(
            cell_at(cells, place) and fits(place, place) and not fits(place, place + extra)
            for place in range(last, self._width)
        )

    @cached_property
    def _kinds(self) -> list[set[str]]:
        rows = [cells for _, cells in self._body.head if len(cells) <= self._width]
        return [{kind_of(cell_at(cells, at)) for cells in rows} for at in range(self._width)]

    def _incomplete(self, line: int, cells: list[str]) -> InputError:
        body, names = self._body, self._names
        advice = "mend the line, or give --skip-incomplete or --missing VALUE to drop such rows"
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
        cause = f"an edge needs two ends, from {both}, but {column_title(names, empty)} is empty"
        return body.error(line, f"{cause}{row}: {advice}")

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


def _only(kept: list[bool], lines: Sequence[int], columns: Columns) -> tuple[list[int], Columns]:
    columns = {place: list(compress(column, kept)) for place, column in columns.items()}
    return list(compress(lines, kept)), columns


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
