"""The one clean-up: every reader pours its vertices and edges into a Builder."""

from collections.abc import Iterable

from fedkcore.graphs import limits
from fedkcore.graphs.errors import counted, mistake, quoted
from fedkcore.graphs.names import doubts, fault_in

Edge = tuple[int | None, str, str]
"""The line it stands on, if known, and its two ends."""


class Builder:
    """Drops loops, merges repeated and reversed edges, and keeps count of both."""

    def __init__(self, name: str, notes: list[str]) -> None:
        self.name = name
        self.notes = notes
        self.vertices: dict[str, str] = {}
        """Each id to itself, so that all edges share one string for it."""
        self.edges: dict[tuple[str, str], None] = {}
        self.attributes: dict[str, dict[str, str]] = {}
        """Attribute name to vertex to value: what `--label-column` may choose from."""
        self.changing: dict[str, int] = {}
        """Attributes that have two values on one vertex, and a line where they do."""
        self._ignored: dict[str, None] = {}
        self._loops = 0
        self._mentions = 0

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def ignore(self, what: str) -> None:
        """Record something the file says that core numbers take no account of."""
        self._ignored[what] = None

    def add_vertex(self, vertex: str, line: int | None = None) -> str:
        if vertex not in self.vertices:
            if fault := fault_in(vertex, "vertex id"):
                raise mistake(self.name, line, fault)
            self.check_size(len(self.vertices) + 1, line)
        return self.vertices.setdefault(vertex, vertex)

    def declare(self, vertex: str, line: int | None, attributes: dict[str, str]) -> None:
        """Add a vertex of a format that lists each vertex once."""
        if vertex in self.vertices:
            raise mistake(self.name, line, f"two vertices have the id {quoted(vertex)}")
        self.add_vertex(vertex, line)
        for name, value in attributes.items():
            self.attributes.setdefault(name, {})[vertex] = value

    def check_size(self, vertices: int, line: int | None) -> None:
        if vertices > limits.MAX_VERTICES:
            cause = f"more than the limit of {limits.MAX_VERTICES:,} vertices"
            raise mistake(self.name, line, cause)

    def add_edges(self, edges: Iterable[Edge]) -> None:
        vertices, kept = self.vertices, self.edges
        for line, a, b in edges:
            try:
                edge = vertices[a], vertices[b]
            except KeyError:
                edge = self.add_vertex(a, line), self.add_vertex(b, line)
            if a == b:
                self._loops += 1
            elif edge[::-1] not in kept:
                kept[edge] = None
            self._mentions += 1

    def add_edges_of_declared(self, edges: Iterable[Edge]) -> None:
        """Add edges after all vertices were declared, and report ends that were not."""
        declared = len(self.vertices)
        self.add_edges(edges)
        if declared and (extra := list(self.vertices)[declared:]):
            number = counted(len(extra), "vertex", "vertices")
            self.note(f"added {number} that only edges name, such as {quoted(extra[0])}")

    def finish(self) -> None:
        """Refuse an empty graph and report the clean-up."""
        if not self.vertices:
            raise mistake(self.name, None, "there are no vertices and no edges")
        if self._ignored:
            self.note(f"ignored {', '.join(self._ignored)}: edges are undirected and unweighted")
        done = []
        if self._loops:
            done.append(f"dropped {counted(self._loops, 'loop')}")
        if repeats := self._mentions - self._loops - len(self.edges):
            done.append(f"merged {counted(repeats, 'repeated or reversed edge')}")
        if done:
            self.note(" and ".join(done))
        for doubt in doubts(list(self.vertices), "vertices"):
            self.note(doubt)


def left(vertex: str) -> str:
    """The id of a vertex on the first side of a graph whose two sides are numbered apart."""
    return f"left:{vertex}"


def right(vertex: str) -> str:
    return f"right:{vertex}"


TWO_SIDES = "read as bipartite: ids of the first column are left:ID, of the second right:ID"
