"""One search under one leading root, with keys of its own: a party's roles, round after round."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from fedkcore.crypto.sealed.arrays import Array
from fedkcore.crypto.sealed.threshold import Scale
from fedkcore.protocol.context import Context
from fedkcore.protocol.data.edition import NO_LABEL
from fedkcore.protocol.data.names import Names
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.flow import Script, Task, Work
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import MAX_SLOTS, MAX_SUM
from fedkcore.protocol.search.interface import Place
from fedkcore.protocol.search.sealed import costs
from fedkcore.protocol.search.sealed.board import Board
from fedkcore.protocol.search.sealed.contributor import Contributor
from fedkcore.protocol.search.sealed.local import Edges, LocalGraph
from fedkcore.protocol.search.sealed.owner import Owner
from fedkcore.protocol.search.sealed.schedule import Round
from fedkcore.protocol.search.sealed.seating import seated
from fedkcore.protocol.tally.layout import range_ends
from fedkcore.protocol.wire import messages as m


class Lesson(NamedTuple):
    """All that one round showed a party."""

    tree: bytes
    ours: Names
    """Not the edition, which would outlast a sync with all its edges and records."""
    round: Round
    before: Array
    after: Array


@dataclass
class Findings:
    """What outlasts a session."""

    estimates: Array
    """By the vertex's number."""
    rounds: int = 0
    tests: int = 0
    last_lesson: Lesson | None = None


class Session:
    def __init__(
        self, context: Context, place: Place, edges: Edges, findings: Findings, lot: bytes
    ) -> None:
        self.place, self._edges, self._findings = place, edges, findings
        self._parameters = context.parameters
        links = list(edges.shared)
        self.board = board = Board(place.tree.id, context.suite, context.parameters, len(links) + 1)
        self._contributors = {
            link: Contributor(board, link, edges.far_vertices(link)) for link in links
        }
        self._serving = {
            link: Task(role.script(), place.submit) for link, role in self._contributors.items()
        }
        self._owner = Owner(board, seated(links, lot)) if links else None
        self._own = Task(self._script(), place.submit)
        self._stages = 0
        self._report: Callable[[Counter[int]], None] | None = None
        self._changed = True

    def start(self) -> None:
        self._own.wake()

    def on_stage(self, scale: Scale, report: Callable[[Counter[int]], None]) -> None:
        """The root's order for the next stage. `report` takes our part in its tally."""
        self.board.announce(self._stages, scale)
        self._stages, self._report = self._stages + 1, report
        self._wake_all()
        self._report_if_due()

    @property
    def may_end(self) -> bool:
        # Whether we changed in the last round is not asked: a root could use that to find out.
        return self.board.caught_up and self._stages > 1

    def receive(self, link: Link, message: m.SearchMessage) -> None:
        owner, contributor = self._owner, self._contributors.get(link)
        if owner is None or contributor is None:
            raise ProtocolError(f"sent {type(message).__name__} though we share no edge")
        stages = len(self.board.schedule.scales)
        match message:
            case m.Counts() | m.Reply():
                owner.on_array(link, message)
            case m.SeatKeys():
                owner.on_keys(link, message)
            case m.Choices():
                owner.on_choices(link, message)
            case m.Request():
                contributor.on_request(message)
            case m.Seating():
                contributor.on_seating(message)
            case m.Slots():
                contributor.on_slots(message)
            case m.Seeds():
                contributor.on_seeds(message)
            case m.More():
                contributor.on_more()
            case _:
                raise ProtocolError(f"sent {type(message).__name__} in a sealed search")
        if len(self.board.schedule.scales) > stages:
            self._wake_all()
        else:
            self._serving[link].wake()
            self._own.wake()

    def _wake_all(self) -> None:
        for task in (*self._serving.values(), self._own):
            task.wake()

    def _script(self) -> Script[None]:
        board, owner, findings = self.board, self._owner, self._findings
        size = self._edges.size
        estimates = yield Work(self._prepare, size * costs.GATHERED_EDGE)
        if estimates is None:
            self.place.give_up(m.Ending.TOO_LARGE)
            return
        self._post(estimates)
        if owner:
            yield from owner.set_up()
        for number in count():
            round_, before = yield from board.begin(number)
            tested = (yield from owner.test(round_, before)) if owner else before
            estimates = yield Work(
                partial(board.graph.settle, tested, before), size * costs.SORTED_EDGE
            )
            findings.rounds += 1
            findings.tests += round_.tests * owner.slots if owner else 0
            findings.last_lesson = Lesson(
                board.tree, self._edges.edition.ours, round_, before, tested
            )
            self._changed = not np.array_equal(before, estimates)
            self._post(estimates)
            self._report_if_due()

    def _prepare(self) -> Array | None:
        graph = self.board.graph = LocalGraph(self._edges, self._parameters.levels)
        if (
            np.count_nonzero(graph.outer_degrees) > MAX_SLOTS
            or graph.largest_sum(self._parameters.ceiling) > MAX_SUM
        ):
            return None
        return graph.settle(self._findings.estimates)

    def _post(self, estimates: Array) -> None:
        self._findings.estimates = estimates
        self.board.post(estimates)
        for task in self._serving.values():
            task.wake()

    def _report_if_due(self) -> None:
        if self._report is None or not self.board.caught_up:
            return
        ends = range_ends(self._parameters.max_core)
        estimates = self._findings.estimates[self._edges.edition.labels != NO_LABEL]
        ranges = np.searchsorted(ends, estimates, "right")
        cells = [*np.bincount(ranges, minlength=len(ends) + 1).tolist(), int(self._changed), 1]
        report, self._report = self._report, None
        report(Counter(dict(enumerate(cells))))
