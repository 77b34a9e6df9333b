"""The edges that count. A search keeps them, in whatever form suits it."""

from typing import Protocol

from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.parameters import Pair


class CountedEdges(Protocol):
    def add_vertex(self, vertex: str) -> None: ...

    def connect(self, mine: str, other: str, link: Link | None) -> None:
        """Count an edge. Estimates are no upper bounds then, until a generation has begun."""

    def disconnect(self, mine: str, other: str) -> None:
        """Stop counting an edge. Estimates stay upper bounds."""

    def forget(self, link: Link) -> None:
        """The link is gone, after all its edges."""

    def has_vertex(self, vertex: str) -> bool: ...

    def has_edge(self, mine: str, other: str) -> bool: ...

    def link_of(self, mine: str, other: str) -> Link | None:
        """None for an edge inside the party, or one that does not count."""

    def on_link(self, link: Link) -> list[Pair]: ...

    def reaches(self, link: Link, theirs: str) -> bool:
        """Whether any edge on that link ends at this vertex of theirs."""
