"""The audit log in plain words, with one line for a whole query."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from fedkcore.display.wording import bounds, counted, log_line, noise_setting
from fedkcore.peer.evidence.entries import Happening, Noted, Table, happenings
from fedkcore.protocol.view import View

_ASKED = {
    "table": "for the table",
    "count": "for a count",
    "unlabelled": "for a count without labels",
    "cores": "for core numbers",
    "roll": "for how many parties have loaded some data",
    "groups": "for the groups of the {core}-core",
    "detour": "whether a link can be spared",
    "departure": "whether we can leave",
}
_OUTCOMES = {
    "answered": "",
    "refused": ", and were refused",
    "timeout": ", and gave up waiting",
    "cancelled": ", and cancelled it",
}
RULES = {
    "queries_per_hour": "it was over our hourly limit",
    "privacy_budget": "our privacy budget is spent",
    "link_budget": "that link's part of our privacy budget is spent",
    "tables": "we take part only in counts",
    "groups": "we do not show that many members (groups_up_to)",
    "view": "we have not accepted the view",
    "view_conflict": "we accepted another view of that name",
    "view_column": "our data lacks a column that the view needs",
    "match_limit": "it was over our weekly limit on edges to match (match_limit)",
}
_DATA = {
    "vertices": ("vertex", "vertices"),
    "inner_edges": ("inner edge", "inner edges"),
    "open_edges": ("edge to others", "edges to others"),
}
_NAMED = 6


class Line(NamedTuple):
    entry: int | None
    """The number of its first. An older release gave none."""
    time: str
    text: str


def lines(entries: Iterable[Table]) -> list[Line]:
    """Oldest first, as the entries must be."""
    return list(map(line_of, happenings(map(Noted.of, entries))))


def line_of(happening: Happening) -> Line:
    first = happening.entries[0]
    text = " ".join(_of_query(happening)) or _sentence(first)
    return Line(first.entry, f"{first.time:%Y-%m-%d %H:%M}" if first.time else "", text)


def joined(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _listed(items: Sequence[str]) -> str:
    more = len(items) - _NAMED + 1
    return joined([*items[: _NAMED - 1], f"{more:,} more"] if more > 1 else items)


def in_view(view: str | None) -> str:
    return f" in the view “{view}”" if view else ""


def _of_query(query: Happening) -> Iterator[str]:
    link, view = query.link, in_view(query.entries[0].view)
    refusals = [one for one in query.all("refusal") if one.rule != "match_limit"]
    whose, way = ("a query", f", by way of {link}") if link else ("our own query", "")
    if asked := query.all("question"):
        yield _question(asked[0])
    elif query.about != "unfinished":
        core = next((one.core for one in query.all("tally") if one.core), 0)
        yield f"We took part in {whose} {_ASKED[query.about].format(core=core)}{view}{way}."
    elif query.tallies:
        yield f"We began to take part in {whose}{view}{way}, which has come to no answer."
    told = bool(asked or query.tallies)
    for one in refusals:
        what = "the rest of it" if query.tallies else "it" if told else f"{whose}{view}{way}"
        yield f"We refused {what}: {RULES.get(one.rule, one.rule)}."
    if flagging := query.all("flagging"):
        edges = {name: n for one in query.all("flagged") for name, n in one.by_link.items()}
        found = f": {_each(edges, 'with')}" if edges else ", and the outcome is not noted"
        whom = "" if edges else f" with {_listed(flagging[0].whom)}"
        where = " in the view" if told else view
        yield f"We worked out{whom} which common edges both of us have{where}{found}."
    if searches := query.all("search"):
        whom = _listed(sorted({name for one in searches for name in one.whom}))
        where = "" if told or flagging else view
        yield f"We ran the {searches[0].kind} search{where} with {whom}."
    if shown := query.all("shown"):
        each = _each({str(one.link): one.vertices for one in shown}, "to")
        where = (
            "that core" if asked or query.about == "groups" else f"the {shown[0].core}-core{view}"
        )
        yield f"We showed vertices of ours to be in {where}: {each}."
    if epsilon := sum(one.epsilon for one in query.entries):
        yield f"It spent {epsilon:g} of our privacy budget."
    if any(one.and_more for one in query.entries):
        yield "Further ones like it in this hour are not noted."


def _each(figures: Mapping[str, int], word: str) -> str:
    return _listed([f"{figure:,} {word} {name}" for name, figure in sorted(figures.items())])


def _question(one: Noted) -> str:
    what = _ASKED.get(one.kind, "a question").format(core=one.core)
    what = "for our core numbers" if one.kind == "cores" else what
    if one.labels:
        what += " of " + _listed([f"“{label}”" for label in one.labels])
    if one.kind == "count" and one.core != "0:":
        what += f" (--core {one.core})"
    return f"We asked {what}{in_view(one.view)}{_OUTCOMES.get(one.outcome, ', and it failed')}."


def _sentence(one: Noted) -> str:
    link, whole = one.link, one.whole
    key = f" Its fingerprint is {whole['fingerprint']}." if "fingerprint" in whole else ""
    match one.event:
        case "refusal":
            return f"We refused to match more edges with {link}: {RULES['match_limit']}."
        case "listing":
            return f"We sent {link} {counted(one.items, 'blinded edge')} to match, with padding."
        case "matching":
            return f"We let {link} test up to {counted(one.items, 'edge')} against ours."
        case "matched":
            edges = counted(one.edges, "edge")
            return f"We and {link} found {edges} in common, {one.new:,} of them new."
        case "offer":
            return f"We offered {link} {counted(one.edges, 'edge')}, with both ids readable."
        case "change":
            return _change(whole)
        case "settings":
            return _settings(one)
        case "view":
            return f"The view “{one.view}”{_bounds(one)} was {one.action}."
        case "label":
            return f"The label “{whole.get('label')}” was published by {whole.get('by')}."
        case "link":
            done = {"the neighbour left": "ended, as it left", "first up": "first came up"}
            owns = f" It claims the ids {_value(whole['owns'])}." if "owns" in whole else ""
            relay = " It is a relay." if "relay" in whole else ""
            return (
                f"The link to {link} {done.get(one.action, f'was {one.action}')}.{relay}{owns}{key}"
            )
        case "key":
            return f"{f'The key of {link}' if link else 'Our key'} was {one.action}.{key}"
        case "leave":
            return "We left the federation."
        case "backup":
            return f"A backup, with our data and key, was written to {whole.get('file')}."
        case "restore":
            return "This party was restored from a backup. What it did since that one is not here."
        case "failure":
            first, last = whole.get("first"), whole.get("last")
            which = f"entry {first} says" if first == last else f"entries {first} to {last} say"
            return f"What {which} ended in an error, and may not have happened."
        case "trim":
            return f"The log was full, and its entries up to {whole.get('through')} were dropped."
        case "unreadable":
            return "An entry cannot be read."
    _, event, details = log_line({"time": None} | whole)
    return f"{event.capitalize()}: {details}." if details else f"{event.capitalize()}."


def _change(entry: Table) -> str:
    done = []
    for how in ("added", "removed", "relabelled"):
        figures = ((entry.get(f"{kind}_{how}"), words) for kind, words in _DATA.items())
        if some := [counted(n, *words) for n, words in figures if isinstance(n, int)]:
            done.append(f"{_listed(some)} {how}")
    name = f", and is “{entry['as_of']}”" if "as_of" in entry else ""
    verb = "was loaded" if entry.get("by") == "init" else "changed"
    return f"Our data {verb}{name}{': ' if done else ''}{'; '.join(done)}."


def _bounds(one: Noted) -> str:
    with suppress(ValueError):
        return f" ({bounds(View.from_json(one.whole | {'name': ''}))})".replace(" ()", "")
    return ""


def _settings(one: Noted) -> str:
    changes = (
        f"{key} from {_value(was)} to {_value(one.now.get(key))}" for key, was in one.was.items()
    )
    if one.was:
        return f"Our settings had been changed when we started: {'; '.join(changes)}."
    with suppress(KeyError, TypeError, ValueError):
        noise = noise_setting(one.now["epsilon"], one.now["noise"])
        return f"Our settings were put on record: the {one.now['search']} search, and {noise}."
    return "Our settings were put on record."


def _value(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value)) or "none"
    return "none" if value is None else json.dumps(value, ensure_ascii=False).strip('"')
