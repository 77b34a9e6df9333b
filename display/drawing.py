"""A group laid out on two facing arcs. templates/drawing.html draws it.

Each member has a line of its own, so no id covers another, however dense the group is.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import sqrt
from typing import NamedTuple

from fedkcore.display.safe_text import for_terminal
from fedkcore.protocol.questions import Group

MOST_ON_ARC = 20
MARKS = 6
"""Shapes, each with its own colour. With more sides, the rarest share the last one."""

_ROW = 30
_LEAST_HEIGHT = 230
_HALF_WIDTH = 150
_LETTER = 7.3
_LONGEST_NAME, _SHORT_NAME = 26, 7
_NAME_GAP = 20


class Member(NamedTuple):
    side: str
    """What gives it its mark, such as its party. An id need only be unique there."""
    vertex: str


Edge = tuple[Member, Member]
OURS = ""
"""The side of our own members. No link has that name."""


class Dot(NamedTuple):
    member: Member
    x: int
    y: int
    mark: int
    name: str
    short_name: str
    degree: int
    """In the whole of what was given, drawn or not."""
    lines: str
    """Its edges, as a path."""


class Drawing(NamedTuple):
    box: tuple[int, int, int, int]
    dots: list[Dot]
    lines: str
    edges: int
    legend: list[tuple[int, list[str]]]
    """Each mark that occurs, with its sides."""


def marks_for(sides: Iterable[str], first: int = 0) -> dict[str, int]:
    """`sides` has one for each member. One set of marks serves all drawings of an answer."""
    sizes, room = Counter(sides), MARKS - first
    common = sorted(sizes, key=lambda side: (-sizes[side], side))
    own = sorted(common[: room if len(common) <= room else room - 1])
    return dict.fromkeys(common, MARKS - 1) | {side: first + n for n, side in enumerate(own)}


def our_part(group: Group) -> tuple[list[Member], list[Edge]]:
    """Our members, and then those of others that ours have edges to."""
    edges = [(Member(OURS, a), Member(link or OURS, b)) for a, b, link in group.edges]
    ours = {Member(OURS, vertex) for vertex in group.vertices}
    return sorted(ours.union(far for _, far in edges)), edges


def draw(
    members: Sequence[Member],
    edges: Sequence[Edge],
    marks: Mapping[str, int],
    focus: Member | None = None,
) -> Drawing:
    """Ours face the others. Of too many, it takes a closely knit part, around `focus` if given."""
    around: defaultdict[Member, set[Member]] = defaultdict(set)
    for a, b in edges:
        around[a].add(b)
        around[b].add(a)
    facing = len({member.side == OURS for member in members}) == 2
    chosen = sorted(_closely_knit(members, around, facing, focus))
    split = sum(one.side == OURS for one in chosen) if facing else (len(chosen) + 1) // 2
    left, right = chosen[:split], chosen[split:] if facing else chosen[: split - 1 : -1]
    height = max(_LEAST_HEIGHT, _ROW * max(len(left), len(right)))
    places = _arc(left, -1, height) | _arc(right, 1, height)
    lines = {
        (a, b): _line(places[a], places[b])
        for a in chosen
        for b in chosen
        if a < b and b in around[a]
    }
    dots = [
        Dot(
            member,
            *places[member],
            marks[member.side],
            _cut(member.vertex, _LONGEST_NAME, _LONGEST_NAME // 2),
            _cut(member.vertex, _SHORT_NAME, 0),
            len(around[member]),
            "".join(line for ends, line in lines.items() if member in ends),
        )
        for member in chosen
    ]
    legend: defaultdict[int, list[str]] = defaultdict(list)
    for side in dict.fromkeys(member.side for member in chosen):
        legend[marks[side]].append(side)
    longest = max(2 * _SHORT_NAME, *(len(dot.name) for dot in dots))
    reach = round(_HALF_WIDTH + _NAME_GAP + _LETTER * longest) + 4
    box = -reach, -height // 2 - 4, 2 * reach, height + 8
    return Drawing(box, dots, "".join(lines.values()), len(lines), sorted(legend.items()))


def _closely_knit(
    members: Sequence[Member],
    around: Mapping[Member, set[Member]],
    facing: bool,
    focus: Member | None,
) -> list[Member]:
    """Each next member is the one with the most edges to those before it."""
    room = Counter({True: MOST_ON_ARC, False: MOST_ON_ARC} if facing else {False: 2 * MOST_ON_ARC})
    waiting = sorted(members, key=lambda one: (one != focus, -len(around[one]), one))
    ties = dict.fromkeys(waiting, 0)
    chosen = []
    while ties:
        chosen.append(member := max(ties, key=ties.__getitem__))
        del ties[member]
        for other in around[member] & ties.keys():
            ties[other] += 1
        arc = facing and member.side == OURS
        room[arc] -= 1
        if not room[arc]:
            ties = {one: n for one, n in ties.items() if (facing and one.side == OURS) != arc}
    return chosen


def _arc(members: Sequence[Member], sign: int, height: int) -> dict[Member, tuple[int, int]]:
    places = {}
    for place, member in enumerate(members):
        down = (2 * place + 1) / len(members) - 1
        across = _HALF_WIDTH * sqrt(1 - 0.75 * down**2)
        places[member] = round(sign * across), round(down * height / 2)
    return places


def _line(a: tuple[int, int], b: tuple[int, int]) -> str:
    if a[0] * b[0] < 0:
        return f"M{a[0]} {a[1]} {b[0]} {b[1]}"
    # Bowed inwards, or it would run through the members between its ends.
    bow = min(0.15 + abs(a[1] - b[1]) / 300, 0.9)
    x, y = round((a[0] + b[0]) / 2 * (1 - bow)), (a[1] + b[1]) // 2
    return f"M{a[0]} {a[1]}Q{x} {y} {b[0]} {b[1]}"


def _cut(vertex: str, most: int, head: int) -> str:
    """The end stays, as the ids of one party tend to begin alike."""
    text = for_terminal(vertex)
    return text if len(text) <= most else f"{text[:head]}…{text[head + 1 - most :]}"
