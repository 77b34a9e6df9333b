"""A party's own vertices in a round: gather masked counts, and test them with the helper."""

from collections import deque
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from fedkcore.crypto.sealed.arrays import Array, random_order
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.flow import Script, Work
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import SLOTS_PIECE, WINDOW
from fedkcore.protocol.padding import coarse
from fedkcore.protocol.sealing import Masks
from fedkcore.protocol.search.sealed import costs
from fedkcore.protocol.search.sealed.board import Board
from fedkcore.protocol.search.sealed.contributor import SLOT
from fedkcore.protocol.search.sealed.inbox import Inbox
from fedkcore.protocol.search.sealed.local import Incidence
from fedkcore.protocol.search.sealed.schedule import Round
from fedkcore.protocol.tally.ring import ring_neighbours
from fedkcore.protocol.wire import messages as m

Lowering = Generator[bytes, bytes, None]


class Owner:
    _masks: Masks
    _vertices: Array
    """Those with an edge to another party."""
    _slot_of: Array
    """By vertex, or -1."""
    _incidence: Incidence

    def __init__(self, board: Board, ring: list[Link]) -> None:
        """`ring` has every link with edges, the helper first."""
        self._board, self._ring, self._helper = board, ring, ring[0]
        self._seat, self._tester = board.suite.seat(), board.sealing.tester()
        self._keys: dict[Link, m.SeatKeys] = {}
        self.slots = 0
        """Padded. Zero until the contributors have been told."""
        self._has_transfers = False
        self._counts = {link: Inbox(self._count_sizes) for link in ring[1:]}
        self._replies = Inbox(self._reply_sizes)

    def on_keys(self, link: Link, keys: m.SeatKeys) -> None:
        if link in self._keys:
            raise ProtocolError("sent its seat's keys twice")
        self._seat.check(keys.predecessor)
        self._seat.check(keys.successor)
        self._keys[link] = keys

    def on_choices(self, link: Link, choices: m.Choices) -> None:
        if link is not self._helper or self._has_transfers or not self.slots:
            raise ProtocolError("sent base transfers out of turn")
        link.send(m.Seeds(self._board.tree, self._tester.accept(choices.points)))
        self._has_transfers = True

    def on_array(self, link: Link, array: m.Counts | m.Reply) -> None:
        if not self.slots or isinstance(array, m.Reply) != (link is self._helper):
            raise ProtocolError(f"sent {type(array).__name__} out of turn")
        inbox = self._counts.get(link, self._replies)
        inbox.put(self._board.round_of(array), array.data)

    def set_up(self) -> Script[None]:
        board, graph = self._board, self._board.graph
        slots = yield Work(self._deal, len(graph.sources) * costs.SORTED_EDGE)
        while len(self._keys) < len(self._ring):
            yield None
        keys = [(self._keys[link].predecessor, self._keys[link].successor) for link in self._ring]
        own, *theirs = ring_neighbours(
            [(self._seat.for_predecessor, self._seat.for_successor), *keys]
        )
        self.slots, self._masks = slots, board.sealing.masks(*self._seat.secrets(*own))
        for link, beside in zip(self._ring, theirs, strict=True):
            offer = self._tester.offer if link is self._helper else None
            link.send(m.Seating(board.tree, *beside, slots, offer))
            known = self._slot_of[graph.borders[link].ours].astype(SLOT)
            for first in range(0, len(known), SLOTS_PIECE):
                link.send(m.Slots(board.tree, known[first : first + SLOTS_PIECE].tobytes()))
        while not self._has_transfers:
            yield None

    def _deal(self) -> int:
        graph = self._board.graph
        self._vertices = np.flatnonzero(graph.outer_degrees)
        slots = coarse(len(self._vertices))
        self._slot_of = np.full(len(graph.outer_degrees), -1)
        self._slot_of[self._vertices] = random_order(slots)[: len(self._vertices)]
        self._incidence = Incidence(self._slot_of[graph.sources], graph.targets)
        return slots

    def test(self, round_: Round, estimates: Array) -> Script[Array]:
        """Every slot takes every test. Returns the estimates that the results leave."""
        by_slot = np.ones(self.slots, np.int64)
        by_slot[self._slot_of[self._vertices]] = estimates[self._vertices]
        batches = deque(round_.batches(self.slots))
        waiting: deque[tuple[Lowering, range]] = deque()
        while batches or waiting:
            if batches and len(waiting) < WINDOW:
                batch = batches.popleft()
                sums = yield from self._gather(
                    round_, batch, estimates, more=len(batches) >= WINDOW
                )
                lowering, reply = self._lower(round_, sums, by_slot[batch.start : batch.stop]), None
            else:
                lowering, batch = waiting.popleft()
                reply = yield from self._replies.get()
            request = yield Work(partial(_step, lowering, reply), costs.lookup(round_, batch))
            if request is not None:
                self._helper.send(self._board.message(m.Request, round_, request))
                waiting.append((lowering, batch))
        lowered = estimates.copy()
        lowered[self._vertices] = by_slot[self._slot_of[self._vertices]]
        return lowered

    def _gather(self, round_: Round, batch: range, estimates: Array, more: bool) -> Script[Array]:
        received = []
        for link, inbox in self._counts.items():
            received.append((yield from inbox.get()))
            if more:
                link.send(m.More(self._board.tree))

        def add_up() -> Array:
            sums = self._masks.apply(self._incidence.counts(batch, estimates, round_))
            for data in received:
                sums += np.frombuffer(data, sums.dtype).reshape(sums.shape)
            return sums

        sums: Array = yield Work(add_up, costs.counts(round_, batch))
        return sums

    def _lower(self, round_: Round, sums: Array, estimates: Array) -> Lowering:
        """Lowers `estimates` in place. No test is above the estimate, as that would show more."""
        thresholds = round_.thresholds
        # The first `low` thresholds count as met, and only the first `high` can be.
        high = thresholds.searchsorted(estimates, "right")
        low = np.full_like(high, round_.met) if round_.bisects else high - 1
        for _ in range(round_.tests):
            middle = np.maximum((low + high + 1) // 2, 1)
            met = yield from self._tester.test(sums, middle - 1, thresholds, round_.scale)
            low, high = np.where(met, middle, low), np.where(met, high, middle - 1)
        refused = high < len(thresholds)
        estimates[refused] = np.minimum(estimates[refused], thresholds[high[refused]] - 1)

    def _count_sizes(self, round_: Round) -> Iterator[int]:
        cell = len(round_.thresholds) * round_.scale.cell.itemsize
        return (len(batch) * cell for batch in round_.batches(self.slots))

    def _reply_sizes(self, round_: Round) -> Iterator[int]:
        return (reply for _, reply in self._board.lookup_sizes(round_, self.slots))


def _step(lowering: Lowering, reply: bytes | None) -> bytes | None:
    """The next request, if there is one."""
    try:
        return next(lowering) if reply is None else lowering.send(reply)
    except StopIteration:
        return None
