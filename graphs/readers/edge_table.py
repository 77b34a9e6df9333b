"""Edge lists, CSV, sheets, Parquet and data frames: one edge to a row."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, filterfalse
from sys import intern

from fedkcore.graphs.building.builder import TWO_SIDES, Builder, Rows
from fedkcore.graphs.errors import InputError, counted, quoted
from fedkcore.graphs.multiple import joined_id
from fedkcore.graphs.names import MISSING, as_text
from fedkcore.graphs.options import ReadOptions
from fedkcore.graphs.readers import impostors
from fedkcore.graphs.readers.column_pairs import Pair, column_options
from fedkcore.graphs.readers.edge_columns import Ends, choose_ends
from fedkcore.graphs.readers.edge_header import take_header
from fedkcore.graphs.readers.edge_rows import Columns, EdgeRows
from fedkcore.graphs.tables import looks, vocabulary
from fedkcore.graphs.tables.header import EXPORTED, Names, check_openings, report_comments
from fedkcore.graphs.tables.table import Table, cell_at, column_title, filled
from fedkcore.graphs.tables.where import Where

_KONECT = re.compile(r"%\s*(a?sym|bip)\b")
_DECLARED_EDGES = re.compile(r"#\s*Nodes: *\d+,? +Edges: *(\d{1,18})|% *(\d{1,18}) \d+ \d+$")


def read_edge_table(table: Table, options: ReadOptions, builder: Builder) -> None:
    banners = [found[1] for comment in table.preface if (found := _KONECT.match(comment.text))]
    # A KONECT banner, or the user, vouches that each row is an edge, whatever else it looks like.
    chosen = options.source_column, options.target_column, options.source_id
    vouched = bool(banners) or options.format == "edgelist" or any(chosen)
    may_be_other = not vouched and options.time_column is None and options.amount_column is None
    if may_be_other:
        impostors.refuse_matrix(table)
    # Such a part would also mislead the search for the header, so this check comes twice.
    if named := next((cells for _, cells in table.head[:20] if vocabulary.named_ends(cells)), None):
        check_openings(table, named)
    names, body = take_header(table, options, builder.notes, vouched)
    if not body.head:
        raise table.error(None, "there are no edges")
    check_openings(body, names)
    vouched |= names == EXPORTED[0]
    if may_be_other and names is None:
        impostors.refuse_regular_lists(body)
    details = _add_details(body, names, options, builder)
    ends = choose_ends(body, names, options, details, vouched)
    places = [*ends[0], *ends[1]]
    for place in details:
        if (places + details).count(place) > 1:
            cause = f"{column_title(names, place)} can hold only one of an end, a day and an amount"
            raise body.error(None, cause)
    where = Where(body, names, options.where)
    body.check_saved(details + where.places)
    if max(map(len, ends)) > 1 and options.split_cells is not None:
        raise InputError("--split-cells cannot split an id that is made of several columns")
    # Without names, an empty column may have moved the choice to the right.
    body.check_saved(places if names else range(max(places) + 1))
    _report_columns(body, names, ends, details + where.places, builder)
    if "asym" in banners:
        builder.ignore("direction")
    two_sides = "bip" in banners if options.bipartite is None else options.bipartite
    if two_sides:
        builder.note(TWO_SIDES)

    rows = EdgeRows(body, names, places, details, where, options, vouched)
    namesakes = _Namesakes(body, names or [], ends, options.bipartite is None and not two_sides)
    for batch in _edges(rows, ends, details, namesakes, options):
        builder.add_rows(batch, two_sides)
    if where.places:
        left_out = f"--where left out {counted(rows.count - rows.kept, 'row')}"
        if not rows.kept:
            raise body.error(None, "; ".join([f"{left_out}, which is all", *where.unmet.values()]))
        builder.note(left_out)
        builder.warn(where.unmet.values())
    builder.finish_details()
    if not two_sides:
        namesakes.report(builder)
    _suspect_rows(body, rows, places, builder)
    _review(body, rows, vouched, builder)


def _add_details(
    body: Table, names: Names | None, options: ReadOptions, builder: Builder
) -> list[int]:
    """The places of the days and the amounts, in the order of the builder's details."""
    # Their patterns take time to compile, which other commands should not spend.
    from fedkcore.graphs.details.amounts import Amounts
    from fedkcore.graphs.details.days import Days

    places = []
    for kind, flag, wanted, form in (
        (Days, "--time-column", options.time_column, options.time_format),
        (Amounts, "--amount-column", options.amount_column, options.decimal),
    ):
        if wanted is not None:
            places.append(body.find_column(names, wanted, flag))
            builder.details.append(kind(body.name, column_title(names, places[-1]), form))
    return places


def _report_columns(
    body: Table, names: Names | None, ends: Ends, details: list[int], builder: Builder
) -> None:
    source, target = (" + ".join(column_title(names, place) for place in end) for end in ends)
    builder.note(f"took the edges from {source or '--source-id'} and {target}")
    if ends[0] and len(ends[0]) != len(ends[1]):
        builder.note("the two ends are made of different numbers of columns, so no ids will match")
    for place in body.used_columns:
        if place not in chain(*ends, details):
            builder.ignore(column_title(names, place) if place < 8 else "further columns")
    for place, name in enumerate(names or ()):
        if name.casefold() in ("cc", "bcc") and place not in chain(*ends) and body.column(place):
            builder.note(f"the recipients in {column_title(names, place)} make no edges")


def _edges(
    rows: EdgeRows, ends: Ends, details: list[int], namesakes: "_Namesakes", options: ReadOptions
) -> Iterator[Rows]:
    join = partial(joined_id, skips=options.skip_incomplete, missing=options.missing)

    def ids(end: tuple[int, ...], columns: Columns) -> list[str]:
        if not end:
            return [as_text(options.source_id)] * len(columns[ends[1][0]])
        cells = [columns[place] for place in end]
        return cells[0] if len(end) == 1 else list(map(join, zip(*cells, strict=True)))

    for lines, columns in rows.columns(namesakes.scopes or ()):
        sources, targets = (ids(end, columns) for end in ends)
        namesakes.watch(lines, sources, targets, columns)
        yield lines, sources, targets, *(columns[place] for place in details)


class _Namesakes:
    """Looks for one id that stands for two vertices: of two kinds, or at two banks."""

    def __init__(self, body: Table, names: Names, ends: Ends, sides_unsaid: bool) -> None:
        self._body, self._names = body, names
        self._pair: Pair = (ends[0] or ends[1])[-1], ends[1][-1]
        self._kinds = [cell_at(names, place) for place in self._pair]
        self._has_kinds = sides_unsaid and vocabulary.are_two_kinds(*self._kinds)
        self._sides: tuple[set[str], set[str]] = set(), set()
        is_plain = len(ends[0]) == len(ends[1]) == 1
        self.scopes = vocabulary.scopes(names, self._pair) if is_plain else None
        self._pairs: set[str] = set()
        self._homes: dict[str, str] = {}
        self._twice: dict[str, str] = {}

    def watch(
        self, lines: Sequence[int], sources: list[str], targets: list[str], columns: Columns
    ) -> None:
        if self._has_kinds:
            self._watch_kinds(lines, sources, targets)
        for ids, place in zip((sources, targets), self.scopes or (), strict=False):
            pairs = map("\0".join, zip(ids, columns[place], strict=True))
            for pair in filterfalse(self._pairs.__contains__, pairs):
                self._watch_home(pair)

    def _watch_kinds(self, lines: Sequence[int], sources: list[str], targets: list[str]) -> None:
        left, right = self._sides
        left.update(sources)
        right.update(targets)
        both = (left.intersection(targets) | right.intersection(sources)) - MISSING - {""}
        if both and any(map(vocabulary.is_shop, self._kinds)):
            # A merchant may also pay. Only serial numbers meet by chance.
            both = set(filter(str.isdigit, both))
        if both:
            rows = zip(lines, sources, targets, strict=True)
            line, vertex = next((at, end) for at, a, b in rows for end in (b, a) if end in both)
            one, other = map(quoted, self._kinds)
            raise self._body.error(
                line,
                f"{quoted(vertex)} is both a {one} and a {other}: give --bipartite if those are "
                "two vertices, --no-bipartite if they are one",
            )

    def _watch_home(self, pair: str) -> None:
        vertex, _, home = pair.partition("\0")
        if not (vertex and home and MISSING.isdisjoint((vertex, home))):
            return
        if self._homes.setdefault(vertex, intern(home)) == home:
            self._pairs.add(pair)
        else:
            self._twice.setdefault(vertex, home)

    def report(self, builder: Builder) -> None:
        if self.scopes and self._twice:
            vertex, home = next(iter(self._twice.items()))
            columns = " or ".join(column_title(self._names, place) for place in self.scopes)
            options = column_options(self._names, *zip(self.scopes, self._pair, strict=True))
            builder.note(
                f"found {counted(len(self._twice), 'id')} beside different values of {columns}, "
                f"such as {quoted(vertex)} with {quoted(self._homes[vertex])} and {quoted(home)}: "
                f"if those are different vertices, give {options}"
            )


def _suspect_rows(body: Table, rows: EdgeRows, places: list[int], builder: Builder) -> None:
    """At the top or the foot, a row with no figure where all others have one may be no edge."""
    usual = [cells for _, cells in body.head[2:-5][:20]]
    others = [place for place in body.used_columns[:60] if usual and place not in places]
    figures = [at for at in others if all(looks.is_figure(cell_at(cells, at)) for cells in usual)]
    counts = Counter(cell_at(cells, place) for _, cells in body.head for place in places)
    for _, cells in body.head[:2] + rows.last():
        if not all(
            looks.has_digit(cell := cell_at(cells, at)) or cell in MISSING for at in figures
        ):
            ends = [cell_at(cells, place) for place in places]
            lone = (
                end for end in ends if counts[end] <= ends.count(end) and end in builder.vertices
            )
            builder.suspects += [end for end in lone if looks.kind_of(end) == "words" or "(" in end]


def _review(body: Table, rows: EdgeRows, vouched: bool, builder: Builder) -> None:
    """What shows only when all rows have been read."""
    line, cells = (rows.last() or body.head)[-1]
    total = cell_at(filled(cells), 0)
    is_footer = not vouched and vocabulary.is_total(total) and total in builder.vertices
    if is_footer and sum(total in other for _, other in body.rows()) == 1:
        cause = f"{quoted(total)} looks like a total: give it to --missing"
        raise body.error(line, f"{cause}, or --format edgelist if it is a vertex")
    if rows.overlong:
        builder.note(
            f"{counted(len(rows.overlong), 'row')} had more cells than the header, such as line "
            f"{rows.overlong[0]}: the extra cells were taken to come after both ends"
        )
    report_comments(body, rows.comments, builder.notes)
    for comment in body.preface:
        found = _DECLARED_EDGES.match(comment.text)
        if found and rows.count < (declared := int(found[1] or found[2])):
            follow = f"but {rows.count:,} follow"
            builder.note(f"line {comment.line} declares {declared:,} edges, {follow}")
    builder.doubt_lists()
