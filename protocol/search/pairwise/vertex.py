"""Montresor's locality rule for one vertex, from yes/no answers alone.

A "no" at t caps that neighbour's core number at t - 1. The estimate is always the h-index of these
caps, so it never passes below the core number. Once the latest probe was at the estimate and all
have answered, the neighbours capped no lower are exactly those that said "yes": the rule holds.
"""

from __future__ import annotations

from msgspec import Struct, field

from fedkcore.crypto.comparison import Answering
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.search.pairwise.chores import Chore
from fedkcore.protocol.wire.messages import Probe

NEVER = -1


class Neighbour:
    """The party behind one link."""

    __slots__ = ("answerer", "edges")

    answerer: Answering
    """Their comparison key, from their hello on."""

    def __init__(self) -> None:
        self.edges: dict[str, list[Edge]] = {}
        """The edges that count, by their vertex."""

    def our_probes(self) -> list[Probe]:
        """The latest of each of our vertices that has an edge to them."""
        ours = {edge.vertex: None for edges in self.edges.values() for edge in edges}
        return [vertex.probe for vertex in ours if vertex.probe is not None]

    def drop_probes(self) -> Chore:
        for edges in self.edges.values():
            for edge in edges:
                edge.probe, edge.probes, edge.answers = None, 0, 0
            yield None


class Edge(Struct, eq=False, gc=False):
    """Our end of an edge to another party's vertex."""

    vertex: Vertex
    far: str
    link: Link
    cap: int
    awaited: bool = False
    """They have yet to answer our latest probe."""
    owed: bool = False
    """Queued for an answer from us."""
    probe: Probe | None = None
    """Their latest probe."""
    answered_with: int = NEVER
    probes: int = 0
    answers: int = 0
    """Both as received, and held against the limits."""

    __repr__ = object.__repr__


class Vertex(Struct, eq=False, gc=False):
    """Hidden from Python's collector, which would stop a party for seconds at a million of them.
    So their `Mesh` breaks their cycles."""

    number: int
    id: str
    inner: dict[str, Vertex] = field(default_factory=dict)
    edges: dict[tuple[str, Link], Edge] = field(default_factory=dict)
    """By the far vertex and the link to its owner."""
    estimate: int = 0
    shared: int = 0
    """The estimate as our party's other vertices last saw it: their cap on us."""
    counts: list[int] = field(default_factory=lambda: [0])
    """How many neighbours have each cap. The last entry also holds all that are higher."""
    probe: Probe | None = None
    threshold: int = NEVER
    awaited: int = 0
    floor: int = 0
    """Where this search would end if no neighbour fell further. It only guides the search."""
    queued: bool = False

    __repr__ = object.__repr__  # A struct's own would put estimates into an error's text.

    @property
    def degree(self) -> int:
        return len(self.inner) + len(self.edges)

    @property
    def support(self) -> int:
        """At rest, the number of neighbours whose estimate is at least ours."""
        return self.counts[-1]

    def probes_with(self, serial: bytes) -> bool:
        return self.probe is not None and self.probe.serial == serial

    def start_over(self, ceiling: int) -> None:
        """From the degree. A recount must follow, once all our vertices have done this."""
        self.estimate = self.shared = min(self.degree, ceiling)
        self.probe, self.threshold, self.floor = None, NEVER, 0
        for edge in self.edges.values():
            edge.cap, edge.probe, edge.probes, edge.answers = ceiling, None, 0, 0

    def recount(self) -> None:
        estimate = self.estimate
        self.counts = counts = [0] * (estimate + 1)
        for edge in self.edges.values():
            counts[min(edge.cap, estimate)] += 1
        for neighbour in self.inner.values():
            counts[min(neighbour.shared, estimate)] += 1
        self._fall()

    def recap(self, old: int, new: int) -> bool:
        """One neighbour's cap fell. Returns whether our estimate did."""
        estimate = self.estimate
        if new >= estimate:
            return False
        self.counts[min(old, estimate)] -= 1
        self.counts[new] += 1
        self._fall()
        return self.estimate < estimate

    def _fall(self) -> None:
        counts = self.counts
        while counts[-1] < self.estimate:
            top = counts.pop()
            counts[-1] += top
            self.estimate -= 1

    def next_threshold(self) -> int | None:
        """With all answers in: where to probe next, or None to rest."""
        estimate, last = self.estimate, self.threshold
        if last == estimate or not self.edges or self.degree < 2:
            self.floor = 0
            return None
        if last == NEVER:
            return estimate
        # y yeses at t are y neighbours at t or above, which makes an h-index of at least min(y, t).
        yeses = sum(edge.cap >= last for edge in self.edges.values())
        yeses += sum(neighbour.shared >= last for neighbour in self.inner.values())
        if self.floor > estimate or self.floor >= last > yeses:
            self.floor = 0
        self.floor = min(max(self.floor, min(yeses, last)), estimate)
        return (self.floor + estimate + 1) // 2
