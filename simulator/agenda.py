"""The event queue. Events at one time come out in the order in which they went in."""

from bisect import insort
from collections.abc import Callable
from heapq import heappop, heappush
from operator import itemgetter
from typing import Any

Entry = tuple[float, Callable[[Any, Any], None], Any, Any]
"""When, what to call, and its two arguments."""

_SLOTS_PER_SECOND = 1000
_time = itemgetter(0)


class Agenda:
    """A calendar queue (Brown, 1988): a list for each millisecond, sorted when its turn comes.

    Unlike one heap of all frames in flight, it costs no more per event as the graph grows.
    """

    def __init__(self) -> None:
        self._slot = -1
        self._present: list[Any] = []
        self._taken = 0
        self._later: dict[int, list[Entry]] = {}
        self._slots: list[int] = []

    def add(self, entry: Entry) -> None:
        slot = int(entry[0] * _SLOTS_PER_SECOND)
        entries = self._later.get(slot)
        if entries is not None:
            entries.append(entry)
        elif slot > self._slot:
            self._later[slot] = [entry]
            heappush(self._slots, slot)
        else:
            insort(self._present, entry, self._taken, key=_time)

    def take(self, until: float) -> Entry | None:
        """The earliest event, if it is due by `until`."""
        present, place = self._present, self._taken
        if place == len(present):
            if not self._slots or self._slots[0] > until * _SLOTS_PER_SECOND:
                return None
            self._slot = heappop(self._slots)
            self._present = present = sorted(self._later.pop(self._slot), key=_time)
            self._taken = place = 0
        entry: Entry = present[place]
        if entry[0] > until:
            return None
        present[place], self._taken = None, place + 1
        return entry
