"""What a party does for one neighbouring owner: masked counts or, as its helper, the tests."""

from collections.abc import Generator, Iterator
from functools import partial
from itertools import count

import numpy as np

from fedkcore.crypto.sealed.arrays import Array, read_array
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.flow import Script, Work
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import SLOTS_PIECE, WINDOW
from fedkcore.protocol.sealing import Helper, Masks
from fedkcore.protocol.search.sealed import costs
from fedkcore.protocol.search.sealed.board import Board
from fedkcore.protocol.search.sealed.inbox import Inbox
from fedkcore.protocol.search.sealed.local import Incidence
from fedkcore.protocol.search.sealed.schedule import Round
from fedkcore.protocol.wire import messages as m

SLOT = np.dtype("<u4")


class Contributor:
    _masks: Masks
    _incidence: Incidence

    def __init__(self, board: Board, link: Link, vertices: int) -> None:
        """`vertices` is how many of the owner's share an edge with us."""
        self._board, self._link = board, link
        self._seat = board.suite.seat()
        self._seating: m.Seating | None = None
        self._unplaced = vertices
        self._slots: list[Array] = []
        self._credit = 0
        self._unseeded: Helper | None = None
        self._may_test = False
        self._requests = Inbox(self._request_sizes)
        link.send(m.SeatKeys(board.tree, self._seat.for_predecessor, self._seat.for_successor))

    def on_seating(self, seating: m.Seating) -> None:
        if self._seating is not None:
            raise ProtocolError("seated us twice")
        if seating.offer is not None:
            self._board.sealing.check_offer(seating.offer)
        secrets = self._seat.secrets(seating.predecessor, seating.successor)
        self._seating, self._masks = seating, self._board.sealing.masks(*secrets)

    def on_slots(self, piece: m.Slots) -> None:
        if self._seating is None or not self._unplaced:
            raise ProtocolError("sent slots out of turn")
        slots = read_array(piece.data, SLOT, min(self._unplaced, SLOTS_PIECE))
        if slots.max() >= self._seating.slots:
            raise ProtocolError("named a slot that it does not have")
        self._slots.append(slots)
        self._unplaced -= len(slots)

    def on_seeds(self, seeds: m.Seeds) -> None:
        if self._unseeded is None:
            raise ProtocolError("sent seeds out of turn")
        self._unseeded.accept(seeds.data)
        self._unseeded, self._may_test = None, True

    def on_more(self) -> None:
        self._credit += 1

    def on_request(self, request: m.Request) -> None:
        if not self._may_test:
            raise ProtocolError("began a test without making us its helper")
        self._requests.put(self._board.round_of(request), request.data)

    def script(self) -> Script[None]:
        while self._seating is None or self._unplaced:
            yield None
        yield from self._board.begin(0)
        slots, offer = self._seating.slots, self._seating.offer
        edges = len(self._board.graph.borders[self._link].our_ends)
        self._incidence = yield Work(self._place_edges, edges * costs.SORTED_EDGE)
        if offer is None:
            yield from self._contribute(slots)
        else:
            helper = yield Work(partial(self._board.sealing.helper, offer), costs.BASE_TRANSFERS)
            self._unseeded = helper
            self._link.send(m.Choices(self._board.tree, helper.choices))
            yield from self._help(slots, helper)

    def _place_edges(self) -> Incidence:
        border = self._board.graph.borders[self._link]
        slots = np.concatenate(self._slots).astype(np.int64)
        return Incidence(slots[border.their_ends], border.our_ends)

    def _masked_counts(self, round_: Round, batch: range, estimates: Array) -> Work:
        def run() -> Array:
            return self._masks.apply(self._incidence.counts(batch, estimates, round_))

        return Work(run, costs.counts(round_, batch))

    def _contribute(self, slots: int) -> Script[None]:
        for number in count():
            round_, estimates = yield from self._board.begin(number)
            for place, batch in enumerate(round_.batches(slots)):
                if place >= WINDOW:
                    while not self._credit:
                        yield None
                    self._credit -= 1
                counts = yield self._masked_counts(round_, batch, estimates)
                self._link.send(self._board.message(m.Counts, round_, counts.tobytes()))

    def _help(self, slots: int, helper: Helper) -> Script[None]:
        """Our own counts stay with us."""
        for number in count():
            round_, estimates = yield from self._board.begin(number)
            serving: dict[range, Generator[bytes, bytes, None]] = {}
            for batch, step in round_.lookups(slots):
                if step == 0:
                    counts = yield self._masked_counts(round_, batch, estimates)
                    serving[batch] = helper.serve(counts, round_.scale)
                    next(serving[batch])
                request = yield from self._requests.get()
                run = partial(serving[batch].send, request)
                reply = yield Work(run, costs.lookup(round_, batch))
                self._link.send(self._board.message(m.Reply, round_, reply))
                if step == round_.steps - 1:
                    del serving[batch]

    def _request_sizes(self, round_: Round) -> Iterator[int]:
        slots = self._seating.slots if self._seating else 0
        return (request for request, _ in self._board.lookup_sizes(round_, slots))
