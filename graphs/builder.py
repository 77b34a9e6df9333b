"""The one clean-up: every reader pours its vertices and edges into a Builder."""

from collections.abc import Iterable, Iterator

from fedkcore.graphs import limits
from fedkcore.graphs.doubts import vertex_doubts
from fedkcore.graphs.errors import counted, mistake, quoted
from fedkcore.graphs.folding import Spellings
from fedkcore.graphs.multiple import advise_splitting, named_separator, split_cell
from fedkcore.graphs.names import MISSING, fault_in
from fedkcore.graphs.options import NO_OPTIONS, ReadOptions

Edge = tuple[int | None, str, str]
"""The line it stands on, if known, and its two ends."""


class Builder:
    """Drops loops, merges repeated and reversed edges, and keeps count of both."""

    def __init__(self, name: str, notes: list[str], options: ReadOptions = NO_OPTIONS) -> None:
        self.name = name
        self.notes = notes
        self.vertices: dict[str, str] = {}
        """Each id to itself, so that all edges share one string for it."""
        self.spellings = Spellings() if options.fold_ids else None
        self.skips_incomplete = options.skip_incomplete
        self.edges: list[tuple[str, str]] = []
        self._pairs: set[str] = set()
        """The two ends of each edge in one string, since no id has a line break. Most transfers
        repeat an edge, and this finds that out with the fewest misses of the cache."""
        self.attributes: dict[str, dict[str, str]] = {}
        """Attribute name to vertex to value: what `--label-column` may choose from."""
        self.changing: dict[str, int | None] = {}
        """Attributes that have two values on one vertex, and a line where they do."""
        self._seen = {} if options.fold_ids else self.vertices
        """Each spelling to its vertex."""
        given = options.split_cells
        self._separator = None if given is None else named_separator(given)
        self._ignored: dict[str, None] = {}
        self._loops = self._mentions = self._incomplete = 0

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def ignore(self, what: str) -> None:
        """Record something the file says that core numbers take no account of."""
        self._ignored[what] = None

    def add_vertex(self, written: str, line: int | None = None) -> str:
        """The vertex that is spelled this way."""
        if vertex := self._seen.get(written):
            return vertex
        if fault := fault_in(written, "vertex id"):
            advice = advise_splitting([written], self.vertices)
            raise mistake(self.name, line, f"{fault}; {advice}" if advice else fault)
        vertex = written if self.spellings is None else self.spellings.add(written)
        self._seen[written] = self.vertices[vertex] = vertex
        self.check_size(len(self.vertices), line)
        if len(self._seen) > limits.MAX_SPELLINGS:
            cause = f"more than the limit of {limits.MAX_SPELLINGS:,} spellings of ids"
            raise mistake(self.name, line, cause)
        return vertex

    def add_lone(self, written: str, line: int) -> None:
        """Add the vertex that opens a line of neighbours, unless that line is to be skipped."""
        if not (self.skips_incomplete and written in MISSING):
            self.add_vertex(written, line)

    def declare(self, written: str, line: int | None, attributes: dict[str, str]) -> None:
        """Add a vertex of a format that lists each vertex once."""
        if written in self._seen:
            raise mistake(self.name, line, f"two vertices have the id {quoted(written)}")
        vertex = self.add_vertex(written, line)
        for name, value in attributes.items():
            values = self.attributes.setdefault(name, {})
            earlier = values.get(vertex)
            if value and earlier and value != earlier:
                self.changing[name] = line
            values[vertex] = earlier or value

    def check_size(self, vertices: int, line: int | None) -> None:
        if vertices > limits.MAX_VERTICES:
            cause = f"more than the limit of {limits.MAX_VERTICES:,} vertices"
            raise mistake(self.name, line, cause)

    def add_edges(self, edges: Iterable[Edge], two_sides: bool = False) -> None:
        if self._separator is not None:
            edges = self._split(edges, self._separator)
        if self.skips_incomplete:
            edges = self._complete(edges)
        if two_sides:
            edges = ((line, a and left(a), b and right(b)) for line, a, b in edges)
        pairs, count = self._pairs, 0
        for line, a, b in edges:
            count += 1
            if (pair := f"{a}\n{b}" if a < b else f"{b}\n{a}") not in pairs:
                self._add_edge(line, a, b, pair)
        self._mentions += count

    def _add_edge(self, line: int | None, a: str, b: str, written: str) -> None:
        seen, pairs, edges = self._seen, self._pairs, self.edges
        a, b = seen.get(a) or self.add_vertex(a, line), seen.get(b) or self.add_vertex(b, line)
        if a == b:
            self._loops += 1
        elif self.spellings is None:
            pairs.add(written)
            edges.append((a, b))
        else:
            if (pair := f"{a}\n{b}" if a < b else f"{b}\n{a}") not in pairs:
                pairs.add(pair)
                edges.append((a, b))
            if len(pairs) < 2 * len(edges):
                pairs.add(written)
        if len(edges) > limits.MAX_EDGES:
            cause = f"more than the limit of {limits.MAX_EDGES:,} distinct edges"
            raise mistake(self.name, line, cause)

    def _split(self, edges: Iterable[Edge], separator: str) -> Iterator[Edge]:
        room = limits.MAX_LINES - self._mentions
        for line, a, b in edges:
            sources, targets = split_cell(a, separator) or [""], split_cell(b, separator) or [""]
            pairs = len(sources) * len(targets)
            if (room := room - pairs) < 0 or pairs > limits.MAX_PAIRS_IN_ROW:
                limit = f"{limits.MAX_PAIRS_IN_ROW:,} pairs in a row or {limits.MAX_LINES:,} in all"
                raise mistake(
                    self.name, line, f"--split-cells gives more than the limit of {limit}"
                )
            for source in sources:
                for target in targets:
                    yield line, source, target

    def _complete(self, edges: Iterable[Edge]) -> Iterator[Edge]:
        for edge in edges:
            _, a, b = edge
            if a and b and a not in MISSING and b not in MISSING:
                yield edge
            else:
                self._incomplete += 1

    def add_edges_of_declared(self, edges: Iterable[Edge]) -> None:
        """Add edges after all vertices were declared, and report ends that were not."""
        declared = len(self.vertices)
        self.add_edges(edges)
        if declared and (extra := list(self.vertices)[declared:]):
            number = counted(len(extra), "vertex", "vertices")
            self.note(f"added {number} that only edges name, such as {quoted(extra[0])}")

    def finish(self) -> None:
        """Refuse an empty graph and report the clean-up."""
        self._pairs.clear()
        skipped = f"skipped {counted(self._incomplete, 'incomplete row')}"
        if not self.vertices:
            why = f": --skip-incomplete {skipped}" if self._incomplete else ""
            raise mistake(self.name, None, f"there are no vertices and no edges{why}")
        if self._ignored:
            self.note(f"ignored {', '.join(self._ignored)}: edges are undirected and unweighted")
        if self._incomplete:
            self.note(f"{skipped}, with an end that is empty or marked as missing")
        if folded := len(self._seen) - len(self.vertices):
            self.note(f"folded {counted(folded, 'other spelling')} of ids into the first")
        done = []
        if self._loops:
            done.append(f"dropped {counted(self._loops, 'loop')}")
        if repeats := self._mentions - self._loops - len(self.edges):
            done.append(f"merged {counted(repeats, 'repeated or reversed edge')}")
        if done:
            self.note(" and ".join(done))
        for doubt in vertex_doubts(self.vertices):
            self.note(doubt)

    def doubt_lists(self) -> None:
        """For a table, whose cells may hold several vertices."""
        if self._separator is None and (advice := advise_splitting(self._seen, self._seen)):
            self.note(advice)


def left(vertex: str) -> str:
    """The id of a vertex on the first side of a graph whose two sides are numbered apart."""
    return f"left:{vertex}"


def right(vertex: str) -> str:
    return f"right:{vertex}"


TWO_SIDES = "read as bipartite: ids of the first column are left:ID, of the second right:ID"
