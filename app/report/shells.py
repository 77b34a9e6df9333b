"""A small graph laid out in rings, one for each core number, with the last query's tree."""

from collections import Counter, defaultdict
from math import atan2, cos, pi, sin, tau
from typing import NamedTuple

import igraph

from fedkcore.simulator.results import Simulation

MAX_VERTICES = 150
MAX_EDGES = 1500
MARKS = 6
"""Shapes, each with its own colour. With more labels, the rarest share the last one."""

_SPACING = 30
_RING_GAP = 52
_RING_NAME_ROOM = 80
_MARGIN = 26
_SHORT_ID = 3


class Dot(NamedTuple):
    vertex: str
    x: float
    y: float
    mark: int


class Drawing(NamedTuple):
    reach: int
    """Half the picture's width."""
    rings: dict[int, int]
    """The radius for each core number, from the outside in."""
    dots: list[Dot]
    edges: list[tuple[Dot, Dot]]
    tree: list[tuple[Dot, Dot]]
    relays: list[tuple[Dot, Dot]]
    """Links of the tree between parties that share no edge."""
    root: list[Dot]
    marks: dict[str, int]
    unmarked_labels: int
    named: bool
    """Every id is short enough to fit inside its dot."""


def draw(result: Simulation) -> Drawing | None:
    """None if the graph is too large to be read as a picture."""
    if result.vertices > MAX_VERTICES or result.edges > MAX_EDGES:
        return None
    sizes = Counter(result.labels.values())
    common = sizes.most_common(MARKS if len(sizes) <= MARKS else MARKS - 1)
    marks = {label: mark for mark, (label, _) in enumerate(common)}
    shells: defaultdict[int, list[str]] = defaultdict(list)
    bearings = _bearings(result)
    for vertex in sorted(result.cores, key=bearings.__getitem__):
        shells[result.cores[vertex]].append(vertex)

    rings, dots, radius = {}, {}, 0
    for core, shell in sorted(shells.items(), reverse=True):
        needed = (len(shell) * _SPACING * 1.25 + _RING_NAME_ROOM) / tau
        rings[core] = radius = round(max(radius + _RING_GAP, needed))
        angles = _spread([bearings[vertex] for vertex in shell], radius)
        for vertex, angle in zip(shell, angles, strict=True):
            x, y = round(radius * sin(angle), 1), round(-radius * cos(angle), 1)
            dots[vertex] = Dot(vertex, x, y, marks.get(result.labels[vertex], MARKS - 1))

    tree, relays = _tree(result, dots)
    roots = {party for party, parent in result.tree.items() if parent is None}
    return Drawing(
        reach=radius + _MARGIN,
        rings=dict(reversed(rings.items())),
        dots=list(dots.values()),
        edges=[(dots[a], dots[b]) for a, b in result.edge_list],
        tree=tree,
        relays=relays,
        root=[dot for vertex, dot in dots.items() if result.owners[vertex] in roots],
        marks=marks,
        unmarked_labels=len(sizes) - len(marks),
        named=all(len(vertex) <= _SHORT_ID for vertex in dots),
    )


def _bearings(result: Simulation) -> dict[str, float]:
    """Each vertex's direction in a spring layout, so that neighbours end up on the same side."""
    index = {vertex: place for place, vertex in enumerate(result.cores)}
    graph = igraph.Graph(len(index), [(index[a], index[b]) for a, b in result.edge_list])
    # Kamada-Kawai starts from a circle and draws no random numbers: one run, one picture.
    layout = graph.layout_kamada_kawai()
    layout.center()
    return {vertex: atan2(y, x) + pi for vertex, (x, y) in zip(index, layout.coords, strict=True)}


def _spread(angles: list[float], radius: int) -> list[float]:
    """Push sorted angles apart until no dots touch, keeping the top free for the ring's name."""
    gap, edge = _SPACING / radius, _RING_NAME_ROOM / 2 / radius
    # Half-way to even spacing, or a crowd on one side would leave the other empty.
    spread = [(angle + tau * (place + 0.5) / len(angles)) / 2 for place, angle in enumerate(angles)]
    for place, angle in enumerate(spread):
        spread[place] = max(angle, spread[place - 1] + gap if place else edge)
    limit = tau - edge
    for place in reversed(range(len(spread))):
        spread[place] = min(spread[place], limit)
        limit = spread[place] - gap
    return spread


def _tree(
    result: Simulation, dots: dict[str, Dot]
) -> tuple[list[tuple[Dot, Dot]], list[tuple[Dot, Dot]]]:
    """The tree joins parties, so each of its links is drawn on one edge that the two share."""
    owners = result.owners
    shared = {frozenset((owners[a], owners[b])): (dots[a], dots[b]) for a, b in result.edge_list}
    anchor = {owners[vertex]: dot for vertex, dot in dots.items()}
    tree, relays = [], []
    for party, parent in result.tree.items():
        if parent is None:
            continue
        if edge := shared.get(frozenset((party, parent))):
            tree.append(edge)
        else:
            relays.append((anchor[party], anchor[parent]))
    return tree, relays
