"""What left this party in a period, as its audit log has it. Counts, and no ids."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from importlib.metadata import version
from typing import Any

import msgspec
from msgspec import Struct, field

from fedkcore.peer.evidence.entries import Noted, Table, happenings
from fedkcore.peer.evidence.noting import settings_in_force
from fedkcore.peer.evidence.sentences import line_of
from fedkcore.peer.home import chain
from fedkcore.peer.home.home import Home
from fedkcore.protocol.errors import UsageError

_CHANGES = ("settings", "view", "label", "link", "key", "leave", "change", "backup", "restore")
_TIME = "%Y-%m-%dT%H:%M:%SZ"


class Flagged(Struct):
    view: str
    time: str
    edges: int | None = None
    """Those that both have in the view. None if it broke off."""


class Shown(Struct):
    time: str
    core: int
    view: str | None
    vertices: int


class Taken(Struct, kw_only=True):
    """Our part in some queries."""

    queries: dict[str, int] = field(default_factory=Counter)
    tallies: int = 0
    epsilon: float = 0
    refusals: dict[str, int] = field(default_factory=Counter)


class Neighbour(Taken):
    name: str = ""
    matchings: int = 0
    edges_matched: int = 0
    """Summed over the matchings: those that were not in common at the one before."""
    edges_in_common: int | None = None
    """At the last matching up to the end of the period, also one before it."""
    items_sent: int = 0
    items_tested: int = 0
    edges_offered: int = 0
    searches: dict[str, int] = field(default_factory=Counter)
    views: list[Flagged] = []
    members_shown: list[Shown] = []


class Disclosure(Struct):
    party: str
    fingerprint: str
    since: str
    until: str
    made: str
    version: str
    reaches_back: bool
    gaps: list[str]
    """What the log may lack."""
    log: dict[str, Any]
    settings: Table
    """At the end of the period."""
    neighbours: list[Neighbour]
    federation: Taken
    """The queries of all others."""
    own: Taken
    views: list[str]
    """Those that we answered on."""
    changes: list[dict[str, Any]]

    def to_json(self) -> Table:
        found: Table = msgspec.json.decode(msgspec.json.encode(self))
        return found


def disclose(home: Home, since: str | date, until: str | date | None = None) -> Disclosure:
    """Both days are included, in UTC. Raises UsageError."""
    now = datetime.now(UTC)
    start, end = _day("since", since), date.max if until is None else _day("until", until)
    if start > min(end, now.date()):
        raise UsageError(f"--since is after {'--until' if start > end else 'today, in UTC'}")
    lines, known_end = home.audit.snapshot()
    check = chain.verify(lines, known_end)
    entries = [Noted.of(chain.read_entry(line)) for line in lines]
    dated = [(one.time.date(), one) for one in entries if one.time]
    so_far = [one for day, one in dated if day <= end]
    period = [one for day, one in dated if start <= day <= end]
    made_here = bool(entries) and (entries[0].event, entries[0].action) == ("key", "made")
    reaches_back = made_here or (bool(dated) and dated[0][0] < start)
    noted = [one.now for one in so_far if one.event == "settings" and check.intact]
    neighbours, others, own = _neighbours(so_far, start), Taken(), Taken()
    for one in period:
        _add(one, neighbours)
    changes, gaps = [], _gaps(entries, start, end, reaches_back)
    if check.intact and not noted:
        gaps.append("The log has no settings from that time, so the rules below are today's.")
    for happening in happenings(period):
        link = happening.link
        if happening.entries[0].event in (*_CHANGES, "failure"):
            changes.append(line_of(happening)._asdict())
        for taken in (others, neighbours[link]) if link else (own,):
            _take(taken, happening.all("tally"), happening.about, happening.all("refusal"))
        if "names" in happening.tallies and "groups" not in happening.tallies:
            gaps.append("A query for groups broke off, and may have shown more than is noted.")
    for name, neighbour in neighbours.items():
        neighbour.name = name
    return Disclosure(
        home.settings.name,
        home.fingerprint,
        start.isoformat(),
        min(end, now.date()).isoformat(),
        now.strftime(_TIME),
        version("fedkcore"),
        reaches_back,
        list(dict.fromkeys(gaps)),
        check.to_json(),
        settings_in_force(home.settings) | (noted[-1] if noted else {}),
        [neighbours[name] for name in sorted(neighbours)],
        others,
        own,
        sorted({one.view for one in period if one.view and one.event == "tally"}),
        changes,
    )


def _day(option: str, given: str | date) -> date:
    if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text := str(given)):
        with suppress(ValueError):
            return date.fromisoformat(text)
    raise UsageError(f"--{option} must be a day such as 2026-10-01, not {text[:40]!r}")


def _neighbours(entries: list[Noted], start: date) -> defaultdict[str, Neighbour]:
    """Also those that got nothing, unless their link had ended before."""
    found = defaultdict[str, Neighbour](Neighbour)
    for one in entries:
        if one.link is None or one.time is None:
            continue
        neighbour = found[one.link]
        if one.event == "matched":
            neighbour.edges_in_common = one.edges
        elif one.action in ("removed", "the neighbour left") and one.time.date() < start:
            del found[one.link]
    return found


def _add(one: Noted, neighbours: defaultdict[str, Neighbour]) -> None:
    time, link = str(one.whole["time"]), one.link or ""
    match one.event:
        case "listing":
            neighbours[link].items_sent += one.items
        case "matching":
            neighbours[link].items_tested += one.items
        case "matched":
            neighbours[link].matchings += 1
            neighbours[link].edges_matched += one.new
        case "offer":
            neighbours[link].edges_offered += one.edges
        case "search":
            for name in one.whom:
                neighbours[name].searches[one.kind] += 1
        case "flagging":
            for name in one.whom:
                neighbours[name].views.append(Flagged(one.view or "", time))
        case "flagged":
            for name, edges in one.by_link.items():
                views = neighbours[name].views
                waiting = [each for each in views if each.view == one.view and each.edges is None]
                if not waiting:  # It began before the period.
                    views += (waiting := [Flagged(one.view or "", time)])
                waiting[-1].edges = edges
        case "shown" if isinstance(one.core, int):
            neighbours[link].members_shown.append(Shown(time, one.core, one.view, one.vertices))


def _take(taken: Taken, tallies: list[Noted], about: str, refusals: list[Noted]) -> None:
    if tallies:
        taken.queries[about] += 1
    taken.tallies += len(tallies)
    for one in tallies:
        taken.epsilon = float(Decimal(str(taken.epsilon)) + Decimal(str(one.epsilon)))
    for one in refusals:
        taken.refusals[one.rule] += 1


def _gaps(entries: list[Noted], start: date, end: date, reaches_back: bool) -> list[str]:
    gaps, dated = [], [(one.time, one) for one in entries if one.time]
    if not reaches_back:
        begins = f"begins at {dated[0][0]:%Y-%m-%d %H:%M}" if dated else "is empty"
        gaps.append(f"The log does not reach back to {start}: it {begins}.")
    if dated and dated[0][1].entry is None:
        upgrade = next((time for time, one in dated if one.entry), None)
        if upgrade is None or upgrade.date() >= start:
            until = f" until {upgrade:%Y-%m-%d %H:%M}" if upgrade else ""
            gaps.append(f"An older release kept the log{until}, and noted no matching or searches.")
    for time, one in dated:
        if one.event == "restore" and time.date() >= start:
            gaps.append(
                f"The party was restored at {time:%Y-%m-%d %H:%M}. What it did between the backup "
                "and then is not in this log."
            )
        elif one.and_more and start <= time.date() <= end:
            gaps.append(
                "Past 60 in an hour by one link, queries for a coverage alone were not noted."
            )
    if unreadable := len(entries) - len(dated):
        gaps.append(f"{unreadable:,} of the log's entries cannot be read.")
    return gaps
