"""One party's piece of the graph, and what its operator may do to it."""

from collections.abc import Callable
from functools import partial

from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import UsageError, unknown
from fedkcore.protocol.graph.agreement import Agreement
from fedkcore.protocol.graph.backlog import Backlog
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.parameters import Holdings, check_name


class Piece:
    """A method that raises UsageError has changed nothing."""

    def __init__(self, context: Context, links: dict[str, Link], agreement: Agreement) -> None:
        self.labels: dict[str, str] = {}
        """As the search has them."""
        self.links = links
        self.backlog = Backlog(context.history)
        self._coming: set[str] = set()
        """Vertices in the backlog."""
        self._context, self._history = context, context.history
        self._agreement, self._edges = agreement, agreement.counted

    def load(self, holdings: Holdings) -> None:
        self.links.update({name: Link(name, self._context.outbox) for name in holdings.links})
        for vertex, label in holdings.labels.items():
            self.add_vertex(vertex, label)
        for name, pairs in [(None, holdings.inner_edges), *holdings.links.items()]:
            for mine, other in pairs:
                self._edges.connect(mine, other, self._check_edge(mine, other, name))

    def link(self, name: str) -> Link:
        if name not in self.links:
            raise unknown("link", name, self.links)
        return self.links[name]

    def add_vertex(self, vertex: str, label: str) -> None:
        check_name("vertex id", vertex)
        if self._owns(vertex) or any(
            self._edges.reaches(link, vertex) for link in self.links.values()
        ):
            raise UsageError(f"there already is a vertex {vertex!r}")
        self._check_label(label)
        self._coming.add(vertex)
        self.backlog.submit(partial(self._take_vertex, vertex, label))

    def set_label(self, vertex: str, label: str) -> None:
        self._check_own(vertex)
        self._check_label(label)
        self.backlog.submit(partial(self.labels.__setitem__, vertex, label))

    def add_edge(self, mine: str, other: str, link: str | None) -> bool:
        return self._submit(self._agreement.add, mine, other, self._check_edge(mine, other, link))

    def remove_edge(self, mine: str, other: str) -> bool:
        self._check_own(mine)
        return self._submit(self._agreement.remove, mine, other)

    def check_unlinked(self, name: str) -> None:
        if name in self.links:
            raise UsageError(f"there already is a link {name!r}")

    def add_link(self, name: str) -> None:
        self._history.note_change()
        self.links[name] = Link(name, self._context.outbox)

    def remove_link(self, link: Link) -> None:
        """With no tree left, so that no change to the link stays in the backlog."""
        self.backlog.catch_up()
        self._history.note_change()
        self._agreement.forget(link)
        del self.links[link.name]

    def _submit(self, change: Callable[..., bool], *arguments: object) -> bool:
        """False if the change is known to have changed nothing."""
        outcome: list[bool] = []
        self.backlog.submit(lambda: outcome.append(change(*arguments)))
        return all(outcome)

    def _take_vertex(self, vertex: str, label: str) -> None:
        self._coming.remove(vertex)
        self.labels[vertex] = label
        self._edges.add_vertex(vertex)

    def _owns(self, vertex: str) -> bool:
        return vertex in self.labels or vertex in self._coming

    def _check_own(self, vertex: str) -> None:
        if not self._owns(vertex):
            raise unknown("vertex of ours", vertex, self.labels)

    def _check_label(self, label: str) -> None:
        parameters = self._context.parameters
        if label not in parameters.label_index:
            raise unknown("label", label, parameters.labels)

    def _check_edge(self, mine: str, other: str, link: str | None) -> Link | None:
        self._check_own(mine)
        if mine == other:
            raise UsageError(f"an edge cannot join {mine!r} to itself")
        if link is None:
            self._check_own(other)
            return None
        check_name("vertex id", other)
        if self._owns(other):
            raise UsageError(f"the vertex {other!r} is ours, not that of {link!r}")
        return self.link(link)
