"""Numbers and questions as people say them."""

from fedkcore.protocol.questions import Count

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
