"""The audit log in plain words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from fedkcore.display.wording import counted, log_line

_ASKED = {
    "table": "for the table",
    "count": "for a count",
    "cores": "for our core numbers",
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
_RULES = {
    "queries_per_hour": "it was over our hourly limit",
    "privacy_budget": "our privacy budget is spent",
    "tables": "we take part only in counts",
    "groups": "we do not show that many members (groups_up_to)",
    "view": "we have not accepted the view",
    "view_conflict": "we accepted another view of that name",
    "view_column": "our data lacks a column that the view needs",
}
_Entry = defaultdict[str, Any]


def happenings(entries: Iterable[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    """A time and a sentence, in the order given. The many entries of one query make one or two."""
    # The log is a file that anyone at the party may have edited, so any field may be missing.
    filled = (defaultdict(str, entry) for entry in entries)
    # Our own tallies are steps of a question, which has its entry.
    told = (one for one in filled if one["event"] != "tally" or one["link"])
    for _, alike in groupby(told, _kind):
        run = list(alike)
        time = str(run[0]["time"] or "")[:16].replace("T", " ")
        yield time, _shown(run) if run[0]["event"] == "shown" else _sentence(run[0])


def _kind(entry: _Entry) -> object:
    if entry["event"] == "shown":
        return entry["core"], entry["view"]
    return _sentence(entry) if entry["event"] == "tally" else object()


def _shown(run: list[_Entry]) -> str:
    links = sorted({str(entry["link"]) for entry in run})
    whom = ", ".join(links) if len(links) <= 4 else counted(len(links), "neighbour")
    where = f"the {run[0]['core']}-core{_in_view(run[0])}"
    return f"We showed {whom} which of our vertices next to their members are in {where}."


def _in_view(entry: _Entry) -> str:
    return f" in the view “{entry['view']}”" if entry["view"] else ""


def _sentence(entry: _Entry) -> str:
    link, action, view = entry["link"], entry["action"], _in_view(entry)
    match entry["event"]:
        case "question":
            what = _ASKED.get(str(entry["kind"]), "a question").format_map(entry)
            return (
                f"We asked {what}{view}{_OUTCOMES.get(str(entry['outcome']), ', and it failed')}."
            )
        case "tally":
            return f"We took part in a query{view} that came by way of {link}."
        case "refusal" if entry["rule"] == "match_limit":
            return f"We refused to match more edges with {link}: it is over our match_limit."
        case "refusal":
            whose = f"a query{view} that came by way of {link}" if link else f"our own query{view}"
            return f"We refused {whose}: {_RULES.get(str(entry['rule']), entry['rule'])}."
        case "matching":
            return f"We began to match edges with {link}."
        case "change":
            return "Our data changed" + (f", and is “{entry['as_of']}”." if entry["as_of"] else ".")
        case "view":
            return f"The view “{entry['view']}” was {action}."
        case "label":
            return f"The label “{entry['label']}” was published by {entry['by']}."
        case "link":
            done = {"the neighbour left": "ended, as it left", "first up": "first came up"}
            return f"The link to {link} {done.get(str(action), f'was {action}')}."
        case "key":
            return f"The key of {link} was {action}." if link else f"Our key was {action}."
        case "leave":
            return "We left the federation."
        case "restore":
            return "This party was restored from a backup."
        case "unreadable":
            return "An entry cannot be read."
    given = {key: value for key, value in entry.items() if value != ""}
    _, event, details = log_line({"time": None, "event": ""} | given)
    return f"{event.capitalize()}: {details}." if details else f"{event.capitalize()}."
