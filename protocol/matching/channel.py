"""Swapping values of any size with a neighbour, with never more than a window on its way."""

from collections import deque
from collections.abc import Callable
from typing import TypeVar

import msgspec
import numpy as np

from fedkcore.crypto.errors import InvalidError
from fedkcore.protocol.data.keys import Array
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.flow import Script
from fedkcore.protocol.limits import MATCHING_WINDOW, PART_BYTES
from fedkcore.protocol.wire.messages import Part, Taken

T = TypeVar("T")

_SMALL = 256


class Channel:
    def __init__(self, send: Callable[[Part | Taken], None]) -> None:
        self._send = send
        self._arrived: deque[Part] = deque()
        self._untaken = 0

    def receive(self, message: Part | Taken) -> None:
        if isinstance(message, Part):
            self._arrived.append(message)
        else:
            self._untaken -= 1
        # Besides a window, the ends of two values: a side may tell twice before it hears.
        if len(self._arrived) > MATCHING_WINDOW + 2 or self._untaken < 0:
            raise ProtocolError("did not keep to the window in matching edges")

    def swap(self, ours: T) -> Script[T]:
        """Something small."""
        return read((yield from self.swap_bytes(write(ours), _SMALL)), type(ours))

    def tell(self, ours: bytes) -> Script[None]:
        """While the neighbour hears."""
        yield from self._pass(ours, None)

    def hear(self, most: int) -> Script[bytes]:
        return self._pass(None, most)

    def swap_bytes(self, ours: bytes, most: int) -> Script[bytes]:
        """It ends as soon as the neighbour's last part is in, with no job between."""
        return self._pass(ours, most)

    def _pass(self, ours: bytes | None, most: int | None) -> Script[bytes]:
        starts = deque(() if ours is None else range(0, max(len(ours), 1), PART_BYTES))
        ours, theirs, complete = ours or b"", bytearray(), most is None
        while True:
            while starts and self._untaken < MATCHING_WINDOW:
                start = starts.popleft()
                self._send(Part(ours[start : start + PART_BYTES], last=not starts))
                self._untaken += bool(starts)
            while self._arrived and not complete:
                part = self._arrived.popleft()
                theirs += part.data
                complete = part.last
                if len(theirs) > (most or 0) or not (complete or len(part.data) == PART_BYTES):
                    raise ProtocolError("sent more than matching edges can take, or in bits")
                if not complete:
                    self._send(Taken())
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


def read_bits(data: bytes, length: int) -> Array:
    if len(data) != -(-length // 8):
        raise ProtocolError("disagrees on how many edges match")
    return np.unpackbits(np.frombuffer(data, np.uint8), count=length).astype(bool)


def blaming(run: Callable[[], object]) -> object:
    """A job has no caller to whom it could raise what the neighbour did wrong."""
    try:
        return run()
    except (ProtocolError, InvalidError) as error:
        return error
