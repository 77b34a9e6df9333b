"""What a simulated run gives back."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fedkcore.protocol.questions import Answer, Cell, Cores, Count, Noise, Table
from fedkcore.protocol.view import View
from fedkcore.simulator.traffic import Volume


class Progress(NamedTuple):
    stage: str
    share: float
    """How much of this stage is done, from 0 to 1."""
    virtual_seconds: float
    messages: int


class Sample(NamedTuple):
    """The search at one moment."""

    virtual_seconds: float
    exact: int
    """Vertices whose estimate has reached their core number."""
    excess: int
    """The sum of all estimates, less the sum of all core numbers."""


class Load(NamedTuple):
    """One party's size, and what it sent."""

    vertices: int
    links: int
    messages: int
    bytes: int


class Update(NamedTuple):
    """The cost of one batch of changes."""

    changes: int
    probes: int
    comparisons: int
    messages: int
    virtual_seconds: float


class WholeGroup(NamedTuple):
    """A component of a core with all its members, as only the simulator sees it."""

    id: str
    size: int
    parties: int
    vertices: list[str]


@dataclass(frozen=True, kw_only=True)
class Audit:
    """What parties can tell about the core numbers of other parties' adjacent vertices."""

    pairs: int
    """The number of (party, adjacent vertex of another party)."""
    pinned_share: float
    """The share of those in which the party knows, or once knew, the exact core number."""
    pinned_with_table_share: float
    """The same for a party that has also asked for the table, as any may."""
    floor_share: float
    """The same from its own edges and core numbers alone. No search can show it less."""
    exposed_share: float
    """The share of those vertices that at least one party pins."""
    median_width: float
    """How many core numbers remain possible, typically. 1 means pinned."""
    widths: dict[int, int]
    single_cells: list[tuple[str, int]]
    """The (label, core) cells that hold one vertex, which any table gives away."""
    ranges: dict[tuple[str, str], tuple[int, int]] = field(repr=False)
    shown: int | None = None
    """Of the `pairs`, those in which the groups showed the vertex to be in the core."""

    def to_json(self) -> dict[str, object]:
        shown = {} if self.shown is None else {"shown": self.shown}
        return shown | {
            "pairs": self.pairs,
            "pinned_share": self.pinned_share,
            "pinned_with_table_share": self.pinned_with_table_share,
            "floor_share": self.floor_share,
            "exposed_share": self.exposed_share,
            "median_width": self.median_width,
            "single_cells": [{"label": label, "core": core} for label, core in self.single_cells],
        }


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """A finished run. After updates it describes the final graph, and the cost of the whole run."""

    question: Table | Count | Cores = field(repr=False)
    scheme: str = field(repr=False)
    key_bits: int = field(repr=False)
    seed: int = field(repr=False)
    latency: tuple[float, float] = field(repr=False)
    """In seconds."""
    distribution: list[Cell] | None = field(repr=False)
    """The non-empty cells, if the table was asked for."""
    count: int | None
    vertices: int
    edges: int
    parties: int
    relay_links: int
    max_core: int
    """The largest core number found."""
    cores: dict[str, int] = field(repr=False)
    labels: dict[str, str] = field(repr=False)
    edge_list: list[tuple[str, str]] = field(repr=False)
    verified: bool
    """The cores equal those of a central computation."""
    noise: Noise | None = None
    """In the table or count, if the federation has an epsilon."""
    search: str = "pairwise"
    rounds: int | None = None
    """Of a sealed search."""
    probes: int
    comparisons: int
    """In a sealed search, the tests of all slots."""
    messages: int
    bytes: int
    virtual_seconds: float
    phases: dict[str, Volume] = field(repr=False)
    convergence: list[Sample] = field(repr=False)
    """Until the cores of the first graph were all exact."""
    load: dict[str, Load] = field(repr=False)
    """By party. A party of one vertex is named after it, and others are numbered."""
    owners: dict[str, str] = field(repr=False)
    tree: dict[str, str | None] = field(repr=False)
    """Each party's parent in the last tree."""
    updates: list[Update] | None = field(repr=False)
    faults: dict[str, int] | None
    """How many of each kind struck."""
    audit: Audit | None
    notes: list[str] = field(repr=False)
    """What the reader guessed or dropped, and the changes that were ignored."""
    view: View | None = None
    """What the run was narrowed to."""
    groups: list[WholeGroup] | None = field(default=None, repr=False)
    """Those of the core `groups_core`, largest first."""
    groups_core: int | None = field(default=None, repr=False)
    absent: list[str] | None = field(default=None, repr=False)
    """The parties that were kept offline. All else describes the rest."""

    def to_json(self) -> dict[str, object]:
        answer = self.count if self.distribution is None else self.distribution
        result = {} if answer is None else Answer(answer, noise=self.noise).to_json()
        for name in (
            "vertices", "edges", "parties", "relay_links", "max_core", "cores", "verified",
            "search", "probes", "comparisons", "messages", "bytes", "virtual_seconds",
        ):  # fmt: skip
            result[name] = getattr(self, name)
        result["phases"] = {phase: volume._asdict() for phase, volume in self.phases.items()}
        if self.view is not None:
            result["view"] = self.view.to_json()
        if self.groups is not None:
            result["groups"] = [group._asdict() for group in self.groups]
        if self.absent is not None:
            result["absent"] = self.absent
        if self.rounds is not None:
            result["rounds"] = self.rounds
        if self.updates is not None:
            result["updates"] = [update._asdict() for update in self.updates]
        if self.faults is not None:
            result["faults"] = self.faults
        if self.audit is not None:
            result["audit"] = self.audit.to_json()
        return result
