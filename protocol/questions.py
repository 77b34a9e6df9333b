"""What a root can ask, and the answers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from fedkcore.protocol.errors import UsageError, unknown
from fedkcore.protocol.parameters import Parameters


@dataclass(frozen=True)
class Table:
    """The whole distribution. The answer is a list of the non-empty `Cell`s."""


@dataclass(frozen=True)
class Count:
    """How many vertices have one of `labels` (any, if empty) and a core number in a range.

    With `top` the range is the highest core number in the whole graph. The answer is an int.
    """

    labels: frozenset[str] = frozenset()
    low: int = 0
    high: int | None = None
    top: bool = False


@dataclass(frozen=True)
class Cores:
    """Settle, and tally nothing. The answer maps the root's own vertices to core numbers."""


@dataclass(frozen=True)
class Detour:
    """Can the party behind `link` be reached without that link? The answer is a bool."""

    link: str


class Cell(NamedTuple):
    label: str
    core: int
    vertices: int


Question = Table | Count | Cores | Detour
Result = list[Cell] | int | dict[str, int] | bool

_RANGE = re.compile(r"([0-9]{1,9})(:([0-9]{1,9})?)?")


def parse_question(
    parameters: Parameters, labels: Iterable[str] = (), core: int | str | None = None
) -> Table | Count:
    """The question that `--label` and `--core` (K, A:B, A: or max) stand for."""
    wanted = frozenset(labels)
    for label in sorted(wanted - parameters.label_index.keys()):
        raise unknown("label", label, parameters.labels)
    if core is None:
        return Count(wanted) if wanted else Table()
    text = str(core).strip()
    if text == "max":
        return Count(wanted, top=True)
    match = _RANGE.fullmatch(text)
    if not match:
        raise UsageError(f"core must be K, A:B, A: or max, with whole numbers, not {text[:40]!r}")
    low = int(match[1])
    high = low if not match[2] else int(match[3]) if match[3] else None
    if high is not None and high < low:
        raise UsageError(f"the core range {text} is empty: its start is above its end")
    return Count(wanted, low, high)


def answer_json(result: Result) -> dict[str, object]:
    """A table or a count in the form that the command line and the operator API give."""
    if isinstance(result, list):
        cells = [{"label": label, "core": core, "count": count} for label, core, count in result]
        return {"distribution": cells}
    return {"count": result}
