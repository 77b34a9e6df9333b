"""Tables of vertex id and label."""

import os
from collections.abc import Collection, Iterator

from fedkcore.graphs.errors import listed, quoted
from fedkcore.graphs.folding import Spellings
from fedkcore.graphs.label_columns import choose_columns, has_spaced_labels
from fedkcore.graphs.names import fault_in, is_number, without_point
from fedkcore.graphs.options import ReadOptions
from fedkcore.graphs.source import read_source
from fedkcore.graphs.tables import header, vocabulary
from fedkcore.graphs.tables.cells import SPACES, Comment
from fedkcore.graphs.tables.header import Names
from fedkcore.graphs.tables.table import Layout, Table, cell_at, column_title, filled, text_table
from fedkcore.graphs.tables.workbook import LABEL_SHEETS, sheet_table
from fedkcore.graphs.text import decode


def read_label_table(
    path: str | os.PathLike[str], options: ReadOptions, known: Collection[str], notes: list[str]
) -> dict[str, str]:
    """Id to label, empty where the table gives none. `known` has the graph's ids, if any."""
    source, layout = read_source(path), Layout.of_labels(options)
    if source.is_zip:
        table = sheet_table(source, layout, LABEL_SHEETS, notes)
    else:
        table = text_table(decode(source, options.encoding, notes), layout)
    names, body = _take_header(table, options, known, notes)
    if not body.head:
        raise table.error(None, "the label table has no rows")
    id_place, label_place = choose_columns(body, names, options, known)

    rows = list(_rows(body, names, id_place, label_place, options, notes))
    if isinstance(known, Spellings):
        rows = [(line, known.add(vertex), label) for line, vertex, label in rows]
    line, last, _ = rows[-1]
    if (vocabulary.is_total(last) or last == "```") and last not in known:
        raise body.error(line, f"{quoted(last)} is a footer, not a vertex: delete the line")
    if not any(label for _, _, label in rows):
        cause = f"{column_title(names, label_place)} is empty: choose another with --label-column"
        raise body.error(None, cause)
    # pandas writes 3.0 once a column has a gap. Among words, `3.0` may be a name.
    are_numbers = all(is_number(label) for _, _, label in rows if label)
    labels: dict[str, str] = {}
    for line, vertex, written in rows:
        label = without_point(written) if are_numbers else written
        if fault := fault_in(vertex, "vertex id") or (label and fault_in(label, "label")):
            raise body.error(line, fault)
        earlier = labels.get(vertex)
        if label and earlier and label != earlier:
            first = next(at for at, other, text in rows if other == vertex and text)
            raise body.error(
                line,
                f"{quoted(vertex)} has the label {quoted(label)} here and {quoted(earlier)} on "
                f"line {first}: keep one, or give --id-column if the ids are in another column",
            )
        labels[vertex] = label or earlier or ""
    return labels


def _take_header(
    table: Table, options: ReadOptions, known: Collection[str], notes: list[str]
) -> tuple[Names | None, Table]:
    given = (options.id_column, options.label_column)
    asked = {name.strip().casefold() for name in given if name and not name.isdigit()}

    def is_named(cells: Names) -> bool:
        if asked:
            return asked <= {cell.casefold() for cell in cells} and len(filled(cells)) > 1
        is_plain = len(filled(cells)) == table.width or table.delimiter != SPACES
        ids = [cell for cell in filled(cells)[:2] if vocabulary.is_id(cell) and cell not in known]
        return is_plain and len(filled(cells)) > 1 and bool(ids)

    if table.head and filled(table.head[0][1])[0] not in known:
        table = header.below_title(table, is_named, notes)
    said = table.layout.header
    if table.head and (
        said or (said is None and (is_named(table.head[0][1]) or _is_header(table, known)))
    ):
        return header.split_header(table, notes)
    names = header.commented_names(table)
    return (names if is_named(names) else None), table


def _is_header(table: Table, known: Collection[str]) -> bool:
    line, first = table.head[0]
    body = table.below(line)
    if header.has_blank_corner(first, body):
        return True
    cells = filled(first)
    if len(cells) < 2 or not body.head or any(cell in known for cell in cells[:2]):
        return False
    # A label that comes again further down is a label.
    if any(map(is_number, cells[:2])) or cells[1] in body.column(first.index(cells[1])):
        return False
    if header.contrasts(first, body) or vocabulary.is_label(cells[1]):
        return True
    if header.resembles(cells[:1], body):
        return False
    if vocabulary.is_known(cells[0]) and vocabulary.is_vertex(cells[0]):
        return True
    raise header.ask_about_header(table, "a vertex and its label")


def _rows(
    body: Table,
    names: Names | None,
    id_place: int,
    label_place: int,
    options: ReadOptions,
    notes: list[str],
) -> Iterator[tuple[int, str, str]]:
    is_spaced = has_spaced_labels(body, names, options) and label_place == 1
    width = len(names) if names else body.used_columns[-1] + 1
    comments: list[Comment] = []
    for line, cells in body.rows(comments):
        if cells == names and line != body.head[0][0]:
            continue
        if len(cells) > width and not is_spaced:
            cause = f"{len(cells)} cells ({listed(cells, 5)}) in a table of {width} columns"
            raise body.error(line, f"{cause}: quote labels that hold the delimiter")
        label = " ".join(cells[1:]) if is_spaced else cell_at(cells, label_place)
        yield line, cell_at(cells, id_place), " ".join(label.splitlines())
    header.report_comments(body, comments, notes)
