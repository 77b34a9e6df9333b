"""Edge lists, CSV, TSV and sheets: one edge to a row."""

import re
from collections.abc import Iterator

from fedkcore.graphs.builder import TWO_SIDES, Builder, Edge
from fedkcore.graphs.errors import listed, quoted
from fedkcore.graphs.names import is_number
from fedkcore.graphs.options import ReadOptions
from fedkcore.graphs.readers import impostors
from fedkcore.graphs.readers.edge_columns import choose_ends
from fedkcore.graphs.readers.edge_header import take_header
from fedkcore.graphs.tables import vocabulary
from fedkcore.graphs.tables.cells import SPACES, Comment
from fedkcore.graphs.tables.header import Names, report_comments
from fedkcore.graphs.tables.table import Table, cell_at, column_title, filled

_KONECT = re.compile(r"%\s*(a?sym|bip)\b")
_DECLARED_EDGES = re.compile(r"#\s*Nodes: *\d+,? +Edges: *(\d{1,18})|% *(\d{1,18}) \d+ \d+$")


def read_edge_table(table: Table, options: ReadOptions, builder: Builder) -> None:
    banners = [found[1] for comment in table.preface if (found := _KONECT.match(comment.text))]
    # A KONECT banner, or the user, vouches that each row is an edge, whatever else it looks like.
    vouched = bool(
        banners or options.format == "edgelist" or options.source_column or options.target_column
    )
    if not vouched:
        impostors.refuse_matrix(table)
    names, body = take_header(table, options, builder.notes, vouched)
    if not body.head:
        raise table.error(None, "there are no edges")
    if not vouched and names is None:
        impostors.refuse_regular_lists(body)
    ends = choose_ends(body, names, options, vouched)
    for place in body.used_columns:
        if place not in ends:
            builder.ignore(column_title(names, place) if place < 8 else "further columns")
    if "asym" in banners:
        builder.ignore("direction")

    edges = _edges(body, names, ends, vouched, builder)
    if two_sides := _is_bipartite(body, names, ends, options.bipartite, "bip" in banners):
        builder.note(TWO_SIDES)
    builder.add_edges(edges, two_sides)
    builder.doubt_lists()


def _is_bipartite(
    body: Table, names: Names | None, ends: tuple[int, int], given: bool | None, marked: bool
) -> bool:
    if given is not None:
        return given
    source, target = (cell_at(names or [], place) for place in ends)
    if not marked and vocabulary.are_two_kinds(source, target):
        sources = {cell_at(cells, ends[0]) for _, cells in body.rows()}
        for line, cells in body.rows():
            if (both := cell_at(cells, ends[1])) in sources:
                raise body.error(
                    line,
                    f"{quoted(both)} is both a {quoted(source)} and a {quoted(target)}: give "
                    "--bipartite if those are two vertices, --no-bipartite if they are one",
                )
    return marked


def _edges(
    body: Table, names: Names | None, ends: tuple[int, int], vouched: bool, builder: Builder
) -> Iterator[Edge]:
    source, target = ends
    width, needed = len(names or body.head[0][1]), max(ends) + 1
    # Rows of the usual width skip the checks below, so that width must have both ends.
    usual = width if width >= needed else -1
    repeated = cell_at(names, source) if names else None
    comments: list[Comment] = []
    count, line, cells = 0, 0, [""]
    for line, cells in body.rows(comments):
        if len(cells) != usual or not (cells[source] and cells[target]):
            if builder.skips_incomplete and not all(cell_at(cells, place) for place in ends):
                yield line, "", ""
                continue
            cells = _checked(body, names, line, cells, ends, vouched)
        a = cells[source]
        # Files joined end to end repeat their header.
        if a != repeated or cells != names:
            count += 1
            yield line, a, cells[target]
    total = filled(cells)[0]
    if not vouched and vocabulary.is_total(total) and _mentions(body, total) == 1:
        cause = f"{quoted(total)} looks like a total: delete the line, or give --format edgelist"
        raise body.error(line, cause)
    report_comments(body, comments, builder.notes)
    for comment in body.preface:
        found = _DECLARED_EDGES.match(comment.text)
        if found and count < (declared := int(found[1] or found[2])):
            builder.note(f"line {comment.line} declares {declared:,} edges, but {count:,} follow")


def _mentions(body: Table, cell: str) -> int:
    return sum(cell in cells for _, cells in body.rows())


def _checked(
    body: Table,
    names: Names | None,
    line: int,
    cells: list[str],
    ends: tuple[int, int],
    vouched: bool,
) -> list[str]:
    """The cells of an unusual row, if it is an edge all the same."""
    if body.delimiter == "\t" and len(cells) == 1 and all(map(is_number, cells[0].split())):
        cells = cells[0].split()
    shown = listed(filled(cells), 5)
    if not all(cell_at(cells, place) for place in ends):
        if not vouched and names is None:
            impostors.refuse_metis(body)
        empty = next(place for place in ends if not cell_at(cells, place))
        raise body.error(
            line,
            f"an edge needs two ends, but {column_title(names, empty)} is empty in {shown}: mend "
            "or delete the line, or give --delimiter, --skip-rows for a title, or --format "
            "adjlist if a vertex may stand alone",
        )
    if names is not None:
        if len(cells) > len(names) and not vouched and not _is_remark(cells, len(names), body):
            raise body.error(
                line,
                f"{len(cells)} cells ({shown}) under a header of {len(names)}: quote ids that "
                "hold the delimiter, or give --format edgelist to ignore the extra cells",
            )
    elif not vouched:
        first_line, first = body.head[0]
        wider = max(first, cells, key=len)
        narrow = min(len(first), len(cells))
        if not _is_remark(wider, narrow, body) and _may_be_vertex(wider, ends):
            impostors.refuse_metis(body)
            raise body.error(
                line,
                f"{len(cells)} cells ({shown}), but line {first_line} has {len(first)}: give "
                "--format adjlist if a line is a vertex and its neighbours, or --format edgelist "
                "to use the first two cells; quote ids that hold the delimiter",
            )
    return cells


def _is_remark(cells: list[str], place: int, body: Table) -> bool:
    return body.delimiter == SPACES and cell_at(cells, place).startswith(("#", "{"))


def _may_be_vertex(cells: list[str], ends: tuple[int, int]) -> bool:
    """Whether the cell after the ends is of their kind, and so perhaps not a weight."""
    end, extra = cells[ends[0]], cell_at(cells, max(ends) + 1)
    if is_number(extra):
        return extra.isdigit() and (is_number(end) or is_number(cells[ends[1]]))
    return bool(extra) and not is_number(end)
