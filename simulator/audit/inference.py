"""What follows from a party's own edges and core numbers, whichever search it ran.

- A vertex next to k vertices of core number k or more has core number k or more.
- A vertex of core number k has k neighbours at k or above. If only k can be, they all are.
- It has at most k above k. If k are known to be, no other is.
- Whoever has the table knows which core numbers occur among the vertices of others.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

UNKNOWN = 2**31

Ranges = dict[str, tuple[int, int]]
"""The lowest and the highest possible core number, by vertex of another party."""


@dataclass
class View:
    """One party's own edges and core numbers."""

    party: str
    cores: dict[str, int]
    inner: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    far: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """By our vertex, its neighbours in other parties."""
    near: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """By a vertex of another party, its neighbours in ours."""

    def floor(self) -> Ranges:
        """What the party would know if an oracle had told it its core numbers, and no more."""
        ranges = {
            theirs: (h_index(self.cores[vertex] for vertex in ours), UNKNOWN)
            for theirs, ours in self.near.items()
        }
        return self.tighten(ranges)

    def tighten(self, ranges: Ranges, occurs: Callable[[int], bool] | None = None) -> Ranges:
        """Draw the inferences until none is left. Ranges must be bounded if `occurs` is given."""
        ranges, before = dict(ranges), None
        while ranges != before:
            before = dict(ranges)
            if occurs:
                ranges = {theirs: _trim(*both, occurs) for theirs, both in ranges.items()}
            for ours, far in self.far.items():
                self._infer(ours, far, ranges)
        return ranges

    def _infer(self, ours: str, far: list[str], ranges: Ranges) -> None:
        k = self.cores[ours]
        inner = [self.cores[vertex] for vertex in self.inner.get(ours, ())]
        may_support = [theirs for theirs in far if ranges[theirs][1] >= k]
        if len(may_support) + sum(core >= k for core in inner) == k:
            for theirs in may_support:
                narrow(ranges, theirs, low=k)
        rest = [theirs for theirs in far if ranges[theirs][0] <= k]
        if len(far) - len(rest) + sum(core > k for core in inner) == k:
            for theirs in rest:
                narrow(ranges, theirs, high=k)


def narrow(ranges: Ranges, vertex: str, low: int = 0, high: int = UNKNOWN) -> None:
    old_low, old_high = ranges[vertex]
    ranges[vertex] = (max(low, old_low), min(high, old_high))


def h_index(numbers: Iterable[int]) -> int:
    return sum(number >= rank for rank, number in enumerate(sorted(numbers, reverse=True), 1))


def _trim(low: int, high: int, occurs: Callable[[int], bool]) -> tuple[int, int]:
    while low < high and not occurs(low):
        low += 1
    while low < high and not occurs(high):
        high -= 1
    return low, high
