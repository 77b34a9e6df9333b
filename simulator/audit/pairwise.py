"""What the probes and answers of a pairwise search show a party.

- A "no" at t: the core number is below t.
- The last answer on an edge is current, so if it is a "yes" at t, the core number is at least t.
- A vertex that never probes has degree 1, and so core number 1.
- A party of one vertex that probes once did so at its degree, and all said yes. So its core number
  is at most the observer's.
- An answer that was not asked for means that the estimate fell since the answer before.
- It also means that a search has ended, so unless a probe follows, every later "yes" is final.

The last three are drawn only while the graph is unchanged.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import cast

from fedkcore.protocol.party import Party
from fedkcore.protocol.search.pairwise.exchange import Exchange
from fedkcore.protocol.search.pairwise.search import PairwiseSearch
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator.audit.inference import UNKNOWN, Ranges, View, narrow
from fedkcore.simulator.federation import Federation
from fedkcore.simulator.network import Wire


@dataclass(slots=True)
class Notes:
    """What one party has noted about one vertex of another."""

    core_at_most: int = UNKNOWN
    estimate_at_most: int = UNKNOWN
    """Unlike the bound on the core number, this is lost when the search starts over."""
    probes: set[bytes] = field(default_factory=set)
    resting: bool = False
    yes_at_rest: int = 0
    last_yes: dict[str, int] = field(default_factory=dict)
    """By our vertex: the threshold of the last answer if that was a yes, or else 0."""
    previous: dict[str, tuple[bytes, int]] = field(default_factory=dict)
    """By our vertex: the last answer's serial, and the bound on the estimate behind it."""
    lifted_by: bytes = b""
    """The tree whose plan last announced that this vertex may rise."""

    def forget_edge(self, ours: str) -> None:
        """Without the edge we would miss the news of a rise."""
        self.core_at_most = UNKNOWN
        self.last_yes.pop(ours, None)

    def start_over(self, graph_changed: bool) -> None:
        self.previous.clear()
        self.last_yes.clear()
        self.estimate_at_most, self.resting, self.yes_at_rest = UNKNOWN, False, 0
        if graph_changed:
            self.core_at_most = UNKNOWN


def _exchange(party: Party) -> Exchange:
    return cast(PairwiseSearch, party.search).exchange


class PairwiseWitness:
    def __init__(self, federation: Federation) -> None:
        self._federation = federation
        self._thresholds: dict[bytes, int] = {}
        self._notes: defaultdict[tuple[str, str], defaultdict[str, Notes]]
        self._notes = defaultdict(lambda: defaultdict(Notes))
        """By (observer, link), then by the vertex observed."""

    def sent(self, wire: Wire, messages: list[m.Message]) -> None:
        party, notes = wire.source.party, self._notes[wire.source.name, wire.target.name]
        for message in messages:
            if isinstance(message, m.Probe) and party:
                threshold = _exchange(party).vertices[message.asker].threshold
                self._thresholds.setdefault(message.serial, threshold)
            elif isinstance(message, m.Counting) and party and self._federation.shifted:
                vertices = _exchange(party).vertices
                for theirs, about in notes.items():
                    for ours in list(about.last_yes):
                        edges = vertices[ours].edges if ours in vertices else ()
                        if not any(
                            (far, link.name) == (theirs, wire.target.name) for far, link in edges
                        ):
                            about.forget_edge(ours)

    def received(self, wire: Wire, messages: list[m.Message]) -> None:
        party, notes = wire.target.party, self._notes[wire.target.name, wire.source.name]
        if party is None:
            return
        read = _exchange(party).asker.read
        for message in messages:
            match message:
                case m.Answer():
                    self._on_answer(notes[message.answerer], message, read(message.ciphertext))
                case m.Probe():
                    about = notes[message.asker]
                    about.probes.add(message.serial)
                    about.resting, about.yes_at_rest = False, 0
                case m.Rise():
                    about, ours = notes[message.sender], _exchange(party).vertices[message.receiver]
                    if about.lifted_by != message.tree:
                        about.lifted_by = message.tree
                        about.core_at_most += 1
                    if ours.threshold >= 0 and not read(message.ciphertext):
                        about.core_at_most = min(about.core_at_most, ours.threshold + 1)
                case m.Hello() | m.Generation(plan=None):
                    for about in notes.values():
                        about.start_over(graph_changed=self._federation.shifted)
                case m.Generation():
                    for about in notes.values():
                        about.lifted_by = b""

    def _on_answer(self, about: Notes, answer: m.Answer, yes: bool) -> None:
        threshold = self._thresholds[answer.serial]
        about.last_yes[answer.asker] = threshold if yes else 0
        if not yes:
            about.core_at_most = min(about.core_at_most, threshold - 1)
            about.estimate_at_most = min(about.estimate_at_most, threshold - 1)
        if not self._federation.shifted:
            serial, before = about.previous.get(answer.asker, (b"", UNKNOWN))
            if serial == answer.serial:
                about.estimate_at_most = min(about.estimate_at_most, before - 1)
                about.resting = True
            if yes and about.resting:
                about.yes_at_rest = max(about.yes_at_rest, threshold)
            about.core_at_most = min(about.core_at_most, about.estimate_at_most)
            about.previous[answer.asker] = (answer.serial, about.estimate_at_most)

    def narrow(self, view: View, ranges: Ranges) -> None:
        federation = self._federation
        for theirs, ours in view.near.items():
            owner = federation.owner[theirs]
            about = self._notes[view.party, owner.name][theirs]
            low = max(about.last_yes.get(vertex, 0) for vertex in ours)
            high = about.core_at_most if about.probes else 1
            if not federation.shifted:
                low = max(low, about.yes_at_rest)
                if len(about.probes) == len(owner.holdings.labels) == 1:
                    high = min(high, *(view.cores[vertex] for vertex in ours))
            narrow(ranges, theirs, low, high)
