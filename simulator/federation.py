"""The whole graph, who owns what, and the operators who change it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from random import Random
from typing import NamedTuple

from fedkcore.graphs import UNLABELLED, Change, Graph, relay_links, split
from fedkcore.protocol.data.partition import share_out
from fedkcore.protocol.parameters import Holdings, Pair
from fedkcore.simulator import exports
from fedkcore.simulator.network import Host, Network


class Relabelled(NamedTuple):
    vertex: str
    was: str | None
    """None for a new vertex."""


Step = Change | Relabelled
"""One change to the real graph."""


def edge(a: str, b: str) -> Pair:
    return (a, b) if a < b else (b, a)


def _relays_without(
    graph: Graph, groups: list[list[str]], absent: set[int]
) -> list[tuple[int, int]]:
    """Those that keep the other parties in one piece."""
    present = [index for index in range(len(groups)) if index not in absent]
    gone = {vertex for index in absent for vertex in groups[index]}
    rest = replace(graph, edges=[pair for pair in graph.edges if gone.isdisjoint(pair)])
    links = relay_links(rest, [groups[index] for index in present])
    return [(present[first], present[second]) for first, second in links]


class Federation:
    def __init__(
        self,
        graph: Graph,
        parties: int | None,
        network: Network,
        random: Random | None = None,
        choose_absent: Callable[[list[list[str]]], set[int]] = lambda _groups: set(),
    ) -> None:
        """With `random`, some parties have yet to match their edges."""
        self.labels = dict(graph.labels)
        self.edges = dict.fromkeys(edge(a, b) for a, b in graph.edges)
        self.history: list[Step] = []
        """Its length is the version of the graph."""
        self.unreal: set[int] = set()
        """Versions in the middle of a sync, which the graph never had."""
        self.owner: dict[str, Host] = {}
        self._ways: dict[Host, str] = {}
        self._edited: dict[Host, None] = {}
        self._network = network
        self._one_each = parties is None
        groups = split(graph, parties)
        names = [group[0] if self._one_each else str(n) for n, group in enumerate(groups)]
        if graph.owners is not None:
            names = [graph.owners[group[0]] for group in groups]
        relays = relay_links(graph, groups)
        if absent := choose_absent(groups):
            relays = list(dict.fromkeys([*relays, *_relays_without(graph, groups, absent)]))
        self.relay_links = len(relays)
        for name, holdings in zip(
            names, share_out(graph.labels, graph.edges, groups, relays, names), strict=True
        ):
            self._add_host(name, holdings, exports.any_way(holdings, random) if random else None)
        network.absent.update(network.hosts[names[index]] for index in absent)
        self.unmatched = [
            pair
            for pair in (self.edges if random else ())
            if self.owner[pair[0]] is not self.owner[pair[1]]
            and any(self._ways[self.owner[end]] == exports.OPEN for end in pair)
        ]
        """Edges that the search lacks until they have first been matched."""
        self.shifted = bool(self.unmatched)
        """Whether the edges that count have ever been other than the graph's at the start."""

    def _add_host(self, name: str, holdings: Holdings, way: str | None = None) -> Host:
        way = way or exports.KNOWN
        host = self._network.add_host(name, exports.in_that_way(holdings, way))
        exports.as_matched_before(host)
        self._ways[host] = way
        self.owner.update(dict.fromkeys(holdings.labels, host))
        return host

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
        """Edit the exports for a batch, pausing after each thing that a single operator does."""
        for change in batch:
            a, b = change.a, change.b
            if a == b or (edge(a, b) in self.edges) == change.add:
                problem = "is a loop" if a == b else "exists" if change.add else "does not exist"
                warn(f"line {change.line}: the edge between {a!r} and {b!r} {problem}; ignored")
            else:
                yield from self.carry_out(change)

    def sync(self) -> None:
        """Each party whose export was edited stores it, and applies it if it is running."""
        for host in self._edited:
            self._network.sync(host)
        self._edited.clear()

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
            self._edit(first, change.add, a, b)
            yield first
        if change.add or first is second:
            self._record(change)
        self._edit(second, change.add, b, a)
        yield second

    def relabel(self, vertex: str, label: str) -> Host:
        host = self.owner[vertex]
        self._note(Relabelled(vertex, self.labels[vertex]))
        self.labels[vertex] = host.holdings.labels[vertex] = label
        self._edited[host] = None
        return host

    def export_anew(self, vertex: str, random: Random) -> None:
        """A sync that leaves the graph as it is, though the vertex went and came back."""
        host, self.shifted = self.owner[vertex], True
        if self._ways[host] == exports.OPEN:
            exports.deal_with_strangers(host, random)
        exports.close_for_a_week(host, vertex)
        self._network.sync(host)

    def _note(self, step: Step) -> None:
        self.history.append(step)
        self.shifted = True

    def _record(self, change: Change) -> None:
        pair = edge(change.a, change.b)
        self._note(change)
        if change.add:
            self.edges[pair] = None
        else:
            del self.edges[pair]

    def _edit(self, host: Host, add: bool, mine: str, other: str) -> None:
        pairs = host.holdings.inner_edges
        if self.owner[other] is not host:
            pairs = exports.list_for(host, self._ways[host], self.owner[other].name)
        if add:
            pairs.append((mine, other))
        else:
            pairs.remove((mine, other) if (mine, other) in pairs else (other, mine))
        self._edited[host] = None

    def _add_vertex(self, vertex: str, near: Host | None) -> None:
        """It joins, or links to, the owner of the other end of its first edge."""
        host = near or next(iter(self._network.hosts.values()))
        self.labels[vertex] = UNLABELLED
        self._note(Relabelled(vertex, None))
        if self._one_each:
            newcomer = self._add_host(vertex, Holdings({vertex: UNLABELLED}))
            self._network.boot(newcomer)
            self._add_link(host, newcomer)
        else:
            self.owner[vertex] = host
            host.holdings.labels[vertex] = UNLABELLED
            self._edited[host] = None

    def _add_link(self, first: Host, second: Host) -> None:
        for host, other in ((first, second), (second, first)):
            host.holdings.links[other.name] = []
            self._network.sync(host)
        self._network.add_link(first, second)
