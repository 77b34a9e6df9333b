"""One party's piece of the graph, and what its operator may do to it."""

from collections.abc import Callable, Collection, Iterable
from functools import partial

from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import ProtocolError, UsageError, unknown
from fedkcore.protocol.graph.agreement import Agreement
from fedkcore.protocol.graph.backlog import Backlog
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.graph.listing import Listing
from fedkcore.protocol.outbox import Published
from fedkcore.protocol.parameters import Holdings, Pair, check_name
from fedkcore.protocol.wire.messages import Labels


class Piece:
    """A method that raises UsageError has changed nothing."""

    def __init__(self, context: Context, links: dict[str, Link], agreement: Agreement) -> None:
        self.labels: dict[str, str] = {}
        """As the search has them."""
        self.parameters = context.parameters
        """With every label that we know to be published."""
        self.links = links
        self.agreement = agreement
        self.backlog = Backlog(context.history)
        self._owned: set[str] = set()
        """As the operator has them."""
        self._published: set[str] = set()
        self._context, self._history, self._edges = context, context.history, agreement.counted

    def load(self, holdings: Holdings) -> None:
        self._take_labels(holdings.published)
        self.links.update({name: Link(name, self._context.outbox) for name in holdings.links})
        for vertex, label in holdings.labels.items():
            self._own(vertex, label)
            self._take_vertex(vertex, label)
        for name, pairs in [(None, holdings.inner_edges), *holdings.links.items()]:
            for mine, other in pairs:
                self._edges.connect(mine, other, self._check_edge(mine, other, name))

    def link(self, name: str) -> Link:
        if name not in self.links:
            raise unknown("link", name, self.links)
        return self.links[name]

    # Labels. One more on the list changes no count, so it need not wait in the backlog.

    def publish(self, labels: Iterable[str], source: Link | None = None) -> None:
        if self._take_labels(labels):
            self._history.note_event()
            self._context.outbox.events.append(Published(frozenset(self._published)))
            for link in self.links.values():
                if link is not source:
                    self.send_labels(link)

    def on_labels(self, link: Link, message: Labels) -> None:
        try:
            self.publish(message.published, link)
        except UsageError as error:
            raise ProtocolError(str(error)) from None

    def send_labels(self, link: Link) -> None:
        if self._published:
            link.send(Labels(sorted(self._published)))

    def _take_labels(self, labels: Iterable[str]) -> bool:
        if not (new := set(labels) - self._published):
            return False
        self.parameters = self._context.parameters.with_labels(self._published | new)
        self._published |= new
        return True

    # Vertices and edges

    def add_vertex(self, vertex: str, label: str) -> None:
        self._own(vertex, label)
        self.backlog.submit(partial(self._take_vertex, vertex, label))

    def remove_vertex(self, vertex: str) -> None:
        self._check_own(vertex)
        self._owned.remove(vertex)
        self.backlog.submit(partial(self._drop_vertex, vertex))

    def set_label(self, vertex: str, label: str) -> None:
        self._check_own(vertex)
        self._check_label(label)
        self.backlog.submit(partial(self.labels.__setitem__, vertex, label))

    def add_edge(self, mine: str, other: str, link: str | None) -> bool:
        return self._submit(self.agreement.add, mine, other, self._check_edge(mine, other, link))

    def remove_edge(self, mine: str, other: str, link: str | None) -> bool:
        self._check_own(mine)
        owner = None if link is None else self.link(link)
        return self._submit(self.agreement.remove, mine, other, owner)

    def set_listing(self, listing: Listing) -> None:
        self.backlog.submit(partial(setattr, self.agreement, "listing", listing))

    # Links

    def check_unlinked(self, name: str) -> None:
        if name in self.links:
            raise UsageError(f"there already is a link {name!r}")

    def add_link(self, name: str) -> None:
        self._history.note_change()
        self.links[name] = Link(name, self._context.outbox)

    def share(self, link: Link, pairs: Collection[Pair]) -> None:
        """While a link is down no tree is whole, so no cut can hold this back."""
        for mine, _ in pairs:
            self._check_own(mine)
        self.backlog.submit(partial(self.agreement.replace, link, pairs))

    def remove_link(self, link: Link) -> None:
        """With no tree left, so that no change to the link stays in the backlog."""
        self.backlog.catch_up()
        self._history.note_change()
        self.agreement.forget(link)
        del self.links[link.name]

    def _submit(self, change: Callable[..., bool], *arguments: object) -> bool:
        """False if the change is known to have changed nothing."""
        outcome: list[bool] = []
        self.backlog.submit(lambda: outcome.append(change(*arguments)))
        return all(outcome)

    def _own(self, vertex: str, label: str) -> None:
        check_name("vertex id", vertex)
        if vertex in self._owned:
            raise UsageError(f"there already is a vertex {vertex!r}")
        self._check_label(label)
        self._owned.add(vertex)

    def _take_vertex(self, vertex: str, label: str) -> None:
        self.labels[vertex] = label
        self._edges.add_vertex(vertex)

    def _drop_vertex(self, vertex: str) -> None:
        del self.labels[vertex]
        self._edges.remove_vertex(vertex)

    def _check_own(self, vertex: str) -> None:
        if vertex not in self._owned:
            raise unknown("vertex of ours", vertex, sorted(self._owned))

    def _check_label(self, label: str) -> None:
        if label not in self.parameters.label_index:
            raise unknown("label", label, self.parameters.labels)

    def _check_edge(self, mine: str, other: str, link: str | None) -> Link | None:
        self._check_own(mine)
        if link is not None:
            check_name("vertex id", other)
            return self.link(link)
        if mine == other:
            raise UsageError(f"an edge cannot join {mine!r} to itself")
        self._check_own(other)
        return None
