"""Matrix Market coordinate files, and Network Repository's looser ones that lack a size line."""

from collections.abc import Iterator
from dataclasses import replace

from fedkcore.graphs.building.builder import TWO_SIDES, Builder, Edge, left, right
from fedkcore.graphs.errors import listed, mistake
from fedkcore.graphs.files.text import Text
from fedkcore.graphs.names import is_count
from fedkcore.graphs.options import Layout, ReadOptions
from fedkcore.graphs.tables.cells import SPACES
from fedkcore.graphs.tables.table import Table, text_table

_AS_EDGES = "give --format edgelist --header to take the entries as they are"


def read_matrix_market(text: Text, options: ReadOptions, builder: Builder) -> None:
    table = text_table([text], replace(Layout.of_edges(options), delimiter=SPACES))
    comments = [comment.text.lower() for comment in table.preface]
    banner = next((comment for comment in comments if "matrixmarket" in comment), "")
    if "array" in banner:
        cause = "a dense Matrix Market array is an adjacency matrix, which is not read"
        raise mistake(text.name, 1, f"{cause}: save it in coordinate form")
    if not table.head:
        return
    is_general = "general" in banner
    if is_general:
        builder.ignore("direction")
    size = _size(table, banner.startswith("%%"))
    body = table.below(table.head[0][0]) if size else table
    if body.width > 2:
        builder.ignore("values")
    two_sides = options.bipartite
    if two_sides is None:
        two_sides = size is not None and size[0] != size[1]
    if two_sides:
        builder.note(TWO_SIDES)
    if size is None:
        builder.note("there is no size line, so only vertices that have an entry are known")
    else:
        rows, columns, _ = size
        sides = [(left, rows), (right, columns)] if two_sides else [(str, max(rows, columns))]
        builder.check_size(sum(count for _, count in sides), table.head[0][0])
        for name, count in sides:
            builder.add_vertices(name(str(number)) for number in range(1, count + 1))
    builder.add_edges(_entries(body, size), two_sides)


def _size(table: Table, is_standard: bool) -> tuple[int, int, int] | None:
    line, first = table.head[0]
    if len(first) != 3 or not all(map(is_count, first)):
        return None
    rows, columns, entries = map(int, first)
    body = table.below(line)
    covers = all(
        is_count(cells[0]) and int(cells[0]) <= rows and rows == columns for _, cells in body.head
    )
    if is_standard or body.width != 3 or covers or entries == sum(1 for _ in body.rows()):
        return rows, columns, entries
    return None


def _entries(body: Table, size: tuple[int, int, int] | None) -> Iterator[Edge]:
    count = 0
    for line, cells in body.rows():
        if len(cells) < 2 or not (is_count(cells[0]) and is_count(cells[1])):
            raise body.error(line, f"expected a row and a column, found {listed(cells, 4)}")
        row, column = int(cells[0]), int(cells[1])
        if size and not (1 <= row <= size[0] and 1 <= column <= size[1]):
            cause = f"entry ({row}, {column}) lies outside the {size[0]} by {size[1]} matrix"
            raise body.error(line, f"{cause}: {_AS_EDGES}")
        count += 1
        yield line, str(row), str(column)
    if size and count != size[2]:
        cause = f"declares {size[2]:,} entries, but {count:,} follow"
        raise body.error(body.after, f"{cause}: if the file is whole, {_AS_EDGES}")
