"""Adjacency lists and Cytoscape's SIF: a vertex and any number of neighbours to a line."""

from collections.abc import Iterator

from fedkcore.graphs.building.builder import Builder, Edge
from fedkcore.graphs.errors import listed
from fedkcore.graphs.tables import header, vocabulary
from fedkcore.graphs.tables.cells import SPACES, Comment
from fedkcore.graphs.tables.table import Table, filled


def read_adjacency_list(table: Table, builder: Builder) -> None:
    table.check_saved(table.unsaved)
    builder.add_edges(_adjacent(_body(table, builder), builder))


def read_sif(table: Table, builder: Builder) -> None:
    builder.ignore("interaction types")
    builder.add_edges(_interactions(_body(table, builder), builder))


def _body(table: Table, builder: Builder) -> Table:
    if not table.head or table.layout.header is False:
        return table
    line, first = table.head[0]
    body = table.below(line)
    is_named = len(first) > 1 and all(map(vocabulary.is_known, filled(first)))
    if table.layout.header or (is_named and body.head and not _has_vertex(first, body)):
        return header.split_header(table, builder.notes)[1]
    return table


def _has_vertex(first: list[str], body: Table) -> bool:
    cells = set(first)
    return header.resembles(first, body) or any(cells & set(row) for _, row in body.sample())


def _adjacent(table: Table, builder: Builder) -> Iterator[Edge]:
    comments: list[Comment] = []
    for line, cells in table.rows(comments):
        if cells[-1].startswith("{"):
            cause = "an adjacency list has no attributes; NetworkX's multiline form is not read"
            raise table.error(line, cause)
        vertex, *others = filled(cells)
        # `1: 2 3`, `1 : 2 3` and `1: 2, 3` are common ways to write the same line.
        if table.delimiter != SPACES and ": " in vertex:
            vertex, other = vertex.split(": ", 1)
            others.insert(0, other.strip())
        elif vertex.endswith(":"):
            vertex, others = vertex[:-1], [other.rstrip(",") for other in others]
        elif others[:1] in ([":"], ["->"]):
            others = others[1:]
        builder.add_lone(vertex, line)
        for other in others:
            yield line, vertex, other
    header.report_comments(table, comments, builder.notes)


def _interactions(table: Table, builder: Builder) -> Iterator[Edge]:
    for line, cells in table.rows():
        if len(cells) == 2:
            cause = f"expected a vertex, a relation and targets, found only {listed(cells)}"
            raise table.error(line, f"{cause}: give --format edgelist if there is no relation")
        builder.add_lone(cells[0], line)
        for other in filled(cells[2:]):
            yield line, cells[0], other
