"""Which columns of a label table hold the ids and the labels."""

from collections.abc import Collection, Sequence
from itertools import islice

from fedkcore.graphs.doubts.twins import advise_spelling
from fedkcore.graphs.errors import counted, listed, quoted
from fedkcore.graphs.limits import MAX_VERTICES
from fedkcore.graphs.multiple import joined_id
from fedkcore.graphs.names import is_number
from fedkcore.graphs.options import ReadOptions
from fedkcore.graphs.tables import vocabulary
from fedkcore.graphs.tables.cells import SPACES, trimmed
from fedkcore.graphs.tables.header import Names
from fedkcore.graphs.tables.table import Table, cell_at, column_title


def with_joined_ids(
    body: Table, names: Names | None, options: ReadOptions
) -> tuple[Table, Names | None, str | None]:
    """For `--id-column A+B`, the table with the whole id in A and B empty, and A's name."""
    if options.id_column is not None:
        places = body.find_columns(names, options.id_column, "--id-column")
    else:
        places = vocabulary.neo4j_columns(names or [])
    if len(places) < 2:
        return body, names, options.id_column
    body.check_saved(places)

    def joined(written: Sequence[str]) -> list[str]:
        cells = [*written, *[""] * (max(places) + 1 - len(written))]
        parts = [cells[place].strip() for place in places]
        whole = joined_id(parts, options.skip_incomplete, options.missing)
        for place in places:
            cells[place] = ""
        cells[places[0]] = whole
        return cells

    names = None if names is None else trimmed(joined(names))
    title = cell_at(names or [], places[0]) or str(places[0] + 1)
    return body.rewritten(joined, places), names, title


def choose_columns(
    body: Table, names: Names | None, options: ReadOptions, known: Collection[str]
) -> tuple[int, int]:
    """The places of the id and the label."""
    titles = names or []
    columns = sorted({*body.used_columns, *(at for at, name in enumerate(titles) if name)})
    if has_spaced_labels(body, names, options):
        columns = columns[:2]
    elif names:
        columns = [place for place in columns if place < len(names)]
    if len(columns) < 2:
        flag = body.layout.flag("delimiter")
        cause = f"a label table needs two columns, id and label: add the ids, or give {flag}"
        raise body.error(body.head[0][0], cause)
    if len(columns) > 2 and not cell_at(titles, 0) and vocabulary.is_id(cell_at(titles, 1)):
        # The index that pandas and R write before the ids.
        columns = [place for place in columns if place]

    label = None
    if options.label_column is not None:
        label = body.find_column(names, options.label_column, "--label-column")
    if options.id_column is not None:
        vertex = body.find_column(names, options.id_column, "--id-column")
    elif marked := vocabulary.neo4j_columns(titles):
        vertex = marked[0]
    else:
        vertex = _first_unless_misnamed([place for place in columns if place != label], titles)
    if label == vertex:
        raise body.error(None, "--id-column and --label-column are the same column")
    if known:
        _check_ids(body, names, vertex, known, is_chosen=options.id_column is not None)
    if label is not None:
        return vertex, label

    candidates = [place for place in columns if place != vertex]
    candidates = [place for place in candidates if body.column(place)] or candidates
    if len(candidates) > 1:
        choice = listed([cell_at(titles, place) or str(place + 1) for place in candidates])
        cause = "cannot tell which column has the labels"
        raise body.error(None, f"{cause}: give --label-column one of {choice}")
    return vertex, candidates[0]


def _first_unless_misnamed(columns: list[int], titles: Names) -> int:
    """The first column, except in a table of two such as `team,id`."""
    if len(columns) == 2:
        first, second = (cell_at(titles, place) for place in columns)
        if first and vocabulary.is_id(second) and not vocabulary.is_vertex(first):
            return columns[1]
    return columns[0]


def has_spaced_labels(body: Table, names: Names | None, options: ReadOptions) -> bool:
    """Whether the rows are like `1 Mr. Hi` and `2 Officer`: the label is the rest of the line."""
    if body.delimiter != SPACES or options.label_column not in (None, *(names or ())[1:2]):
        return False
    widths = {len(cells) for _, cells in body.head}
    is_two = len(names) == 2 if names else 2 in widths
    extra = [cell for _, cells in body.head for cell in cells[2:]]
    return is_two and not all(map(is_number, extra))


def _check_ids(
    body: Table, names: Names | None, place: int, known: Collection[str], is_chosen: bool
) -> None:
    def matches(place: int) -> int:
        return sum(vertex in known for vertex in set(body.column(place)))

    rows = islice(body.rows(places=[place]), MAX_VERTICES)
    ids = {cell_at(cells, place) for _, cells in rows} - {""}
    found = sum(vertex in known for vertex in ids)
    best = max(body.used_columns, key=matches)
    is_best = matches(best) <= matches(place)
    # An owner may have more isolated vertices than linked ones, and says so with --id-column.
    if 2 * found >= len(ids) or (found and is_best and is_chosen):
        return
    strays = sorted(vertex for vertex in ids if vertex not in known)
    stray = strays[0]
    if spelling := advise_spelling(strays, known):
        advice = spelling
    elif not is_best:
        advice = f"{column_title(names, best)} matches more, so try --id-column with that"
    elif found:
        advice = f"give --id-column, even --id-column {place + 1} if the rest have no edges"
    else:
        advice = "give --id-column if the ids are in another column, or in two as A+B"
    raise body.error(
        None,
        f"only {found:,} of {counted(len(ids), 'id')} in {column_title(names, place)} match a "
        f"vertex (it has {quoted(stray)}; the graph has {quoted(next(iter(known)))}): {advice}",
    )
