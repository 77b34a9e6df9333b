"""Telling titles and headers from data."""

import re
from collections.abc import Callable, Iterable
from itertools import chain, compress

from fedkcore.graphs.errors import InputError, counted, listed, quoted
from fedkcore.graphs.names import MISSING, as_held, is_number
from fedkcore.graphs.tables import looks, vocabulary
from fedkcore.graphs.tables.cells import COMMENT_MARKS, SPACES, Comment, Row, loosely_split
from fedkcore.graphs.tables.table import Table, cell_at, filled

_TITLE_ROWS, _PREAMBLE_ROWS = 20, 100
_CODED = re.compile(r"[0-9@]")
_WORDS = re.compile(r"\D+")
_RULE = re.compile(r"[-=+:]{3,}|-+")

Names = list[str]
EXPORTED = ["source", "target", "link"], ["id", "label"]
"""The headers of `fedkcore export`."""


def below_title(table: Table, is_header: Callable[[Names], bool], notes: list[str]) -> Table:
    """The table without the title, export details and so on that stand above it."""
    if table.layout.header is False or table.is_typed:
        return table
    title = table.head[: _title_length(table, is_header)]
    body = table.below(title[-1][0]) if title else table
    if (late := _late_header(body.head, is_header)) and late not in chain(*table.openings):
        cause = f"{listed(filled(late[1]), 4)} looks like the header, below a preamble"
        flag = table.layout.flag("skip-rows")
        raise table.error(late[0], f"{cause}: give {flag} {late[0] - 1}, or mend the line")
    if title:
        some, first = counted(len(title), "line"), quoted(" ".join(filled(title[0][1])))
        notes.append(f"{table.name}: skipped {some} above the table: {first}")
    return body


def _late_header(head: list[Row], is_header: Callable[[Names], bool]) -> Row | None:
    """A row of words over figures, where the rows above it are no part of the same table."""
    rows = [cells[:200] for _, cells in head]
    has_header = bool(rows) and not any(map(looks.is_figure, rows[0]))
    for place, cells in enumerate(rows[1:-1][:_PREAMBLE_ROWS], 1):
        if len(cells) < len(rows[place + 1]) or any(map(looks.is_figure, cells)):
            continue
        words = [at for at, one in enumerate(cells) if _WORDS.fullmatch(one) and one not in MISSING]
        below = ([cell_at(row, at) for row in rows[place + 1 : place + 21]] for at in words)
        figures = [*compress(words, (looks.mostly(looks.has_digit, filled(one)) for one in below))]
        if not figures or cells == rows[0]:
            continue
        # Rows of the same table have figures there too, and a second header follows the first.
        above = (row for row in rows[:place] if len(row) <= len(cells))
        alike = sum(all(looks.has_digit(cell_at(row, at)) for at in figures) for row in above)
        is_second = has_header and len(rows[0]) >= len(cells) and (place == 1 or is_header(rows[0]))
        is_apart = 2 * alike < max(place - 1, 1) and any(map(looks.is_figure, rows[place + 1]))
        if (is_apart and not is_second) or (is_header(cells) and not is_header(rows[0])):
            return head[place]
    return None


def _title_length(table: Table, is_header: Callable[[Names], bool]) -> int:
    head = table.head
    by_shape = None
    for place, (line, cells) in enumerate(head[:_TITLE_ROWS]):
        after_gap = place > 0 and line > head[place - 1][0] + 1
        if is_header(cells) or (after_gap and contrasts(cells, table.below(line))):
            return place
        if not _may_be_title(cells, head[place + 1 :]):
            return place if by_shape is None else by_shape
        if by_shape is None and not _has_title_shape(table, place):
            by_shape = place
    return by_shape or 0


def _may_be_title(cells: list[str], rest: list[Row]) -> bool:
    first = filled(cells)[0]
    return (
        bool(rest)
        and not is_number(first)
        and not any(first in other[:2] and len(other) > 1 for _, other in rest)
    )


def _has_title_shape(table: Table, place: int) -> bool:
    line, cells = table.head[place]
    if len(filled(cells)) == 1:
        # With spaces for a delimiter, one word alone is more likely a vertex with no neighbours.
        return table.delimiter != SPACES
    body = table.below(line)
    if table.delimiter == SPACES and len(cells) > body.width and _is_numeric(body.head[1:]):
        return True
    gap_below = body.head[0][0] > line + 1
    return gap_below and (
        len(cells) != body.width or (_is_numeric(body.head) and any(map(is_number, cells)))
    )


def _is_numeric(rows: list[Row]) -> bool:
    return bool(rows) and all(is_number(filled(cells)[0]) for _, cells in rows)


def contrasts(names: Names, body: Table) -> list[int]:
    """The columns where a word stands over numbers, or over codes that all have a digit."""
    if any(map(is_number, names)):
        return []
    places = []
    for place, name in enumerate(names[:200]):
        values = [value for value in body.column(place) if value not in MISSING]
        if not name or not values or name in MISSING or _RULE.fullmatch(name):
            continue
        values = values[1:] if _RULE.fullmatch(values[0]) else values
        coded = len(values) > 2 and not _CODED.search(name) and all(map(_CODED.search, values))
        if coded or all(map(is_number, values)):
            places.append(place)
    return places


def resembles(cells: list[str], body: Table) -> bool:
    """Whether the cells follow a pattern of those below: `user1` over `user7`, `a` over `c`."""
    patterns = {_pattern(cell) for _, row in body.head for cell in filled(row)[:2]}
    return any(_pattern(cell) in patterns for cell in cells)


def _pattern(cell: str) -> str:
    return "a" if len(cell) == 1 and cell.isalpha() else re.sub(r"[0-9]+", "9", cell)


def has_blank_corner(cells: list[str], body: Table) -> bool:
    """pandas and R leave the name of their index column empty."""
    return not cells[0] and bool(body.head) and len(body.column(0)) == len(body.head)


def split_header(table: Table, notes: list[str]) -> tuple[Names, Table]:
    """Take the first row as the names of the columns."""
    line, names = table.head[0]
    body = table.below(line)
    if table.is_typed:
        return names, body
    notes.append(f"{table.name}: line {line} is a header: {listed(filled(names), 6)}")
    if names in EXPORTED and table.delimiter == ",":
        body = body.rewritten(as_held)
    if body.head and all(_RULE.fullmatch(cell) for cell in filled(body.head[0][1])):
        body = body.below(body.head[0][0])
    # R's write.table numbers the rows and gives that column no name, not even an empty one.
    numbered = len(body.head) > 1 and all(
        len(cells) == len(names) + 1 and cells[0] == str(number)
        for number, (_, cells) in enumerate(body.head, 1)
    )
    has_no_id = len(names) > 1 and not vocabulary.is_id(names[0])
    return (["", *names] if numbered and has_no_id else names), body


def commented_names(table: Table) -> Names:
    """The last comment above the rows, if it has one word for each column."""
    if not table.preface:
        return []
    text = table.preface[-1].text.lstrip(COMMENT_MARKS).strip()
    for delimiter in (table.delimiter or "\t", ",", SPACES):
        if len(names := loosely_split(text, delimiter)) == table.width:
            return names
    return []


def has_columns(cells: Names, wanted: Iterable[str | None]) -> bool:
    """Whether the row has all the columns that the user gave by name, and some were."""
    found = {cell.casefold() for cell in cells}
    given = [name.strip().casefold() for name in wanted if name]
    pieces = (
        piece.strip() for name in given for piece in ([name] if name in found else name.split("+"))
    )
    asked = {piece for piece in pieces if not piece.isdigit()}
    return bool(asked) and asked <= found


def check_openings(body: Table, names: Names | None) -> None:
    """Refuse a later part whose own header or title would be read as data."""
    known = {name.casefold() for name in filled(names or [])}
    for rows in body.openings if body.layout.header is not False else ():
        line, first = rows[0]
        if any(cells == names for _, cells in rows[1:]):
            flag = body.layout.flag("skip-rows")
            raise body.error(line, f"this part has a title of its own: give {flag}")
        if first == names or any(map(is_number, first)):
            continue
        is_worded = all(map(vocabulary.is_known, filled(first))) and not resembles(first, body)
        if known & {*map(str.casefold, first)} or vocabulary.named_ends(first) or is_worded:
            raise body.other_columns(first, names or body.head[0][1], line)


def ask_about_header(table: Table, what: str) -> InputError:
    line, cells = table.head[0]
    flag = f"{table.layout.prefix}header"
    return table.error(
        line,
        f"cannot tell whether {listed(filled(cells), 4)} is a header or {what}: give --{flag} or "
        f"--no-{flag}, or {table.layout.flag('skip-rows')} if there is a title",
    )


def report_comments(table: Table, comments: list[Comment], notes: list[str]) -> None:
    """Comments that may be rows whose first id begins with a comment mark, and swallowed rows."""
    if quote := next((comment for comment in comments if comment.swallowed), None):
        cause = f"a quote on line {quote.line} takes {quote.swallowed:,} more that look like rows"
        advice = f"if they are rows, give {table.layout.flag('no-quotes')}"
        notes.append(f"warning: {table.name}: {cause} into one cell: {advice}")
    first = table.head[0][0] if table.head else 0
    doubtful = [
        comment
        for comment in comments
        if comment.text[1:2].isalnum()
        and (comment.line > first or not vocabulary.is_known(comment.text.split()[0]))
        and len(loosely_split(comment.text, table.delimiter or "\t")) == table.width
    ]
    if doubtful:
        notes.append(
            f"{table.name}: took {counted(len(doubtful), 'line')} for comments, such as line "
            f"{doubtful[0].line}, {quoted(doubtful[0].text)}; quote an id that starts with # or %"
        )
