"""The log's entries with types, and those of one query together."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count
from typing import Annotated, Any

import msgspec

from fedkcore.peer.home.chain import UNREADABLE

_SAME_QUERY = timedelta(minutes=15)
_OPENING_TALLIES = ("sizing", "members", "coverage", "roll")
_TALLY_OF = {"table": "table", "count": "cores", "groups": "members", "cores": "coverage"}

Table = dict[str, Any]


class Noted(msgspec.Struct, frozen=True):
    """docs/control.md says which event has which of these."""

    event: str
    time: Annotated[datetime, msgspec.Meta(tz=True)] | None = None
    entry: int | None = None
    query: str | None = None
    link: str | None = None
    links: tuple[str, ...] | int = ()
    view: str | None = None
    kind: str = ""
    core: int | str = 0
    labels: tuple[str, ...] = ()
    epsilon: float = 0
    and_more: bool = False
    outcome: str = ""
    rule: str = ""
    action: str = ""
    items: int = 0
    edges: int = 0
    new: int = 0
    vertices: int = 0
    by_link: dict[str, int] = {}
    was: Table = {}
    now: Table = {}
    whole: Table = {}
    """As it stands in the log."""

    @classmethod
    def of(cls, entry: Table) -> "Noted":
        """Anyone at the party may have edited the file."""
        try:
            return msgspec.convert(entry | {"whole": entry}, cls)
        except msgspec.ValidationError:
            return cls(UNREADABLE)

    @property
    def whom(self) -> tuple[str, ...]:
        return self.links if isinstance(self.links, tuple) else ()


@dataclass(eq=False)
class Happening:
    """One entry, or all that a query has left."""

    entries: list[Noted] = field(default_factory=list)

    def all(self, *events: str) -> list[Noted]:
        return [one for one in self.entries if one.event in events]

    @property
    def tallies(self) -> set[str]:
        return {one.kind for one in self.all("tally")}

    @property
    def link(self) -> str | None:
        """The one that the query came by, unless it is ours."""
        return next((one.link for one in self.all("tally", "refusal")), None)

    @property
    def about(self) -> str:
        """What the asker got a share of. With noise = each, a count by label takes the table."""
        kinds = {kind: kind for kind in ("table", "count", "groups", "roll")} | {
            "coverage": "cores"
        }
        found = next((name for kind, name in kinds.items() if kind in self.tallies), None)
        return found or ("unlabelled" if "cores" in self.tallies else "unfinished")


def happenings(entries: Iterable[Noted]) -> list[Happening]:
    """In the order in which they began."""
    sorter = _Sorter()
    for one in entries:
        if (happening := sorter.place_of(one)) is None:
            happening = Happening()
        if not happening.entries:
            sorter.found.append(happening)
        happening.entries.append(one)
    return sorter.found


class _Sorter:
    """Tallies name their query. What leads up to them, or follows, goes by its view."""

    def __init__(self) -> None:
        self.found: list[Happening] = []
        self._queries: dict[object, Happening] = {}
        self._preludes: dict[str | None, Happening] = {}
        self._groups: dict[tuple[str | None, object], Happening] = {}
        self._ours: dict[tuple[str | None, str], Happening] = {}
        self._unnamed: dict[tuple[str | None, str | None], int] = {}
        self._serials = count(1)

    def place_of(self, one: Noted) -> Happening | None:
        match one.event:
            case "tally" | "refusal" if one.rule != "match_limit":
                happening = self._query(one)
                if one.kind == "members":
                    self._groups[one.view, one.core] = happening
                if one.link is None:
                    self._ours[one.view, one.kind] = self._ours[one.view, ""] = happening
                return happening
            case "search" if one.kind == "sealed":
                return self._query(one)
            case "search" | "flagging" | "flagged":
                self._preludes[one.view] = self._prelude(one)
                return self._preludes[one.view]
            case "shown":
                return self._groups.get((one.view, one.core))
            case "question":
                kind = _TALLY_OF.get(one.kind, "none") if one.outcome == "answered" else ""
                ours = self._ours.pop((one.view, kind), None)
                return ours if ours and not ours.all("question") and _just(ours, one) else None
        return None

    def _query(self, one: Noted) -> Happening:
        key: object = one.query, one.view
        if one.query is None:  # An older release's, or refused before there was a tree.
            way = one.link, one.view
            last = self._queries.get(self._unnamed.get(way))
            opens = one.kind in (*_OPENING_TALLIES, "stage") or one.event == "refusal"
            if last is None or (opens and last.tallies != {"stage"}):
                self._unnamed[way] = next(self._serials)
            key = self._unnamed[way]
        if key not in self._queries:
            self._queries[key] = self._prelude(one)
        return self._queries[key]

    def _prelude(self, one: Noted) -> Happening:
        prelude = self._preludes.pop(one.view, None)
        return prelude if prelude and _just(prelude, one) else Happening()


def _just(happening: Happening, one: Noted) -> bool:
    then = happening.entries[-1].time
    return then is not None and one.time is not None and one.time - then <= _SAME_QUERY
