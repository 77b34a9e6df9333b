"""The edges that count. A search keeps them, in whatever form suits it."""

from typing import Protocol

from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.parameters import Pair

Tie = tuple[str, str, Link | None]
"""Our vertex, the other, and the link to its owner. An id need only be unique at its owner."""


class CountedEdges(Protocol):
    def add_vertex(self, vertex: str) -> None: ...

    def remove_vertex(self, vertex: str) -> None:
        """After all its edges."""

    def connect(self, mine: str, other: str, link: Link | None) -> None:
        """Count an edge. Estimates are no upper bounds then, until a generation has begun."""

    def disconnect(self, mine: str, other: str, link: Link | None) -> None:
        """Stop counting an edge. Estimates stay upper bounds."""

    def forget(self, link: Link) -> None:
        """The link is gone, after all its edges."""

    def has_edge(self, mine: str, other: str, link: Link | None) -> bool: ...

    def on_link(self, link: Link) -> list[Pair]: ...
