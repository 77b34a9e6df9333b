"""Which party owns each vertex."""

from collections.abc import Iterator
from dataclasses import replace

from fedkcore.graphs.doubts.twins import advise_spelling
from fedkcore.graphs.errors import counted, mistake, quoted
from fedkcore.graphs.graph import Graph
from fedkcore.graphs.names import as_text, fault_in
from fedkcore.graphs.options import NO_OPTIONS, Layout, Pairs, ReadOptions
from fedkcore.graphs.tables.opening import open_table
from fedkcore.graphs.tables.table import Table, cell_at, column_title
from fedkcore.graphs.tables.typed import is_frame
from fedkcore.graphs.tables.vocabulary import is_id, words

_NAMES = frozenset({"owners", "parties"})
_PARTY_NAMES = (
    {"party"},
    {"owner", "bank", "organisation", "organization", "org", "institution"},
)
_STRAYS_KEPT = 100_000

Owners = Pairs
"""A table or a mapping of vertex and party."""


def with_owners(graph: Graph, owners: Owners, options: ReadOptions = NO_OPTIONS) -> Graph:
    """The graph with a party for every vertex, from a table or a mapping of vertex and party."""
    notes = list(graph.notes)
    if hasattr(owners, "items") and not is_frame(owners):
        rows = ((None, as_text(vertex), as_text(party)) for vertex, party in owners.items())
        found = _owners(graph, "owners", rows, notes)
    else:
        with open_table(owners, "owners", Layout(options.encoding, _NAMES), notes) as table:
            found = _owners(graph, table.name, _rows(table, graph, notes), notes)
    return replace(graph, owners=found, notes=tuple(notes))


def _owners(
    graph: Graph, name: str, rows: Iterator[tuple[int | None, str, str]], notes: list[str]
) -> dict[str, str]:
    found: dict[str, str] = {}
    strays: list[str] = []
    ignored = 0
    for line, written, party in rows:
        if (vertex := graph.spelled(written)) not in graph.labels:
            if (ignored := ignored + 1) <= _STRAYS_KEPT:
                strays.append(written)
        elif fault := fault_in(party, "party's name"):
            raise mistake(name, line, fault)
        elif found.setdefault(vertex, party) != party:
            both = f"{quoted(found[vertex])} and {quoted(party)}"
            raise mistake(name, line, f"{quoted(written)} belongs to both {both}: keep one")
    if unowned := [vertex for vertex in graph.labels if vertex not in found]:
        advice = advise_spelling(strays, unowned) or "add a row of vertex and party for each"
        number = counted(len(unowned), "vertex", "vertices")
        raise mistake(name, None, f"no party for {number}, such as {quoted(unowned[0])}: {advice}")
    if strays:
        number = counted(ignored, "id")
        notes.append(f"{name}: ignored {number} that the graph lacks, such as {quoted(strays[0])}")
    return found


def _rows(table: Table, graph: Graph, notes: list[str]) -> Iterator[tuple[int, str, str]]:
    def is_vertex(cell: str) -> bool:
        return graph.spelled(cell) in graph.labels

    columns = table.used_columns
    if len(columns) < 2:
        raise table.error(None, "a table of owners needs two columns, vertex and party")
    line, first = next(row for row in table.head if len(row[1]) > 1)
    vertex = max(columns, key=lambda place: sum(map(is_vertex, set(table.column(place)))))
    names = None
    if table.is_typed or (
        not is_vertex(cell_at(first, vertex))
        and (
            is_id(cell_at(first, vertex))
            or first[-1] not in table.below(line).column(len(first) - 1)
        )
    ):
        names, table = first, table.below(line)
    others = [place for place in columns if place != vertex]
    for wanted in _PARTY_NAMES:
        if len(others) > 1:
            others = [at for at in others if words(cell_at(names or [], at)) & wanted] or others
    if len(others) > 1:
        cause = "cannot tell which column has the parties: keep two, or name that one 'party'"
        raise table.error(line, cause)
    (party,) = others
    table.check_saved([vertex, party])
    used = f"vertices from {column_title(names, vertex)}, parties from {column_title(names, party)}"
    notes.append(f"{table.name}: took {used}")
    for line, cells in table.rows(places=(vertex, party)):
        yield line, cell_at(cells, vertex), cell_at(cells, party)
