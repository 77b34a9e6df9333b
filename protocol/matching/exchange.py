"""Each side sends its new items, blinded, and returns a tag for each of the other's."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fedkcore.crypto.intersection import POINT_BYTES, TAG_BYTES
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.flow import MICROSECONDS_TO_ENCRYPT
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import MATCHING_PIECE, MATCHING_WINDOW
from fedkcore.protocol.matching.tags import ITEM, Tags
from fedkcore.protocol.outbox import Submit
from fedkcore.protocol.suite import Suite
from fedkcore.protocol.wire.messages import Blinded, Tagged

_ITEM_COST = 60 / MICROSECONDS_TO_ENCRYPT


class _InOrder:
    """Jobs finish in any order, and pieces must leave in theirs."""

    def __init__(self, submit: Submit, then: Callable[[bytes], None]) -> None:
        self._submit, self._then = submit, then
        self._results: deque[list[bytes]] = deque()

    def __len__(self) -> int:
        return len(self._results)

    def add(self, run: Callable[[], bytes], items: int) -> None:
        result: list[bytes] = []
        self._results.append(result)
        self._submit(run, partial(self._on_done, result), items * _ITEM_COST, parallel=True)

    def _on_done(self, result: list[bytes], value: bytes) -> None:
        result.append(value)
        while self._results and self._results[0]:
            self._then(self._results.popleft()[0])


class Exchange:
    def __init__(
        self,
        link: Link,
        suite: Suite,
        submit: Submit,
        tags: Tags,
        their_items: int,
        on_progress: Callable[[], None],
    ) -> None:
        self._link, self._suite, self._tags, self._on_progress = link, suite, tags, on_progress
        self._blinding = _InOrder(submit, self._send_points)
        self._tagging = _InOrder(submit, self._send_tags)
        self._next = len(tags.returned)
        self._owed: deque[int] = deque()
        """The sizes of the pieces whose tags we await."""
        self.to_come = their_items - len(tags.theirs)
        self._returned: list[bytes] = []
        self._theirs: list[bytes] = []
        self.done, self.total = 0, len(tags.items) - self._next + self.to_come
        """In items of both sides."""
        self._blind()

    def so_far(self) -> Callable[[], Tags]:
        """The progress at this moment, to be put together on any thread."""
        return partial(_with, self._tags, self._returned[:], self._theirs[:])

    def receive(self, message: Blinded | Tagged) -> None:
        if isinstance(message, Blinded):
            due = min(self.to_come, MATCHING_PIECE)
            _check_length(message.points, due * POINT_BYTES)
            if len(self._tagging) == MATCHING_WINDOW:
                raise ProtocolError("did not keep to the window in matching edges")
            self.to_come -= due
            self._tagging.add(partial(self._suite.tag, self._tags.secret, message.points), due)
        else:
            _check_length(message.tags, self._owed.popleft() * TAG_BYTES if self._owed else 0)
            self._blind()
            self._note(self._returned, message.tags)

    def _blind(self) -> None:
        items, secret = self._tags.items, self._tags.secret
        while self._next < len(items) and len(self._blinding) + len(self._owed) < MATCHING_WINDOW:
            piece = items[self._next : self._next + MATCHING_PIECE]
            self._next += len(piece)
            self._blinding.add(partial(self._suite.blind, secret, piece.tobytes()), len(piece))

    def _send_points(self, points: bytes) -> None:
        self._owed.append(len(points) // POINT_BYTES)
        self._link.post(Blinded(points))

    def _send_tags(self, tags: bytes) -> None:
        self._link.post(Tagged(tags))
        self._note(self._theirs, tags)

    def _note(self, pieces: list[bytes], tags: bytes) -> None:
        pieces.append(tags)
        self.done += len(tags) // TAG_BYTES
        self._on_progress()


def _check_length(data: bytes, due: int) -> None:
    if not due or len(data) != due:
        raise ProtocolError("sent blinded edges of the wrong length")


def _with(tags: Tags, returned: list[bytes], theirs: list[bytes]) -> Tags:
    return replace(
        tags,
        returned=np.frombuffer(b"".join([tags.returned.tobytes(), *returned]), ITEM),
        theirs=np.frombuffer(b"".join([tags.theirs.tobytes(), *theirs]), ITEM),
    )
