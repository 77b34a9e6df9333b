"""Swapping values of any size with a neighbour, with never more than a window on its way."""

from collections import deque
from typing import TypeVar

import msgspec

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.flow import Script
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import MATCHING_WINDOW, PART_BYTES
from fedkcore.protocol.wire.messages import Part, Taken

T = TypeVar("T")

_SMALL = 256


class Channel:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._arrived: deque[Part] = deque()
        self._untaken = 0

    def receive(self, message: Part | Taken) -> None:
        if isinstance(message, Part):
            self._arrived.append(message)
        else:
            self._untaken -= 1
        if len(self._arrived) > MATCHING_WINDOW + 1 or self._untaken < 0:
            raise ProtocolError("did not keep to the window in matching edges")

    def swap(self, ours: T) -> Script[T]:
        """Something small."""
        return read((yield from self.swap_bytes(write(ours), _SMALL)), type(ours))

    def swap_bytes(self, ours: bytes, most: int) -> Script[bytes]:
        """It ends as soon as the neighbour's last part is in, with no job between."""
        starts, theirs = deque(range(0, max(len(ours), 1), PART_BYTES)), bytearray()
        complete = False
        while True:
            while starts and self._untaken < MATCHING_WINDOW:
                start = starts.popleft()
                self._link.post(Part(ours[start : start + PART_BYTES], last=not starts))
                self._untaken += bool(starts)
            while self._arrived and not complete:
                part = self._arrived.popleft()
                theirs += part.data
                complete = part.last
                if len(theirs) > most or not (complete or len(part.data) == PART_BYTES):
                    raise ProtocolError("sent more than matching edges can take, or in bits")
                if not complete:
                    self._link.post(Taken())
            if complete and not starts:
                return bytes(theirs)
            yield None


def write(value: object) -> bytes:
    return msgspec.msgpack.encode(value)


def read(data: bytes, kind: type[T]) -> T:
    try:
        return msgspec.msgpack.decode(data, type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise ProtocolError(f"malformed {kind.__name__} in matching edges") from None
