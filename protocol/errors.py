"""What can go wrong, by whose fault. No message carries an estimate, a result or a key."""

import difflib
from collections.abc import Iterable

from fedkcore.protocol.limits import MAX_SLOTS, MAX_SUM


class UsageError(ValueError):
    """The caller asked for something that cannot be done. Nothing has changed."""


class ProtocolError(Exception):
    """A neighbour broke the protocol or a limit. Close that link."""


class OutOfStepError(Exception):
    """A tree is not where a message says it is.

    The sender may only have passed on what it was told, so we give up the tree and keep the link.
    """


class QueryError(Exception):
    """A query ended without an answer."""


_REFUSALS = {
    "trees": "a party has reached its limit on queries at one time",
    "queries_per_hour": "a party has reached its limit on queries in an hour (queries_per_hour)",
    "privacy_budget": "a party has spent its privacy budget (privacy_budget)",
    "tables": (
        "a party takes part only in counts (tables = false); ask with --label or --core. "
        "With noise = each, a count by label needs the table too, which leaves --core alone"
    ),
    "records": "a party cannot write its audit log or budget, and does nothing unrecorded",
    "view": (
        "not every party has accepted this view; each runs `fedkcore view accept NAME`, and "
        "`fedkcore view list` shows it its own choice"
    ),
    "view_conflict": (
        "a party has accepted another definition under this view's name; `fedkcore view list` "
        "shows both. Propose the view again under a new name"
    ),
    "view_column": (
        "a party has not loaded the days or amounts that this view needs; `fedkcore view list` "
        "tells it which option it lacks"
    ),
    "groups": (
        "a party has more vertices in that core than it shows (groups_up_to, which is 0 until it "
        "is set); ask for a higher core, or on a narrower view"
    ),
    "absent": (
        "some links have been down for so long that they are set aside (go_on_after), so the "
        "answer would be partial. Ask with --allow-absent to have it for the parties that are "
        "there, or again once all are back"
    ),
    "as_of": "a party has not loaded the data that was asked for",
    "upgrade": "a party must upgrade: its release of fedkcore cannot serve this question",
}


class QueryRefusedError(QueryError):
    """Some party's `rule` keeps it out of this query. `retry_after` is 0 if waiting is no use."""

    def __init__(self, retry_after: int, rule: str = "queries_per_hour") -> None:
        super().__init__(_REFUSALS[rule] + (f"; retry in {retry_after} s" if retry_after else ""))
        self.retry_after, self.rule = retry_after, rule


class CoreLimitError(QueryError):
    """Some core number lies above the federation's `max_core`."""

    def __init__(self, max_core: int) -> None:
        super().__init__(
            f"some core numbers are above max_core = {max_core}, so the answer would be wrong; "
            "raise max_core (--max-core) for the whole federation"
        )


TOO_LARGE = (
    f"some party is too large for the sealed search: it has over {MAX_SLOTS:,} vertices with edges "
    f"to others, or one vertex with over {MAX_SUM:,} neighbours that count. Of each party, at most "
    "max_core + 1 count, so a lower max_core (--max-core) may help"
)


def unknown(kind: str, name: str, known: Iterable[str]) -> UsageError:
    """The error for a name that is not among `known`, with its near matches."""
    names = list(known)
    near = [other for other in names if other.casefold() == name.casefold()]
    near += [other for other in difflib.get_close_matches(name, names, 5, 0.5) if other not in near]
    if near:
        return UsageError(f"unknown {kind} {name!r}; did you mean {', '.join(map(repr, near))}?")
    some = ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")
    return UsageError(f"unknown {kind} {name!r}; known: {some}")
