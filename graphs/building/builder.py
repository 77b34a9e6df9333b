"""The one clean-up: every reader pours its vertices and edges into a Builder."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from itertools import chain, compress, filterfalse, islice, repeat
from typing import TYPE_CHECKING, Any

from fedkcore.graphs import limits
from fedkcore.graphs.doubts.remarks import vertex_doubts
from fedkcore.graphs.errors import counted, mistake, quoted
from fedkcore.graphs.folding import batches
from fedkcore.graphs.id_kinds import IdForm
from fedkcore.graphs.multiple import advise_splitting, named_separator, split_cell
from fedkcore.graphs.names import MISSING, fault_in
from fedkcore.graphs.options import ReadOptions

if TYPE_CHECKING:
    from fedkcore.graphs.building.numbering import Numbers
    from fedkcore.graphs.building.ours import Ours
    from fedkcore.graphs.details.column import Column

Edge = tuple[int | None, str, str]
"""The line it stands on, if known, and its two ends."""
Rows = Sequence[Sequence[Any]]
"""Some edges by column: lines, sources, targets, and then the cells of each of the details."""

_ROWS = 4096
_EDGES_DOUBTED = 20_000
_INCOMPLETE = MISSING | {""}

Keep = Callable[[dict[str, Any]], Any]
"""From the arrays of days and amounts, by kind, to whether each row counts."""


class Builder:
    """Numbers the ids, drops loops, merges repeated and reversed edges, and keeps count."""

    def __init__(
        self,
        name: str,
        notes: list[str],
        options: ReadOptions,
        ours: "Ours | None" = None,
        by_row: bool = False,
    ) -> None:
        """With `ours` it reads a party's export, whose rows stay apart if they have details.

        So do those of any table `by_row`.
        """
        # These need NumPy, for which a command that reads no graph should not wait.
        from fedkcore.graphs.building.numbering import Numbering
        from fedkcore.graphs.building.pairs import Pairs

        self.name = name
        self.notes = notes
        self.vertices = Numbering(options.fold_ids)
        has_details = options.time_column is not None or options.amount_column is not None
        self.pairs = Pairs(
            keeps_repeats=has_details and (by_row or ours is not None),
            most=limits.MAX_EDGES if ours is None else limits.MAX_OWN_EDGES,
        )
        self.details: list[Column] = []
        """The columns of days and amounts, which a table's reader adds."""
        self.values: dict[str, array[Any]] = {}
        """What they held, by kind, once finished."""
        self.skips_incomplete = options.skip_incomplete
        self.form = IdForm(options)
        self.missing = self.form.spellings(dict.fromkeys(options.missing))
        """The stand-ins that the user named."""
        self.suspects: list[str] = []
        """Ids of rows that are unlike the others, which a table's reader adds."""
        self.attributes: dict[str, dict[str, str]] = {}
        """Attribute name to vertex to value: what `--label-column` may choose from."""
        self.changing: dict[str, int | None] = {}
        """Attributes that have two values on one vertex, and a line where they do."""
        self._ours = ours
        self._most_vertices = limits.MAX_VERTICES if ours is None else limits.MAX_IDS
        given = options.split_cells
        self._separator = None if given is None else named_separator(given)
        self._waiting: list[Edge] = []
        self._ignored: dict[str, None] = {}
        self._loops = self._mentions = self._incomplete = 0

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def warn(self, doubts: Iterable[str]) -> None:
        self.notes += [f"warning: {self.name}: {doubt}" for doubt in doubts]

    def ignore(self, what: str) -> None:
        """Record something the file says that core numbers take no account of."""
        self._ignored[what] = None

    def add_vertex(self, written: str, line: int | None = None) -> str:
        """The vertex that is spelled this way."""
        self._check_id(written := self.form(written), line)
        number = self.vertices.add(written)
        self._check_counts(line)
        return self.vertices.ids[number]

    def add_vertices(self, written: Iterable[str]) -> None:
        for batch in batches(filterfalse(self.missing.__contains__, written), _ROWS):
            self._numbered(list(self.form.of_all(batch)), [None] * len(batch))

    def add_lone(self, written: str, line: int) -> None:
        """From within `add_edges`, add the vertex that opens a line of neighbours."""
        if not (self.skips_incomplete and written in MISSING) and written not in self.missing:
            self._check_id(written, line)
            # It takes its turn among the edges, as a loop that is not counted.
            self._waiting.append((line, written, written))
            self._loops -= 1
            self._mentions -= 1
            if len(self._waiting) >= _ROWS:
                self._add_waiting(two_sides=False)

    def declare(self, written: str, line: int | None, attributes: dict[str, str]) -> None:
        """Add a vertex of a format that lists each vertex once."""
        if written in self.vertices:
            raise mistake(self.name, line, f"two vertices have the id {quoted(written)}")
        if written in self.missing:
            return
        vertex = self.add_vertex(written, line)
        for name, value in attributes.items():
            values = self.attributes.setdefault(name, {})
            earlier = values.get(vertex)
            if value and earlier and value != earlier:
                self.changing[name] = line
            values[vertex] = earlier or value

    def check_size(self, vertices: int, line: int | None) -> None:
        self._check_limit(vertices, limits.MAX_VERTICES, "vertices", line)

    def add_edges(self, edges: Iterable[Edge], two_sides: bool = False) -> None:
        waiting = self._waiting
        try:
            for edge in edges:
                waiting.append(edge)
                if len(waiting) >= _ROWS:
                    self._add_waiting(two_sides)
        finally:
            # Also after a mistake, since an earlier one may be among them.
            self._add_waiting(two_sides)

    def _add_waiting(self, two_sides: bool) -> None:
        rows = list(zip(*self._waiting, strict=True))
        self._waiting.clear()
        if rows:
            self.add_rows(rows, two_sides)

    def add_rows(self, rows: Rows, two_sides: bool) -> None:
        if self._separator is None:
            self._add(rows, two_sides)
        else:
            for batch in batches(self._split(rows, self._separator), _ROWS):
                self._add(list(zip(*batch, strict=True)), two_sides)

    def _add(self, rows: Rows, two_sides: bool) -> None:
        rows = [rows[0], self.form.of_all(rows[1]), self.form.of_all(rows[2]), *rows[3:]]
        if self.missing:
            rows = self._without({one for one in {*rows[1], *rows[2]} if one in self.missing}, rows)
        if self.skips_incomplete:
            rows = self._without(_INCOMPLETE, rows)
        lines, sources, targets, *details = rows
        if not lines:
            return
        if two_sides:
            sources, targets = [a and left(a) for a in sources], [b and right(b) for b in targets]
        written = [""] * (2 * len(lines))
        written[0::2], written[1::2] = sources, targets
        ends = self._numbered(written, lines).reshape(-1, 2)
        is_edge = ends[:, 0] != ends[:, 1]
        loops = len(ends) - int(is_edge.sum())
        for column, cells in zip(self.details, details, strict=True):
            column.add(lines, cells, is_edge.tolist() if loops else None)
        self._mentions += len(ends)
        self._loops += loops
        self.pairs.add(ends[is_edge] if loops else ends)
        self._check_edges(lines[-1])

    def _numbered(self, written: list[str], lines: Sequence[int | None]) -> "Numbers":
        """Each of the lines has an equal share of the ids."""
        ids, others = self.vertices.ids, self.vertices.others
        known, spelled = len(ids), len(others)
        numbers = self.vertices.add_all(written)
        new = ids[known:] + list(islice(reversed(others), len(others) - spelled))
        share = len(written) // len(lines)
        if any(map(fault_in, new, repeat("vertex id"))):
            for at, vertex in enumerate(written):
                self._check_id(vertex, lines[at // share])
        # The line of the first vertex past the limit, if there is one.
        self._check_counts(lines[int((numbers >= self._most_vertices).argmax()) // share])
        if self._ours is not None and len(ids) > known:
            self._ours.recognise(ids)
        return numbers

    def _check_id(self, written: str, line: int | None) -> None:
        if fault := fault_in(written, "vertex id"):
            advice = advise_splitting([written], self.vertices)
            raise mistake(self.name, line, f"{fault}; {advice}" if advice else fault)

    def _check_counts(self, line: int | None) -> None:
        self._check_limit(len(self.vertices.ids), self._most_vertices, "vertices", line)
        spellings = len(self.vertices.others)
        self._check_limit(spellings, limits.MAX_SPELLINGS, "other spellings of ids", line)

    def _check_edges(self, line: int | None) -> None:
        self._check_limit(self.pairs.distinct, self.pairs.most, "distinct edges", line)

    def _check_limit(self, count: int, most: int, kinds: str, line: int | None) -> None:
        if count > most:
            raise mistake(self.name, line, f"more than the limit of {most:,} {kinds}")

    def _split(self, rows: Rows, separator: str) -> Iterator[tuple[Any, ...]]:
        room = limits.MAX_LINES - self._mentions
        for line, a, b, *details in zip(*rows, strict=True):
            sources, targets = split_cell(a, separator) or [""], split_cell(b, separator) or [""]
            pairs = len(sources) * len(targets)
            if (room := room - pairs) < 0 or pairs > limits.MAX_PAIRS_IN_ROW:
                limit = f"{limits.MAX_PAIRS_IN_ROW:,} pairs in a row or {limits.MAX_LINES:,} in all"
                cause = f"--split-cells gives more than the limit of {limit}"
                raise mistake(self.name, line, cause)
            for source in sources:
                for target in targets:
                    yield line, source, target, *details

    def _without(self, ends: Set[str], rows: Rows) -> Rows:
        _, sources, targets, *_ = rows
        if ends.isdisjoint(sources) and ends.isdisjoint(targets):
            return rows
        kept = list(map(ends.isdisjoint, zip(sources, targets, strict=True)))
        self._incomplete += kept.count(False)
        return [list(compress(column, kept)) for column in rows]

    def finish_details(self) -> None:
        """Decide how the days and amounts are written, now that all have been seen."""
        for column in self.details if self.vertices else ():
            self.values[column.KIND], note = column.finish()
            self.note(note)

    def add_edges_of_declared(self, edges: Iterable[Edge]) -> None:
        """Add edges after all vertices were declared, and report ends that were not."""
        declared = len(self.vertices)
        self.add_edges(edges)
        if declared and (extra := self.vertices.ids[declared:]):
            number = counted(len(extra), "vertex", "vertices")
            self.note(f"added {number} that only edges name, such as {quoted(extra[0])}")

    def finish(self) -> None:
        """Refuse an empty graph and report the clean-up."""
        self.vertices.close()
        self.pairs.settle()
        self._check_edges(None)
        skipped = f"skipped {counted(self._incomplete, 'incomplete row')}"
        if not self.vertices:
            why = f": {skipped}" if self._incomplete else ""
            raise mistake(self.name, None, f"there are no vertices and no edges{why}")
        if self._ignored:
            self.note(f"ignored {', '.join(self._ignored)}: edges are undirected and unweighted")
        if self._incomplete or self.missing:
            self.note(f"{skipped}, with an end that is empty or marked as missing")
        if folded := len(self.vertices.others):
            self.note(f"folded {counted(folded, 'other spelling')} of ids into the first")
        done = []
        if self._loops:
            done.append(f"dropped {counted(self._loops, 'loop')}")
        if repeats := self._mentions - self._loops - self.pairs.distinct:
            done.append(f"merged {counted(repeats, 'repeated or reversed edge')}")
        if done:
            self.note(" and ".join(done))
        ids, ends = self.vertices.ids, self.pairs.ends
        some = map(sorted, ends[:_EDGES_DOUBTED].tolist() + ends[-1:].tolist())
        edges = list(dict.fromkeys((ids[a], ids[b]) for a, b in some))
        self.warn(vertex_doubts(ids, edges, self.suspects))

    def edges(self, keep: Keep | None = None) -> list[tuple[str, str]]:
        """All edges share one string for each vertex."""
        from fedkcore.graphs.building.numbering import picked

        ends = self.pairs.ends if keep is None else self._kept(keep)
        edges: list[tuple[str, str]] = []
        for start in range(0, len(ends), _ROWS):
            ids = picked(self.vertices.ids, ends[start : start + _ROWS].ravel())
            edges += zip(ids[0::2], ids[1::2], strict=True)
        return edges

    def _kept(self, keep: Keep) -> Any:
        """The first row of each edge among those that are kept."""
        import numpy as np

        ends = self.pairs.ends[keep({kind: np.asarray(one) for kind, one in self.values.items()})]
        keys = ends.min(axis=1).astype(np.int64) << 32 | ends.max(axis=1)
        return ends[np.sort(np.unique(keys, return_index=True)[1])]

    def doubt_lists(self) -> None:
        """For a table, whose cells may hold several vertices."""
        cells = chain(self.vertices, self.vertices.others)
        if self._separator is None and (advice := advise_splitting(cells, self.vertices)):
            self.note(advice)


def left(vertex: str) -> str:
    """The id of a vertex on the first side of a graph whose two sides are numbered apart."""
    return f"left:{vertex}"


def right(vertex: str) -> str:
    return f"right:{vertex}"


TWO_SIDES = "read as bipartite: ids of the first column are left:ID, of the second right:ID"
