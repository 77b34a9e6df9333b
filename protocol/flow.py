"""Lets a role be written as a straight script that waits for messages and hands out jobs."""

from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeVar

from fedkcore.protocol.outbox import Submit

T = TypeVar("T")

MICROSECONDS_TO_ENCRYPT = 12_000
WORTH_A_JOB = 2_000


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
                if work.microseconds >= WORTH_A_JOB:
                    cost = work.microseconds / MICROSECONDS_TO_ENCRYPT
                    self._submit(work.run, self._resume, cost, parallel=False)
                    return
                result = work.run()
        except StopIteration:
            return
        self._waiting = True
