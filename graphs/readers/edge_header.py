"""Whether the first row of an edge table is an edge."""

from collections import Counter
from itertools import islice

from fedkcore.graphs.errors import listed
from fedkcore.graphs.names import is_number
from fedkcore.graphs.options import ReadOptions
from fedkcore.graphs.readers import impostors
from fedkcore.graphs.tables import header, looks, vocabulary
from fedkcore.graphs.tables.cells import SPACES
from fedkcore.graphs.tables.header import Names
from fedkcore.graphs.tables.table import Table, cell_at, filled
from fedkcore.graphs.tables.where import conditions

_ENOUGH_ROWS = 5
"""With fewer rows below it, a row that differs from them proves nothing."""


def take_header(
    table: Table, options: ReadOptions, notes: list[str], vouched: bool
) -> tuple[Names | None, Table]:
    """The names of the columns, if there are any, and the rows that are edges."""
    if table.is_typed:
        return header.split_header(table, notes)

    def is_asked_for(cells: Names) -> bool:
        ends = options.source_column, options.target_column
        tested = [column for column, _, _ in conditions(options.where)]
        others = options.time_column, options.amount_column, *tested
        return any(header.has_columns(cells, wanted) for wanted in (ends, *zip(others)))

    def is_named(cells: Names) -> bool:
        return is_asked_for(cells) or bool(vocabulary.named_ends(cells))

    table = header.below_title(table, is_named, notes)
    if not table.head:
        return None, table
    line, first = table.head[0]
    if options.header is not False and all(map(is_number, first)):
        if options.header:
            notes.append(f"{table.name}: skipped line {line}: {listed(first, 6)}")
            body = table.below(line)
            return (first if len(first) == body.width else None), body
        table = impostors.below_count_line(table, notes, vouched)
    elif options.header or (
        options.header is None and (is_asked_for(first) or _is_header(table, notes))
    ):
        return header.split_header(table, notes)
    names = header.commented_names(table)
    return (names if is_named(names) else None), table


def _is_header(table: Table, notes: list[str]) -> bool:
    line, first = table.head[0]
    body = table.below(line)
    named = vocabulary.named_ends(first)
    if first == header.EXPORTED[0] or (not named and header.has_blank_corner(first, body)):
        return True
    places = list(named[0]) if named else [at for at, cell in enumerate(first) if cell][:2]
    ends = [first[place] for place in places]
    contrasts = header.contrasts(first, body)
    if any(looks.mostly(looks.is_day, body.column(place)[:20]) for place in contrasts):
        return True
    beside = [place for place in contrasts if place not in places]
    if beside and (named or any(vocabulary.is_measure(first[place]) for place in beside)):
        return True
    if len(ends) < 2:
        return False
    if _recurs([end for end in ends if not is_number(end)], places, first, body):
        if named:
            raise header.ask_about_header(table, "an edge")
        return False
    is_bare = not body.head and len(first) > 2 and sum(map(vocabulary.is_account, first)) > 1
    if named or is_bare or _has_measure(first, body):
        return True
    if header.resembles(ends, body) and not any(map(is_number, ends)):
        if all(map(vocabulary.is_known, ends)):
            _report_first_edge(table, notes)
        return False
    if beside or len(contrasts) > 1 or (contrasts and all(map(vocabulary.is_known, ends))):
        return True
    if not any(map(is_number, ends)) and all(map(vocabulary.is_known, ends)) and body.head:
        return True
    _doubt_first_edge(table, body, places, notes)
    return False


def _has_measure(first: Names, body: Table) -> bool:
    """Whether a row of three or more words has one like `type`, and not as a value."""
    names = filled(first)
    return (
        len(names) > 2
        and not any(map(is_number, names))
        and any(
            len(name) > 1 and vocabulary.is_measure(name) and name not in body.column(place)
            for place, name in enumerate(first)
        )
    )


def _recurs(ends: list[str], places: list[int], first: Names, body: Table) -> bool:
    """Whether a later row has one of these ends, which makes it a vertex."""
    wanted, (one, other) = set(ends), places
    return bool(wanted) and any(
        not wanted.isdisjoint(cells)
        and cells != first
        and (cell_at(cells, one) in wanted or cell_at(cells, other) in wanted)
        for _, cells in body.sample()
    )


def _doubt_first_edge(table: Table, body: Table, places: list[int], notes: list[str]) -> None:
    """Speak up about a first row whose words appear nowhere else."""
    first = table.head[0][1]
    pairs = [[cell_at(cells, place) for place in places] for _, cells in body.head]
    if all(is_number(first[place]) for place in places) or len(pairs) < 2:
        return
    later = pairs[2:]
    if len(later) >= _ENOUGH_ROWS and all(is_number(end) for pair in later for end in pair):
        raise header.ask_about_header(table, "an edge")
    if any(is_number(first[place]) for place in places):
        return
    degrees = Counter(end for pair in pairs for end in pair)
    is_only_lone_pair = all(degrees[a] + degrees[b] > 2 for a, b in islice(pairs, 100))
    # Spreadsheets and CSV files usually have a header, and plain edge lists usually do not.
    is_customary = table.delimiter not in (SPACES, "\t")
    if is_only_lone_pair and (is_customary or len(pairs) > _ENOUGH_ROWS):
        raise header.ask_about_header(table, "an edge")
    _report_first_edge(table, notes)


def _report_first_edge(table: Table, notes: list[str]) -> None:
    line, first = table.head[0]
    notes.append(
        f"{table.name}: took line {line} ({listed(filled(first), 4)}) for an edge; "
        "give --header if it names the columns"
    )
