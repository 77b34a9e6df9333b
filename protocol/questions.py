"""What a root can ask, and the answers."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from fedkcore.protocol.errors import UsageError, unknown
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.view import View


@dataclass(frozen=True)
class Table:
    """The whole distribution. The answer is a list of the non-empty `Cell`s, or all if noisy."""

    expect_parties: int = 0


@dataclass(frozen=True)
class Count:
    """How many vertices have one of `labels` (any, if empty) and a core number in a range.

    With `top` the range is the highest core number in the whole graph. The answer is an int.
    """

    labels: frozenset[str] = frozenset()
    low: int = 0
    high: int | None = None
    top: bool = False
    expect_parties: int = 0


@dataclass(frozen=True)
class Cores:
    """Settle. The answer maps the root's own vertices to core numbers."""

    coverage: bool = False
    """Tally what they cover. Otherwise nothing is tallied."""


@dataclass(frozen=True)
class Groups:
    """The components of that core in which the root has members: a tuple of `Group`s."""

    core: int
    expect_parties: int = 0


@dataclass(frozen=True)
class OnView:
    view: View
    question: Table | Count | Cores | Groups


@dataclass(frozen=True)
class Detour:
    """Can the party behind `link` be reached without that link? The answer is a bool."""

    link: str


@dataclass(frozen=True)
class Departure:
    """Which neighbours could not reach the one behind the link `through`, were we gone?

    The answer is a frozenset of links.
    """

    through: str


@dataclass(frozen=True)
class Roll:
    """How many parties give their data another name than this? The answer is an int."""

    as_of: str


class Conditions(NamedTuple):
    """On which an asker wants an answer."""

    allow_absent: bool = False
    """Also one for which links are set aside."""
    expect_as_of: str | None = None
    """Not before every party has loaded the data of this name."""


NO_CONDITIONS = Conditions()


class Cell(NamedTuple):
    label: str
    core: int
    vertices: int


class GroupEdge(NamedTuple):
    vertex: str
    neighbour: str
    link: str | None
    """To the neighbour's owner, or None if that is us."""


class Group(NamedTuple):
    id: str
    size: int
    parties: int
    vertices: list[str]
    """Our members."""
    edges: list[GroupEdge]
    """Our edges inside it."""

    def to_json(self) -> dict[str, object]:
        return self._asdict() | {"edges": [edge._asdict() for edge in self.edges]}


class _CoverageTuple(NamedTuple):
    parties: int
    vertices: int
    unmatched_edges: int
    """Summed over the parties: their edges that no neighbour has, and that are not counted."""
    parties_as_of: int
    """The parties that give their data the same name as the root."""
    links_to_come: int = 0
    """Ends of links added with --later that have never been up. A party may be missing there."""


class Coverage(_CoverageTuple):
    """What an answer is about.

    As with `os.stat_result`, it unpacks and compares as its first five fields, and the later ones
    go by name only.
    """

    unlinked_pairs = 0
    """Pairs of organisations with open edges, and no link that matches them."""
    doubtful_links = 0
    """Ends of links on which little or nothing matches."""
    one_sided_edges = 0
    """Shared edges that only one of their two parties has in the view."""
    links_down = 0
    """Ends of links that are set aside. Their edges, and any party cut off by that, are missing."""

    _LATER = ("unlinked_pairs", "doubtful_links", "one_sided_edges", "links_down")

    def __new__(cls, *first: int, **named: int) -> Self:
        later = {name: named.pop(name) for name in cls._LATER if name in named}
        coverage = super().__new__(cls, *first, **named)
        vars(coverage).update({name: value for name, value in later.items() if value})
        return coverage

    def __repr__(self) -> str:
        return f"Coverage({', '.join(f'{name}={n}' for name, n in self._asdict().items())})"

    def _asdict(self) -> dict[str, int]:
        return super()._asdict() | vars(self)

    def _replace(self, **changes: int) -> Self:
        return type(self)(**self._asdict() | changes)

    def to_json(self) -> dict[str, int]:
        return {name: n for name, n in self._asdict().items() if n or name != "links_to_come"}

    @classmethod
    def from_json(cls, found: Mapping[str, int]) -> Self:
        """A later release may send fields that we do not know."""
        return cls(**{name: found[name] for name in (*cls._fields, *cls._LATER) if name in found})


class Noise(NamedTuple):
    epsilon: float
    margin: int
    """Each figure is within this of the truth 95 times in 100. 0 for a count without labels."""


class _AnswerTuple(NamedTuple):
    result: list[Cell] | int
    coverage: Coverage | None = None
    noise: Noise | None = None


class Answer(_AnswerTuple):
    """A table or a count, with what it covers and how exact it is. `view` goes by name only."""

    view: View | None = None

    def on(self, view: View | None) -> Self:
        answer = type(self)(*self)
        answer.view = view
        return answer

    def to_json(self) -> dict[str, object]:
        """The form that the command line and the operator API give."""
        found: dict[str, object] = {"count": self.result}
        if isinstance(self.result, list):
            cells = [{"label": label, "core": core, "count": n} for label, core, n in self.result]
            found = {"distribution": cells}
        if self.coverage is not None:
            found["coverage"] = self.coverage.to_json()
        if self.noise is not None:
            found["noise"] = self.noise._asdict()
        return found | _view_json(self.view)


@dataclass(frozen=True)
class CoresAnswer:
    """The core numbers of a party's own vertices, with what they cover."""

    cores: dict[str, int]
    coverage: Coverage | None = None
    """None if that is unknown: no one was asked, or a party could not record the tally."""
    view: View | None = None
    labels: dict[str, str] | None = None
    """Of the same vertices, if they were asked for."""
    stored: "Stored | None" = None
    """If no one was asked: which stored result this is."""
    earlier: dict[str, int] | None = None
    since: "Stored | None" = None
    """For vertices that rose: their core numbers before, and the result that those are from."""

    def to_json(self) -> dict[str, object]:
        coverage = self.coverage and self.coverage.to_json()
        found = {"settled": True, "cores": self.cores, "coverage": coverage}
        more = {
            "labels": self.labels,
            "stored": self.stored and self.stored._asdict(),
            "earlier": self.earlier,
            "since": self.since and self.since._asdict(),
        }
        given = {name: value for name, value in more.items() if value is not None}
        return found | given | _view_json(self.view)

    @classmethod
    def from_json(cls, found: Mapping[str, Any]) -> Self:
        coverage, stored, since = (found.get(name) for name in ("coverage", "stored", "since"))
        return cls(
            found["cores"],
            coverage and Coverage.from_json(coverage),
            view_in(found),
            found.get("labels"),
            stored and Stored(*map(stored.get, Stored._fields)),
            found.get("earlier"),
            since and Stored(*map(since.get, Stored._fields)),
        )


class Stored(NamedTuple):
    """When some party's query last gave us our core numbers, and for which data."""

    time: int
    as_of: str | None
    same_data: bool
    """Every party is known to have given its data that name."""


@dataclass(frozen=True)
class GroupsAnswer:
    """The groups of a core in which a party has members, largest first."""

    groups: list[Group]
    core: int
    coverage: Coverage | None = None
    view: View | None = None

    def to_json(self) -> dict[str, object]:
        coverage = self.coverage and self.coverage.to_json()
        groups = [group.to_json() for group in self.groups]
        return {"groups": groups, "core": self.core, "coverage": coverage} | _view_json(self.view)

    @classmethod
    def from_json(cls, found: Mapping[str, Any]) -> Self:
        groups = [
            Group(
                one["id"],
                one["size"],
                one["parties"],
                one["vertices"],
                [GroupEdge(*map(edge.get, GroupEdge._fields)) for edge in one["edges"]],
            )
            for one in found["groups"]
        ]
        return cls(groups, found["core"], Coverage.from_json(found["coverage"]), view_in(found))


def _view_json(view: View | None) -> dict[str, object]:
    return {} if view is None else {"view": view.to_json()}


def view_in(found: Mapping[str, Any]) -> View | None:
    return View.from_json(found["view"]) if "view" in found else None


Question = Table | Count | Cores | Groups | OnView | Detour | Departure | Roll
Result = list[Cell] | int | Mapping[str, int] | tuple[Group, ...] | bool | frozenset[str]

_RANGE = re.compile(r"([0-9]{1,9})(:([0-9]{1,9})?)?")


def describe(question: Question) -> dict[str, object]:
    """For the asker's own records."""
    if isinstance(question, OnView):
        return describe(question.question) | {"view": question.view.name}
    found: dict[str, object] = {"kind": type(question).__name__.lower()}
    if isinstance(question, Count):
        high = "" if question.high is None else question.high
        found["labels"] = sorted(question.labels)
        found["core"] = "max" if question.top else f"{question.low}:{high}"
    if isinstance(question, Groups):
        found["core"] = question.core
    return found


def groups_question(parameters: Parameters, core: int, expect_parties: int = 0) -> Groups:
    if not 1 <= core <= parameters.max_core:
        raise UsageError(f"groups need a core from 1 to max_core = {parameters.max_core}")
    parameters.check_level(core)
    return Groups(core, expect_parties)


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
    for end in (low, low if high is None else high):
        parameters.check_level(end)
    return Count(wanted, low, high)
