"""The groups of a run, with a drawing of the largest few."""

from typing import NamedTuple

from fedkcore.display.drawing import Drawing, Edge, Member, draw, marks_for
from fedkcore.simulator.results import Simulation, WholeGroup

MOST_DRAWN = 4


class Drawn(NamedTuple):
    group: WholeGroup
    edges: int
    drawing: Drawing


def largest(result: Simulation) -> list[Drawn]:
    """Marked by party, or by label where each vertex is a party."""
    groups = (result.groups or [])[:MOST_DRAWN]
    sides = result.owners if result.parties < result.vertices else result.labels
    places = {vertex: place for place, group in enumerate(groups) for vertex in group.vertices}
    members = {vertex: Member(sides[vertex], vertex) for vertex in places}
    marks = marks_for(member.side for member in members.values())
    inside: list[list[Edge]] = [[] for _ in groups]
    for a, b in result.edge_list:
        if a in places and b in places:
            inside[places[a]].append((members[a], members[b]))
    return [
        Drawn(group, len(edges), draw([members[one] for one in group.vertices], edges, marks))
        for group, edges in zip(groups, inside, strict=True)
    ]
