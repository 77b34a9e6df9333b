"""Our operator's changes, on their way into the search.

The latest edition goes in at once, unless a query has made a cut (see tree/cut.py). Then those
after the cut wait until that query has its snapshot.
"""

from collections.abc import Callable
from operator import attrgetter

from fedkcore.protocol.data.edition import Edition, Step
from fedkcore.protocol.history import History


class Backlog:
    def __init__(self, history: History, edition: Edition, apply: Callable[[Step], None]) -> None:
        self._history, self._apply = history, apply
        self.applied = self.latest = self._acknowledged = edition
        self._cuts: dict[bytes, Edition] = {}
        """By tree: the last edition before its cut."""
        self._holds: set[bytes] = set()
        """Trees whose cut is still being made."""

    def submit(self, edition: Edition) -> None:
        self.latest = edition
        self._acknowledge()
        self.catch_up()

    @property
    def empty(self) -> bool:
        return self.applied is self.latest

    @property
    def holding(self) -> bool:
        """While this is so, the operator must not be told that a change is done."""
        return bool(self._holds)

    @property
    def has_work(self) -> bool:
        return self.applied is not self.latest and self.applied is not self._due()

    def catch_up(self) -> None:
        if self.has_work:
            step = Step(self.applied, self._due())
            self.applied = step.new
            self._history.note_change()
            self._apply(step)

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
        return self.applied is self._cuts[tree]

    def _due(self) -> Edition:
        return min(self._cuts.values(), key=attrgetter("version"), default=self.latest)

    def _acknowledge(self) -> None:
        if not self._holds:
            self._acknowledged = self.latest
