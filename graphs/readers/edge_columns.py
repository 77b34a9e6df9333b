"""Which two columns of an edge table hold the ends."""

import re
from itertools import combinations

from fedkcore.graphs.errors import InputError, listed
from fedkcore.graphs.names import counts_up, is_count, is_number
from fedkcore.graphs.options import ReadOptions
from fedkcore.graphs.tables import vocabulary
from fedkcore.graphs.tables.header import Names
from fedkcore.graphs.tables.table import Table, cell_at, column_title, filled

_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*")
_ARROW = re.compile(r"<?[-=]{1,2}>|--?|\u2192")
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?")
_MORE_THAN_RATINGS = 12
"""Weights and ratings share a few small values with the ids by chance."""


def choose_ends(
    body: Table, names: Names | None, options: ReadOptions, vouched: bool
) -> tuple[int, int]:
    if options.source_column or options.target_column:
        return _given(body, names, options)
    if names is not None:
        return _by_name(body, names, vouched)
    first = body.used_columns[0]
    middle = body.column(first + 1)
    if middle and body.width > first + 2 and all(map(_ARROW.fullmatch, middle)):
        return first, first + 2
    if not vouched and body.width > first + 2:
        _check_against_third(body, None, first, first + 1, first + 2)
    return first, first + 1


def _given(body: Table, names: Names | None, options: ReadOptions) -> tuple[int, int]:
    if not (options.source_column and options.target_column):
        raise InputError("give both --source-column and --target-column, or neither")
    source = body.find_column(names, options.source_column, "--source-column")
    target = body.find_column(names, options.target_column, "--target-column")
    if source == target:
        raise InputError("--source-column and --target-column are the same column")
    return source, target


def _by_name(body: Table, names: Names, vouched: bool) -> tuple[int, int]:
    named = [pair for pair in vocabulary.named_ends(names) if not _holds_dates(body, pair[0])]
    candidates = [
        place
        for place, name in enumerate(names)
        if (name or body.column(place))
        and not vocabulary.is_measure(name)
        and not _holds_dates(body, place)
    ]
    if len(candidates) > 2:
        candidates = [at for at in candidates if not vocabulary.is_row_number(names[at])]
    if named:
        # `from` and `to` may be the years in which two other columns were linked.
        others = [place for place in candidates if place not in named[0]][:2]
        if len(others) == 2 and _holds_years(body, named[0]) and _overlap(body, *others):
            raise _ask(body, names, "cannot tell which columns hold the ends of the edges")
        return named[0]
    in_use = [place for place, name in enumerate(names) if name]
    if len(in_use) == 2 and all(vocabulary.words(names[at]) & {"start", "end"} for at in in_use):
        return in_use[0], in_use[1]
    if len(candidates) < 2:
        raise _ask(body, names, "cannot find two columns of vertices")
    source, target = candidates[:2]
    if len(candidates) > 2 and not vouched:
        twins = vocabulary.words(names[source]) ^ vocabulary.words(names[target])
        if twins not in ({"1", "2"}, {"a", "b"}, {"u", "v"}, {"i", "j"}):
            if not _overlap(body, source, target):
                raise _ask(body, names, "cannot tell which columns hold the ends of the edges")
            _check_against_third(body, names, *candidates[:3])
    return source, target


def _holds_dates(body: Table, place: int) -> bool:
    values = body.column(place)
    return bool(values) and all(map(_DATE.fullmatch, values))


def _holds_years(body: Table, places: tuple[int, int]) -> bool:
    values = [value for place in places for value in body.column(place)]
    return all(is_count(value) and 1800 < int(value) < 2200 for value in values)


def _overlap(body: Table, one: int, other: int) -> bool:
    """Whether some value stands in both columns, as vertices do in all but bipartite graphs."""
    if not set(body.column(one)).isdisjoint(body.column(other)):
        return True
    values = {cell_at(cells, one) for _, cells in body.rows()} - {""}
    return any(cell_at(cells, other) in values for _, cells in body.rows())


def _check_against_third(body: Table, names: Names | None, one: int, two: int, three: int) -> None:
    """Refuse to take the first two columns when the third looks more like vertices."""
    values = {place: body.column(place) for place in (one, two, three)}
    if _is_stamp(values[one], values[two]) or _counts_rows(values[one], values[two], values[three]):
        raise _ask(body, names, f"{column_title(names, one)} looks like a time or a row number")
    for a, b in combinations((one, two, three), 2):
        shared = set(values[a]) & set(values[b])
        telling = len(shared) >= _MORE_THAN_RATINGS or not all(map(is_number, shared))
        if b == three and telling and not _overlap(body, one, two):
            raise _ask(
                body,
                names,
                f"{column_title(names, a)} shares vertices with {column_title(names, b)}, but the "
                "first two columns share none",
                ", or --format sif if the second is a relation" if a == one else "",
            )
    kinds = {place: any(map(is_number, column)) for place, column in values.items()}
    relation = len(set(values[two])) == 1 and len(set(values[three])) > 2 and not kinds[two]
    if relation and kinds[one] == kinds[three] and not _overlap(body, one, two):
        cause = f"{column_title(names, two)} has one value only"
        raise _ask(body, names, cause, ", or --format sif if it is a relation")


def _is_stamp(first: list[str], second: list[str]) -> bool:
    return any(
        all(map(form.fullmatch, first)) and not any(map(form.fullmatch, second))
        for form in (_DATE, _UNIX_TIME)
    )


def _counts_rows(first: list[str], second: list[str], third: list[str]) -> bool:
    """A path or a list of parents also counts up, but its third column holds no vertices."""
    if not counts_up(first):
        return False
    shared = set(second) & set(third)
    is_path = len(set(second)) >= len(second) - 1
    return not is_path and len(shared) >= _MORE_THAN_RATINGS


def _ask(body: Table, names: Names | None, cause: str, more: str = "") -> InputError:
    line, first = body.head[0]
    choice = (
        f"from {listed(filled(names))}" if names else f"as numbers (the row is {listed(first, 6)})"
    )
    return body.error(line, f"{cause}: give --source-column and --target-column {choice}{more}")
