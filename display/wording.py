"""Numbers and questions as people say them."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import (
    Answer,
    CoresAnswer,
    Count,
    Coverage,
    GroupsAnswer,
    Noise,
    Stored,
)
from fedkcore.protocol.view import View

_LISTED_LABELS = 8
_UNITS = (("day", 86_400), ("hour", 3600), ("minute", 60))
_FAINT_EPSILON = 3.6
"""Below this, any noise has a margin of 1 or more. Above it, a margin of 0 may still hide some."""


def number(value: int) -> str:
    return f"{value:,}"


def counted(value: int, one: str, many: str = "") -> str:
    return f"{value:,} {one if value == 1 else many or one + 's'}"


def search_work(probes: int, comparisons: int, rounds: int | None) -> str:
    """Only a sealed search has `rounds`."""
    if rounds is None:
        return f"{counted(probes, 'probe')}, {counted(comparisons, 'comparison')}"
    return f"sealed, {counted(rounds, 'round')}, {counted(comparisons, 'test')}"


def percent(share: float) -> str:
    """Never rounded to all or to nothing, which would be a different claim."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.995 <= share < 1:
        return ">99%"
    return f"{share:.1%}" if 0 < share < 0.0995 else f"{share:.0%}"


def counted_what(question: Count, count: int, view: View | None = None) -> str:
    """The words after the number: `vertices labelled “a” in the top core`."""
    words = ["vertex" if count == 1 else "vertices"]
    if question.labels:
        names = [f"“{label}”" for label in sorted(question.labels)]
        if len(names) > _LISTED_LABELS:
            names[_LISTED_LABELS - 1 :] = [f"one of {len(names) - _LISTED_LABELS + 1} others"]
        words.append("labelled " + " or ".join(filter(None, [", ".join(names[:-1]), names[-1]])))
    low, high = question.low, question.high
    levels = view is not None and bool(view.levels)
    having = "at level" if levels else "with core number"
    if question.top:
        words.append("at the highest level reached" if levels else "in the top core")
    elif high is not None:
        words.append(f"{having} {low}" + (f" to {high}" if high > low else ""))
    elif low:
        words.append(f"{having} {low} or more")
    elif not question.labels:
        words.append("in all")
    return " ".join(words)


class Caveat(NamedTuple):
    text: str
    warns: bool = False


def caveats(answer: Answer) -> list[Caveat]:
    """What must stand beside an answer, so that it looks no more complete or exact than it is."""
    found = _on_view(answer.view) + (_on_coverage(answer.coverage) if answer.coverage else [])
    if answer.noise:
        found.append(Caveat(about_noise(answer.noise), warns=not _is_exact(answer.noise)))
    return found


def cores_caveats(answer: CoresAnswer, now: float = 0) -> list[Caveat]:
    """A stored answer needs the time `now`."""
    found = _on_view(answer.view)
    if answer.since:
        found.append(
            Caveat(f"Compared with {_stored(answer.since, now)}.", not answer.since.same_data)
        )
    if answer.stored:
        which = _stored(answer.stored, now)
        text = (
            f"No one was asked. This is {which}. Vertices that came later are missing, and which "
            "parties and edges it left out is not stored."
        )
        return [*found, Caveat(text, warns=True)]
    if answer.coverage:
        return found + _on_coverage(answer.coverage)
    text = (
        "What these core numbers cover is unknown: with a time-out of 0 no one is asked, and a "
        "party that cannot write its audit log does not say."
    )
    return [*found, Caveat(text, warns=True)]


def groups_caveats(answer: GroupsAnswer) -> list[Caveat]:
    found = _on_view(answer.view) + (_on_coverage(answer.coverage) if answer.coverage else [])
    return found + [Caveat("A dense group is a lead, and no proof.")] * bool(answer.groups)


def _stored(stored: Stored, now: float) -> str:
    name = "data with no --as-of" if stored.as_of is None else f"the data “{stored.as_of}”"
    mixed = "" if stored.same_data else ", which not every party is known to have had"
    return f"the answer of {age(now - stored.time)} ago, for {name}{mixed}"


def age(seconds: float) -> str:
    for unit, length in _UNITS:
        if seconds >= length:
            return counted(int(seconds // length), unit)
    return "under a minute"


def some_of(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def bounds(view: View) -> str:
    """`amounts of 5,000 or more; days from 2026-10-01 up to 2026-10-31`."""
    low, high = (
        None if one is None else f"{one:,.15g}" for one in (view.min_amount, view.max_amount)
    )
    amounts = (
        f"from {low} to {high}" if low and high else f"of {low} or more" if low else f"up to {high}"
    )
    days = [f"{word} {day}" for word, day in (("from", view.since), ("up to", view.until)) if day]
    parts = {
        f"amounts {amounts}": low or high,
        f"days {' '.join(days)}": days,
        f"levels {', '.join(map(str, view.levels))}": view.levels,
    }
    return "; ".join(text for text, given in parts.items() if given)


def view_state(row: dict[str, Any]) -> str:
    """For a view of the status."""
    remarks = [
        "proposed, and not accepted by us" if row["state"] == "proposed" else row["state"],
        row.get("by_policy") and "by our policy (accept_views)",
        row["conflict"]
        and "error: this name has several definitions, so propose it anew under another",
        row["lacks"] and f"needs a sync with {' and '.join(row['lacks'])}",
    ]
    return "; ".join(filter(None, remarks))


def view_line(row: dict[str, Any]) -> tuple[str, str, str]:
    return row["name"], bounds(View.from_json(row)), view_state(row)


def _on_view(view: View | None) -> list[Caveat]:
    if view is None:
        return []
    text = "Core numbers are levels here: each is rounded down to one of those, or to 0."
    return [Caveat(f"In the view “{view.name}”: {bounds(view)}.")] + [Caveat(text)] * bool(
        view.levels
    )


def about_search(search: str) -> str:
    if search == "sealed":
        return "the sealed search, which shows a party only how its own estimates fell"
    return "the pairwise search, which shows a party the core numbers of many of its neighbours"


def noise_setting(epsilon: float | None, noise: str) -> str:
    if epsilon is None:
        return "no noise, so answers are exact"
    if noise == "each":
        return f"noise with epsilon {epsilon:g}, of which each party adds the whole"
    return f"shared noise with epsilon {epsilon:g}, which relies on the asker not to lie"


def about_card(parameters: Parameters) -> str:
    """What one agrees to with a card."""
    noise = noise_setting(parameters.epsilon, parameters.noise)
    text = f"The card brings {about_search(parameters.search)}; and {noise}."
    if parameters.go_on_after is None:
        return text
    return (
        f"{text} Queries go on without a party that is down for {parameters.go_on_after:g} s, "
        "and two answers, with and without us, show our part of the table."
    )


def _is_exact(noise: Noise) -> bool:
    return noise.margin == 0 and noise.epsilon < _FAINT_EPSILON


def about_noise(noise: Noise) -> str:
    if _is_exact(noise):
        return "This count tells nothing of labels, so it is exact: its margin is 0."
    return (
        f"With noise (epsilon {noise.epsilon:g}): each count is within {noise.margin:,} of the "
        "truth 95 times in 100, and may be negative. Sums of counts are less exact."
    )


def _on_coverage(coverage: Coverage) -> list[Caveat]:
    parties = counted(coverage.parties, "party", "parties")
    found = [Caveat(f"Covers {parties} and {counted(coverage.vertices, 'vertex', 'vertices')}.")]
    if coverage.links_down:
        text = (
            f"This answer is partial: {counted(coverage.links_down, 'end')} of links "
            f"{'is' if coverage.links_down == 1 else 'are'} down and set aside. It leaves out "
            "their edges and any party behind them, so core numbers may be too low."
        )
        found.append(Caveat(text, warns=True))
    elif coverage.parties == 1:
        text = (
            "We have no link to another party, so this is of our own data alone. "
            "`fedkcore link add CARD` makes one."
        )
        found.append(Caveat(text, warns=True))
    if coverage.unmatched_edges:
        edges = counted(coverage.unmatched_edges, "edge")
        found.append(
            Caveat(
                f"Leaves out {edges} that no second party lists, such as any to non-members.",
                warns=True,
            )
        )
    if coverage.one_sided_edges:
        edges = counted(coverage.one_sided_edges, "edge")
        text = f"Leaves out {edges} that only one party has in the view, as when it books later."
        found.append(Caveat(text, warns=True))
    if others := coverage.parties - coverage.parties_as_of:
        text = f"The data of {counted(others, 'party', 'parties')} has another --as-of than ours."
        found.append(Caveat(text, warns=True))
    if coverage.links_to_come:
        links = counted(coverage.links_to_come, "link")
        found.append(Caveat(f"Leaves out {links} added with --later and never up.", warns=True))
    if coverage.unlinked_pairs:
        text = (
            f"Leaves out any edges within {counted(coverage.unlinked_pairs, 'pair')} of "
            "organisations with no link that matches them. Both of such a pair should run "
            "`fedkcore link add --no-relay` with the other's card."
        )
        found.append(Caveat(text, warns=True))
    if coverage.doubtful_links:
        text = (
            f"Little or nothing matches at {counted(coverage.doubtful_links, 'end')} of links, so "
            "edges may be missing. `fedkcore status` shows each party its own. Both ends should "
            "use the same ids and period, and `sync --fold-ids` if case or spaces differ."
        )
        found.append(Caveat(text, warns=True))
    return found


def link_edges(link: dict[str, Any]) -> str | int:
    """For a link of the status. One that is down may only have had no chance to match yet."""
    bare = link["up"] and not (link["doubt"] or link["matching"])
    return int(link["edges"]) or ("relay" if link["relay"] or bare else 0)


def matching(progress: dict[str, Any]) -> str:
    done, total = progress["done"], progress["total"]
    text = f"matching edges ({100 * done // total}%)" if total else "matching edges"
    if (seconds := progress.get("seconds_left")) is not None:
        left = counted(round(seconds / 60), "minute") if seconds >= 55 else "under a minute"
        text = f"{text[:-1]}, {left} left)"
    return f"{text}, which stands still: {progress['problem']}" if progress.get("problem") else text


def log_line(entry: dict[str, Any]) -> tuple[str, str, str]:
    """The time, the event and the rest."""
    details = (
        f"{key}: {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for key, value in entry.items()
        if key not in ("time", "event")
    )
    return str(entry["time"] or "-"), str(entry["event"]), ", ".join(details)
