"""Rows of numbers that would pass for an edge list but mean something else."""

from itertools import islice

from fedkcore.graphs.errors import listed
from fedkcore.graphs.limits import MAX_LINES, MAX_VERTICES
from fedkcore.graphs.names import counts_up, is_count, is_number
from fedkcore.graphs.tables.table import Table, filled
from fedkcore.graphs.tables.vocabulary import named_ends

_OR_INSIST = "convert it to an edge list, or give --format edgelist if each row is an edge"


def refuse_matrix(table: Table) -> None:
    """An adjacency matrix, bare or with names along the top or down the side."""
    rows = [cells for _, cells in table.head if len(cells) > 1]
    if len(rows) < 3 or len(rows[1]) < 3:
        return
    top, side = filled(rows[0]), [filled(cells)[0] for cells in rows[1:]]
    if named_ends(top):
        return
    is_cut = table.goes_on_after(table.head)
    # The same names run along the top and down the side, with or without one in the corner.
    is_labelled = (
        any((names[: len(side)] if is_cut else names) == side for names in (top, top[1:]))
        and all(is_number(cell) for cells in rows[1:] for cell in filled(cells)[1:3])
        and (len(side) > 2 or not is_number(top[-1]))
    )
    skips = (0, 1) if not is_number(top[-1]) or counts_up(top) else (0,)
    margins = (0,) if is_number(side[0]) else (0, 1)
    blocks = ([cells[margin:] for cells in rows[skip:]] for skip in skips for margin in margins)
    if is_labelled or any(_is_matrix(block, is_cut) for block in blocks):
        cause = f"this looks like an adjacency matrix, which is not read: {_OR_INSIST}"
        raise table.error(table.head[0][0], cause)


def _is_matrix(rows: list[list[str]], is_cut: bool) -> bool:
    width = len(rows[0])
    if width < 3 or len(rows) < 3 or any(len(cells) != width for cells in rows):
        return False
    size = min(width, len(rows), 50)
    if not all(is_number(cell) for cells in rows[:size] for cell in cells[:size]):
        return False
    block = [[float(cell.replace(",", ".")) for cell in cells[:size]] for cells in rows[:size]]
    is_square = width == len(rows) or (is_cut and width > len(rows))
    if all(value in (0, 1) for values in block for value in values):
        return is_square or width > 3
    return is_square and (
        all(block[at][at] == 0 for at in range(size))
        or all(block[i][j] == block[j][i] for i in range(size) for j in range(i))
        or width > 8
    )


def refuse_metis(table: Table) -> None:
    """METIS opens with `n m`, and line i then lists the neighbours of vertex i."""
    line, first = table.head[0]
    if not (2 <= len(first) <= 4 and all(map(is_count, first))):
        return
    vertices, edges = int(first[0]), int(first[1])
    rows = cells = 0
    for _, row in islice(table.below(line).rows(), min(vertices, MAX_VERTICES) + 1):
        rows, cells = rows + 1, cells + len(row)
    sizes = {per_edge * edges + extra * vertices for per_edge in (2, 4) for extra in (0, 1)}
    if rows <= vertices and cells in sizes:
        raise table.error(line, f"this looks like a METIS file, which is not read: {_OR_INSIST}")


def refuse_regular_lists(table: Table) -> None:
    """An adjacency list whose lines are all equally long, or that has a colon after each vertex."""
    rows = [cells for _, cells in table.head]
    looks_like = all(cells[0].endswith(":") or cells[1:2] == [":"] for cells in rows)
    if not looks_like and table.width > 2 and len({cells[0] for cells in rows}) == len(rows):
        looks_like = _lists_both_ways(table)
    if looks_like:
        cause = "this looks like an adjacency list: give --format adjlist, or --format edgelist"
        raise table.error(table.head[0][0], cause)


def _lists_both_ways(table: Table) -> bool:
    """Whether each of the first vertices is listed in turn by all that it lists."""
    lists = {cells[0]: set(cells[1:]) for _, cells in table.head}
    owed = {(other, vertex) for vertex, others in lists.items() for other in others}
    # Times and amounts are of another kind than the first column, which spares a large table.
    kinds = {is_count(vertex) for vertex in lists}
    if any(len(others) < 2 or {*map(is_count, others)} - kinds for others in lists.values()):
        return False
    wanted = {vertex for vertex, _ in owed}
    for batch in table.batches():
        for cells in batch.cells:
            if cells and (vertex := cells[0].strip()) in wanted:
                owed.difference_update((vertex, other.strip()) for other in cells[1:])
    return not owed


def below_count_line(table: Table, notes: list[str], vouched: bool) -> Table:
    """The table without a first line `n m` or `n n m` that counts the vertices and the edges."""
    line, first = table.head[0]
    body = table.below(line)
    if not (all(map(is_count, first)) and body.head):
        return table
    if len(first) == 3 and first[0] == first[1]:
        vertices, edges = int(first[0]), int(first[2])
    elif len(first) == 2:
        vertices, edges = int(first[0]), int(first[1])
    else:
        return table
    if vertices < len({end for _, cells in body.head for end in cells[:2]}):
        return table
    if 2 * edges < len(body.head) or vertices > MAX_VERTICES or edges > MAX_LINES:
        return table
    ends: set[str] = set()
    rows, is_ragged = 0, False
    for _, cells in body.rows():
        ends.update(cells[:2])
        if (rows := rows + 1) > 2 * edges or len(ends) > vertices:
            return table
        is_ragged |= len(cells) != body.width
    top = max((int(end) for end in ends if is_count(end)), default=0)
    if is_ragged or rows not in (edges, 2 * edges) or vertices < len(ends):
        return table
    if len(first) != body.width:
        notes.append(f"{table.name}: line {line} counts vertices and edges: {listed(first)}")
        if vertices > len(ends):
            notes.append(f"{table.name}: left out {vertices - len(ends):,} that no edge names")
        return body
    # In a tiny file, the numbers agree by chance.
    fits = vertices in (len(ends), top, top + 1) or (rows > 9 and vertices > top)
    if fits and rows > 2 and not vouched and (rows == edges or rows > 9):
        raise table.error(
            line,
            f"{listed(first)} may be an edge, or the numbers of vertices and edges: give --header "
            "to skip it, or --no-header to keep it",
        )
    return table
