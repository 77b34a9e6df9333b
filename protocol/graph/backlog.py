"""Our operator's changes, on their way into the search.

They go in at once, unless a query has made a cut (see tree/cut.py). Then those after the cut wait
until that query has its snapshot.
"""

from collections import deque
from collections.abc import Callable

from fedkcore.protocol.history import History


class Backlog:
    def __init__(self, history: History) -> None:
        self._history = history
        self._waiting: deque[Callable[[], object]] = deque()
        self._applied = self._acknowledged = 0
        self._cuts: dict[bytes, int] = {}
        """By tree: how many changes lie before its cut."""
        self._holds: set[bytes] = set()
        """Trees whose cut is still being made."""

    def submit(self, change: Callable[[], object]) -> None:
        self._waiting.append(change)
        self._acknowledge()
        self.catch_up()

    @property
    def empty(self) -> bool:
        return not self._waiting

    @property
    def holding(self) -> bool:
        """While this is so, the operator must not be told that a change is done."""
        return bool(self._holds)

    @property
    def has_work(self) -> bool:
        return bool(self._waiting) and all(self._applied < cut for cut in self._cuts.values())

    def catch_up(self) -> None:
        while self.has_work:
            self._applied += 1
            self._history.note_change()
            self._waiting.popleft()()

    def hold(self, tree: bytes) -> None:
        # What is not acknowledged yet lies after this cut too. So all parties order two cuts alike.
        self._cuts[tree] = self._acknowledged
        self._holds.add(tree)

    def release(self, tree: bytes) -> None:
        self._holds.discard(tree)
        self._acknowledge()

    def drop(self, tree: bytes) -> None:
        self._cuts.pop(tree, None)
        self.release(tree)

    def stands_at(self, tree: bytes) -> bool:
        """An earlier cut may still keep back changes that lie before this tree's."""
        return self._applied == self._cuts[tree]

    def _acknowledge(self) -> None:
        if not self._holds:
            self._acknowledged = self._applied + len(self._waiting)
