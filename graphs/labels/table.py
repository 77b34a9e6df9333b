"""Tables of vertex id and label."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from fedkcore.graphs import limits
from fedkcore.graphs.errors import counted, listed, quoted
from fedkcore.graphs.folding import Spellings
from fedkcore.graphs.id_kinds import IdForm
from fedkcore.graphs.labels.columns import choose_columns, has_spaced_labels, with_joined_ids
from fedkcore.graphs.names import MISSING, fault_in, is_number, without_point
from fedkcore.graphs.options import Layout, ReadOptions
from fedkcore.graphs.tables import header, vocabulary
from fedkcore.graphs.tables.cells import SPACES, Comment
from fedkcore.graphs.tables.header import Names
from fedkcore.graphs.tables.opening import open_table
from fedkcore.graphs.tables.table import Table, cell_at, column_title, filled


def read_label_table(
    given: object, options: ReadOptions, known: Collection[str], notes: list[str]
) -> dict[str, str]:
    """Id to label, empty where the table gives none. `known` has the graph's ids, if any.

    If those are Spellings, the table's ids are folded into them.
    """
    with open_table(given, "labels", Layout.of_labels(options), notes) as table:
        names, body = _take_header(table, options, known, notes)
        if not body.head:
            raise table.error(None, "the label table has no rows")
        header.check_openings(body, names)
        body, names, id_column = with_joined_ids(body, names, options)
        if not body.head:
            raise table.error(None, "no row has a whole id in the columns of --id-column")
        options = replace(options, id_column=id_column)
        id_place, label_place = choose_columns(body, names, options, known)
        body.check_saved([id_place, label_place])
        labels = _labels(body, _rows(body, names, id_place, label_place, options, notes), known)
        if not any(labels.values()):
            cause = f"{column_title(names, label_place)} is empty"
            raise body.error(None, f"{cause}: choose another with --label-column")
    # pandas writes 3.0 once a column has a gap. Among words, `3.0` may be a name.
    if all(is_number(label) for label in set(labels.values()) if label):
        return {vertex: without_point(label) for vertex, label in labels.items()}
    return labels


def _labels(
    body: Table, rows: Iterator[tuple[int, str, str]], known: Collection[str]
) -> dict[str, str]:
    spell = known.add if isinstance(known, Spellings) else str
    labels: dict[str, str] = {}
    lines: dict[str, int] = {}
    checked: dict[str, str] = {"": ""}
    is_footer = False
    for line, written, label in rows:
        is_footer = (vocabulary.is_total(written) or written == "```") and written not in known
        is_footer &= not label or label not in checked
        if fault := fault_in(written, "vertex id"):
            raise body.error(line, fault + ": mend it, or give --skip-incomplete" * (not written))
        if label not in checked and (fault := fault_in(label, "label")):
            raise body.error(line, fault)
        vertex, label = spell(written), checked.setdefault(label, label)
        if not (earlier := labels.get(vertex)):
            labels[vertex], lines[vertex] = label, line
        elif label and without_point(label) != without_point(earlier):
            raise body.error(
                line,
                f"{quoted(written)} has the label {quoted(label)} here and {quoted(earlier)} on "
                f"line {lines[vertex]}: keep one, or give --id-column if the ids are in another "
                "column, or in two as A+B",
            )
        if len(labels) > limits.MAX_VERTICES:
            raise body.error(line, f"more than the limit of {limits.MAX_VERTICES:,} vertices")
    if is_footer:
        raise body.error(line, f"{quoted(written)} is a footer, not a vertex: delete the line")
    return labels


def _take_header(
    table: Table, options: ReadOptions, known: Collection[str], notes: list[str]
) -> tuple[Names | None, Table]:
    if table.is_typed:
        return header.split_header(table, notes)
    given = [name for name in (options.id_column, options.label_column) if name]

    def is_named(cells: Names) -> bool:
        if not all(name.replace("+", "").isdigit() for name in given):
            return header.has_columns(cells, given) and len(filled(cells)) > 1
        is_plain = len(filled(cells)) == table.width or table.delimiter != SPACES
        ids = [cell for cell in filled(cells)[:2] if vocabulary.is_id(cell) and cell not in known]
        return is_plain and len(filled(cells)) > 1 and bool(ids or vocabulary.neo4j_columns(cells))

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
    missing = IdForm(options).spellings(options.missing) or ()
    skipped = 0
    for line, cells in body.rows(comments, (id_place, label_place)):
        if cells == names and line != body.head[0][0]:
            continue
        if len(cells) > width and not is_spaced:
            cause = f"{len(cells)} cells ({listed(cells, 5)}) in a table of {width} columns"
            raise body.error(line, f"{cause}: quote labels that hold the delimiter")
        label = " ".join(cells[1:]) if is_spaced else cell_at(cells, label_place)
        vertex = cell_at(cells, id_place)
        if (options.skip_incomplete and (not vertex or vertex in MISSING)) or vertex in missing:
            skipped += 1
        else:
            yield line, vertex, " ".join(label.splitlines())
    if skipped:
        notes.append(f"{body.name}: skipped {counted(skipped, 'row')} with no id")
    header.report_comments(body, comments, notes)
