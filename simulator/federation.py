"""The whole graph, who owns what, and the operators who change it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from fedkcore.graphs import UNLABELLED, Change, Graph, relay_links, split
from fedkcore.protocol.graph.partition import share_out
from fedkcore.protocol.parameters import Holdings, Pair
from fedkcore.protocol.party import Party
from fedkcore.simulator.network import Host, Network


class Relabelled(NamedTuple):
    vertex: str
    was: str | None
    """None for a new vertex."""


Step = Change | Relabelled
"""One change to the real graph."""


def edge(a: str, b: str) -> Pair:
    return (a, b) if a < b else (b, a)


class Federation:
    def __init__(self, graph: Graph, parties: int | None, network: Network) -> None:
        self.labels = dict(graph.labels)
        self.edges = dict.fromkeys(edge(a, b) for a, b in graph.edges)
        self.history: list[Step] = []
        """Its length is the version of the graph."""
        self.owner: dict[str, Host] = {}
        self._network = network
        self._one_each = parties is None
        groups = split(graph, parties)
        names = [group[0] if self._one_each else str(n) for n, group in enumerate(groups)]
        if graph.owners is not None:
            names = [graph.owners[group[0]] for group in groups]
        relays = relay_links(graph, groups)
        self.relay_links = len(relays)
        for name, holdings in zip(
            names, share_out(graph.labels, graph.edges, groups, relays, names), strict=True
        ):
            self.owner.update(dict.fromkeys(holdings.labels, network.add_host(name, holdings)))

    def as_it_was(self, version: int) -> tuple[dict[str, str], dict[Pair, None]]:
        labels, edges = dict(self.labels), dict(self.edges)
        for step in reversed(self.history[version:]):
            if isinstance(step, Change) and step.add:
                del edges[edge(step.a, step.b)]
            elif isinstance(step, Change):
                edges[edge(step.a, step.b)] = None
            elif step.was is None:
                del labels[step.vertex]
            else:
                labels[step.vertex] = step.was
        return labels, edges

    def operations(self, batch: list[Change], warn: Callable[[str], None]) -> Iterator[Host]:
        """Carry out a batch, pausing after each thing that a single operator does."""
        for change in batch:
            a, b = change.a, change.b
            if a == b or (edge(a, b) in self.edges) == change.add:
                problem = "is a loop" if a == b else "exists" if change.add else "does not exist"
                warn(f"line {change.line}: the edge between {a!r} and {b!r} {problem}; ignored")
            else:
                yield from self.carry_out(change)

    def carry_out(self, change: Change) -> Iterator[Host]:
        a, b = change.a, change.b
        for vertex, other in ((a, b), (b, a)):
            if vertex not in self.owner:
                self._add_vertex(vertex, self.owner.get(other))
        first, second = self.owner[a], self.owner[b]
        if first is not second and second.name not in first.holdings.links:
            self._add_link(first, second)
        # An edge counts from when the second end adds it until the first removes it.
        if first is not second:
            if not change.add:
                self._record(change)
            self._tell(first, change.add, a, b)
            yield first
        if change.add or first is second:
            self._record(change)
        self._tell(second, change.add, b, a)
        yield second

    def relabel(self, vertex: str, label: str) -> Host:
        host = self.owner[vertex]
        self.history.append(Relabelled(vertex, self.labels[vertex]))
        self.labels[vertex] = host.holdings.labels[vertex] = label
        self._network.command(host, lambda party, now: party.set_label(vertex, label, now))
        return host

    def _record(self, change: Change) -> None:
        pair = edge(change.a, change.b)
        self.history.append(change)
        if change.add:
            self.edges[pair] = None
        else:
            del self.edges[pair]

    def _tell(self, host: Host, add: bool, mine: str, other: str) -> None:
        """Store the change, and apply it if the party is running."""
        link = None if self.owner[other] is host else self.owner[other].name
        held = host.holdings
        pairs = held.inner_edges if link is None else held.links[link]
        if add:
            pairs.append((mine, other))
            self._network.command(host, lambda party, now: party.add_edge(mine, other, link, now))
        else:
            pairs.remove((mine, other) if (mine, other) in pairs else (other, mine))
            self._network.command(
                host, lambda party, now: party.remove_edge(mine, other, link, now)
            )

    def _add_vertex(self, vertex: str, near: Host | None) -> None:
        """It joins, or links to, the owner of the other end of its first edge."""
        network = self._network
        host = near or next(iter(network.hosts.values()))
        self.labels[vertex] = UNLABELLED
        self.history.append(Relabelled(vertex, None))
        if self._one_each:
            self.owner[vertex] = network.add_host(vertex, Holdings({vertex: UNLABELLED}))
            network.boot(self.owner[vertex])
            self._add_link(host, self.owner[vertex])
        else:
            self.owner[vertex] = host
            host.holdings.labels[vertex] = UNLABELLED
            network.command(host, lambda party, now: party.add_vertex(vertex, UNLABELLED, now))

    def _add_link(self, first: Host, second: Host) -> None:
        for host, other in ((first, second), (second, first)):
            host.holdings.links[other.name] = []
            self._network.command(host, partial(_add_link, other.name))
        self._network.add_link(first, second)


def _add_link(name: str, party: Party, now: float) -> None:
    party.add_link(name, now)
