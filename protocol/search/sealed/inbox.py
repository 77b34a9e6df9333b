"""What has arrived for a role, until its script asks for it."""

from collections import deque
from collections.abc import Callable, Iterator

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.flow import Script
from fedkcore.protocol.limits import WINDOW
from fedkcore.protocol.search.sealed.schedule import Round


class Inbox:
    """The arrays of one kind from one neighbour, each checked against the schedule on arrival."""

    def __init__(self, sizes: Callable[[Round], Iterator[int]]) -> None:
        self._sizes = sizes
        self._round = -1
        self._expected: Iterator[int] = iter(())
        self._arrived: deque[bytes] = deque()

    def put(self, round_: Round, data: bytes) -> None:
        size = next(self._expected, None)
        if size is None:
            self._round += 1
            self._expected = self._sizes(round_)
            size = next(self._expected)
        if round_.number != self._round:
            raise ProtocolError("sent an array for the wrong round")
        if len(data) != size:
            raise ProtocolError(f"sent an array of {len(data)} bytes in place of {size}")
        # One window of this round, and one of the next from a neighbour that is ahead.
        if len(self._arrived) == 2 * WINDOW:
            raise ProtocolError("sent more arrays than we asked for")
        self._arrived.append(data)

    def get(self) -> Script[bytes]:
        while not self._arrived:
            yield None
        return self._arrived.popleft()
