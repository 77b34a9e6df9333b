"""Lets each role be written as a straight script that waits for messages and hands out jobs."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple, TypeVar

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.limits import WINDOW
from fedkcore.protocol.outbox import Submit
from fedkcore.protocol.search.sealed.schedule import Round

T = TypeVar("T")

_MICROSECONDS_TO_ENCRYPT = 12_000
_WORTH_A_JOB = 2_000


class Work(NamedTuple):
    run: Callable[[], Any]
    microseconds: float
    """A guess, from sizes alone: no estimate may decide when a message leaves."""


Script = Generator[Work | None, Any, T]
"""Yields work and gets its result, or yields None to be asked again when there is news."""


class Task:
    """Runs one script. It has one job at a time, so its key streams need no lock."""

    def __init__(self, script: Script[None], submit: Submit) -> None:
        self._script, self._submit = script, submit
        self._waiting = True

    def wake(self) -> None:
        if self._waiting:
            self._waiting = False
            self._resume(None)

    def _resume(self, result: object) -> None:
        try:
            while work := self._script.send(result):
                if work.microseconds >= _WORTH_A_JOB:
                    cost = work.microseconds / _MICROSECONDS_TO_ENCRYPT
                    self._submit(work.run, self._resume, cost, parallel=False)
                    return
                result = work.run()
        except StopIteration:
            return
        self._waiting = True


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
