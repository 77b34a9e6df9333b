"""Dealing the vertices to parties, and joining parties that share no edge."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise

from fedkcore.graphs.errors import InputError, counted
from fedkcore.graphs.graph import Graph

RELAY_FANOUT = 4


def count_parties(graph: Graph, parties: int | None) -> int | None:
    """The number asked for, or that of the graph's owners. None is one for each vertex."""
    if graph.owners is None:
        return parties
    if parties is not None:
        raise InputError("give either --owners or --parties")
    return len(set(graph.owners.values()))


def split(graph: Graph, parties: int | None) -> list[list[str]]:
    """Cut the vertices, in their order, into runs whose sizes differ by at most one.

    The cut ignores the edges: it stands for organisations that did not choose their members.
    A graph that knows its owners is dealt to them instead.
    """
    if graph.owners is not None:
        groups: dict[str, list[str]] = {}
        for vertex in graph.labels:
            groups.setdefault(graph.owners[vertex], []).append(vertex)
        return list(groups.values())
    vertices = list(graph.labels)
    if parties is None:
        return [[vertex] for vertex in vertices]
    if not 1 <= parties <= len(vertices):
        raise InputError(
            f"cannot split {counted(len(vertices), 'vertex', 'vertices')} among {parties} parties: "
            f"--parties must be from 1 to {len(vertices)}"
        )
    cuts = [len(vertices) * place // parties for place in range(parties + 1)]
    return [vertices[start:end] for start, end in pairwise(cuts)]


def relay_links(graph: Graph, groups: Sequence[Sequence[str]]) -> list[tuple[int, int]]:
    """The fewest extra links that connect the parties, as pairs of indexes into `groups`.

    Components hang, largest first, as a tree that grows breadth first from the best-linked party
    of the largest. No party gets more than RELAY_FANOUT relay links downward and one upward.
    """
    owner = {vertex: party for party, group in enumerate(groups) for vertex in group}
    linked: list[set[int]] = [set() for _ in groups]
    for a, b in graph.edges:
        if owner[a] != owner[b]:
            linked[owner[a]].add(owner[b])
            linked[owner[b]].add(owner[a])
    components = sorted(_components(linked), key=len, reverse=True)

    links: list[tuple[int, int]] = []
    hosts: deque[int] = deque()
    for component in components:
        if hosts:
            links.append((hosts[0], component[0]))
            if len(links) % RELAY_FANOUT == 0:
                hosts.popleft()
        hosts.extend(component)
    return links


def _components(linked: list[set[int]]) -> list[list[int]]:
    """Each component in breadth-first order from its best-linked party."""
    components = []
    seen: set[int] = set()
    for start in sorted(range(len(linked)), key=lambda party: -len(linked[party])):
        if start in seen:
            continue
        seen.add(start)
        component = [start]
        for party in component:
            fresh = sorted(linked[party] - seen)
            seen.update(fresh)
            component.extend(fresh)
        components.append(component)
    return components
