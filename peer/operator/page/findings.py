"""The parts of the page for groups and for the search. None of them asks anyone."""

from collections import Counter
from typing import NamedTuple

from fedkcore.display.drawing import OURS, Member, draw, marks_for, our_part
from fedkcore.display.groups import about_group, far_members, graphml, group_rows
from fedkcore.display.safe_text import csv_text
from fedkcore.display.wording import Caveat, groups_caveats
from fedkcore.peer.operator.page.kept import Known
from fedkcore.peer.operator.page.views import known_caveats, render
from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.lookup import look_up
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.questions import GroupsAnswer
from fedkcore.protocol.view import View

MAX_LISTED_GROUPS = 200
MAX_LISTED_MEMBERS = 200
_MOST_ALIKE = 8


class _Hit(NamedTuple):
    member: Member
    label: str | None
    core: int | None
    place: int | None
    """Of its group in the answer."""


def group_list(answer: GroupsAnswer, about_data: list[Caveat]) -> str:
    listed, marks = answer.groups[:MAX_LISTED_GROUPS], _marks(answer)
    return render(
        "groups",
        answer=answer,
        listed=[(one, sorted({marks[link] for link in far_members(one)})) for one in listed],
        caveats=about_data + groups_caveats(answer),
    )


def group(answer: GroupsAnswer, place: int, edition: Edition, focus: Member | None) -> str:
    if not 0 <= place < len(answer.groups):
        raise UsageError("there is no such group")
    found, marks = answer.groups[place], _marks(answer)
    members, edges = our_part(found)
    degrees = Counter(end for edge in edges for end in edge)
    listed = sorted(members, key=lambda one: (one.side != OURS, -degrees[one]))[:MAX_LISTED_MEMBERS]
    labels = _labels(edition, [one.vertex for one in listed if one.side == OURS])
    return render(
        "group",
        group=found,
        place=place,
        about=about_group(found),
        drawing=draw(members, edges, marks, focus),
        focus=focus,
        seen=len(members),
        marks=marks,
        listed=[
            (one, None if one.side else labels.get(one.vertex), degrees[one]) for one in listed
        ],
    )


def group_file(answer: GroupsAnswer, kind: str, party: str) -> str:
    """As `fedkcore groups` prints it."""
    if kind == "csv":
        return csv_text(group_rows(answer.groups))
    if kind == "graphml":
        return graphml(answer.groups, party).decode()
    raise UsageError("groups come as csv or graphml")


def account(
    typed: str,
    edition: Edition,
    view: View | None,
    known: Known | None,
    answer: GroupsAnswer | None,
) -> str:
    """Among our vertices, and the members of other parties that `answer` has shown us."""
    other_view = answer is not None and answer.view != view
    answer = None if other_view else answer
    groups = answer.groups if answer else []
    places = {one: place for place, group in enumerate(groups) for one in our_part(group)[0]}
    far = [member for member in places if member.side != OURS]
    ours = look_up(typed, edition.ours, edition.fold_ids, _MOST_ALIKE)
    theirs = look_up(typed, (one.vertex for one in far), edition.fold_ids, _MOST_ALIKE)
    labels = _labels(edition, ours.same)
    hits = [
        _Hit(one, labels[one.vertex], _core(known, one.vertex), places.get(one))
        for one in (Member(OURS, vertex) for vertex in ours.same)
    ]
    hits += [_Hit(one, None, None, places[one]) for one in far if one.vertex in theirs.same]
    return render(
        "account",
        typed=typed,
        hits=hits,
        alike=list(dict.fromkeys(ours.alike + theirs.alike))[:_MOST_ALIKE],
        answer=answer,
        other_view=other_view,
        levels=bool(view and view.levels),
        caveats=known_caveats(known, view, edition) if hits else [],
    )


def _marks(answer: GroupsAnswer) -> dict[str, int]:
    links = (edge.link for group in answer.groups for edge in group.edges if edge.link)
    return {OURS: 0} | marks_for(links, first=1)


def _labels(edition: Edition, vertices: list[str]) -> dict[str, str]:
    numbers = zip(vertices, edition.ours.find(vertices).tolist(), strict=True)
    return {vertex: edition.label_names[edition.labels[n]] for vertex, n in numbers if n >= 0}


def _core(known: Known | None, vertex: str) -> int | None:
    if known is None:
        return None
    (number,) = known.cores.edition.ours.find([vertex])
    core = -1 if number < 0 else int(known.cores.array[number])
    return None if core < 0 else core
