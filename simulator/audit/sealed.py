"""What the rounds of a sealed search show a party: how its own estimates fell.

- A "no" at t: fewer than t neighbours had an estimate of t or more. Once t - 1 are known to have,
  every other neighbour's core number is below t.
- A "yes" at t: if only t neighbours could have, they all did, then and in every earlier round. That
  helps to fill the room in a "no".

Rounds count only if the graph has not changed since their tree was planted.
"""

from collections import defaultdict
from itertools import groupby
from typing import cast

from fedkcore.protocol.party import Party
from fedkcore.protocol.search.sealed.search import SealedSearch
from fedkcore.protocol.search.sealed.session import Lesson
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator.audit.inference import Ranges, View, narrow
from fedkcore.simulator.federation import Federation
from fedkcore.simulator.network import Host, Wire

Lessons = list[tuple[Lesson, dict[str, int]]]
"""Each with the index of the party's vertices."""


class SealedWitness:
    def __init__(self, federation: Federation) -> None:
        self._federation = federation
        self._versions: dict[bytes, int] = {}
        self._lessons: defaultdict[str, Lessons] = defaultdict(list)

    def sent(self, wire: Wire, messages: list[m.Message]) -> None:
        for message in messages:
            if isinstance(message, m.Wave):
                self._versions.setdefault(message.tree, len(self._federation.history))
        self._look_at(wire.source)

    def received(self, wire: Wire, messages: list[m.Message]) -> None:
        self._look_at(wire.target)

    def _look_at(self, host: Host) -> None:
        """A party with a neighbour receives something in every round, so none is missed."""
        search, lessons = (
            cast(SealedSearch, cast(Party, host.party).search),
            self._lessons[host.name],
        )
        lesson = search.findings.last_lesson
        if lesson is not None and not (lessons and lessons[-1][0] is lesson):
            lessons.append((lesson, {one: place for place, one in enumerate(lesson.ours)}))

    def narrow(self, view: View, ranges: Ranges) -> None:
        version = len(self._federation.history)
        lessons = self._lessons[view.party]
        lessons[:] = [one for one in lessons if self._versions[one[0].tree] == version]
        before = None
        while ranges != before:
            before = dict(ranges)
            ranges.update(view.tighten(ranges))
            for _, session in groupby(reversed(lessons), key=lambda one: one[0].tree):
                # Going back in time, what is known of the far estimates only grows.
                at_least = {theirs: low for theirs, (low, _) in ranges.items()}
                for lesson, index in session:
                    _learn(view, lesson, index, at_least, ranges)


def _learn(
    view: View, lesson: Lesson, index: dict[str, int], at_least: dict[str, int], ranges: Ranges
) -> None:
    before, after, thresholds = (
        lesson.before.tolist(),
        lesson.after.tolist(),
        lesson.round.thresholds,
    )
    rungs = thresholds[thresholds.searchsorted(lesson.after, "right") - 1].tolist()

    def own_support(ours: str, threshold: int) -> int:
        return sum(before[index[vertex]] >= threshold for vertex in view.inner.get(ours, ()))

    for ours, far in view.far.items():
        place = index[ours]
        met = rungs[place]
        said_yes = lesson.round.bisects or after[place] == before[place]
        if said_yes and len(far) <= met == len(far) + own_support(ours, met):
            at_least.update({theirs: max(at_least[theirs], met) for theirs in far})
    for ours, far in view.far.items():
        left = after[index[ours]]
        if left < before[index[ours]]:
            unsure = [theirs for theirs in far if at_least[theirs] <= left]
            if own_support(ours, left + 1) + len(far) - len(unsure) == left:
                for theirs in unsure:
                    narrow(ranges, theirs, high=left)
