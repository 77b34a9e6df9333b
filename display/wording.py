"""Numbers and questions as people say them."""

import json
from typing import Any, NamedTuple

from fedkcore.protocol.questions import Answer, Count, Coverage, Noise

_LISTED_LABELS = 8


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


def counted_what(question: Count, count: int) -> str:
    """The words after the number: `vertices labelled “a” in the top core`."""
    words = ["vertex" if count == 1 else "vertices"]
    if question.labels:
        names = [f"“{label}”" for label in sorted(question.labels)]
        if len(names) > _LISTED_LABELS:
            names[_LISTED_LABELS - 1 :] = [f"one of {len(names) - _LISTED_LABELS + 1} others"]
        words.append("labelled " + " or ".join(filter(None, [", ".join(names[:-1]), names[-1]])))
    low, high = question.low, question.high
    if question.top:
        words.append("in the top core")
    elif high is not None:
        words.append(f"with core number {low}" + (f" to {high}" if high > low else ""))
    elif low:
        words.append(f"with core number {low} or more")
    elif not question.labels:
        words.append("in all")
    return " ".join(words)


class Caveat(NamedTuple):
    text: str
    warns: bool = False


def caveats(answer: Answer) -> list[Caveat]:
    """What must stand beside an answer, so that it looks no more complete or exact than it is."""
    found = _on_coverage(answer.coverage) if answer.coverage else []
    return found + ([Caveat(about_noise(answer.noise), warns=True)] if answer.noise else [])


def about_noise(noise: Noise) -> str:
    return (
        f"With noise (epsilon {noise.epsilon:g}): each count is within {noise.margin:,} of the "
        "truth 95 times in 100, and may be negative. Sums of counts are less exact."
    )


def _on_coverage(coverage: Coverage) -> list[Caveat]:
    parties = counted(coverage.parties, "party", "parties")
    found = [Caveat(f"Covers {parties} and {counted(coverage.vertices, 'vertex', 'vertices')}.")]
    if coverage.unmatched_edges:
        edges = counted(coverage.unmatched_edges, "edge")
        found.append(Caveat(f"Leaves out {edges} that only one party lists.", warns=True))
    if others := coverage.parties - coverage.parties_as_of:
        text = f"The data of {counted(others, 'party', 'parties')} has another --as-of than ours."
        found.append(Caveat(text, warns=True))
    if coverage.links_to_come:
        links = counted(coverage.links_to_come, "link")
        found.append(Caveat(f"Leaves out {links} added with --later and never up.", warns=True))
    return found


def matching(progress: dict[str, int]) -> str:
    done, total = progress["done"], progress["total"]
    return f"matching edges ({100 * done // total}%)" if total else "matching edges"


def log_line(entry: dict[str, Any]) -> tuple[str, str, str]:
    """The time, the event and the rest."""
    details = (
        f"{key}: {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for key, value in entry.items()
        if key not in ("time", "event")
    )
    return str(entry["time"] or "-"), str(entry["event"]), ", ".join(details)
