"""Telling titles and headers from data."""

import re
from collections.abc import Callable, Iterable

from fedkcore.graphs.errors import InputError, counted, listed, quoted
from fedkcore.graphs.names import is_missing, is_number
from fedkcore.graphs.tables import vocabulary
from fedkcore.graphs.tables.cells import COMMENT_MARKS, SPACES, Comment, Row, loosely_split
from fedkcore.graphs.tables.table import Table, filled

_TITLE_ROWS = 20
_CODED = re.compile(r"[0-9@]")
_RULE = re.compile(r"[-=+:]{3,}|-+")

Names = list[str]


def below_title(table: Table, is_header: Callable[[Names], bool], notes: list[str]) -> Table:
    """The table without the title, export details and so on that stand above it."""
    if table.layout.header is False or table.is_typed:
        return table
    title = table.head[: _title_length(table, is_header)]
    if not title:
        return table
    first = quoted(" ".join(filled(title[0][1])))
    notes.append(f"{table.name}: skipped {counted(len(title), 'line')} above the table: {first}")
    return table.below(title[-1][0])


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
        values = [value for value in body.column(place) if not is_missing(value)]
        if not name or not values or is_missing(name) or _RULE.fullmatch(name):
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
    if body.head and all(_RULE.fullmatch(cell) for cell in filled(body.head[0][1])):
        body = body.below(body.head[0][0])
    # R's write.table numbers the rows and gives that column no name, not even an empty one.
    numbered = len(body.head) > 1 and all(
        len(cells) == len(names) + 1 and cells[0] == str(number)
        for number, (_, cells) in enumerate(body.head, 1)
    )
    return (["", *names] if numbered and _names_ids(names) else names), body


def _names_ids(names: Names) -> bool:
    return len(names) > 1 and not vocabulary.is_id(names[0])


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
    """Comments that may be rows whose first id begins with a comment mark."""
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
