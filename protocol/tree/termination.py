"""Detecting the end: heartbeats suggest it, and a confirming wave proves it."""

import math

from fedkcore.protocol.errors import OutOfStepError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.history import History
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire.messages import Confirm, Heartbeat, Report, Verdict

_MIN_INTERVAL = 0.05
_MAX_SILENCE = 5.0
"""A round trip that included a wait for some late party must not hold up the answer again."""


def beat_interval(round_trip: float) -> float:
    return max(round_trip / 2, _MIN_INTERVAL)


def silence(round_trip: float) -> float:
    """How long the root listens before it confirms. This affects the cost, never the answer."""
    return min(3 * beat_interval(round_trip), _MAX_SILENCE)


class Pulse:
    """Our own and our children's heartbeats, at most one per interval."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._interval = self._due = math.inf

    def watch(self, interval: float, now: float) -> None:
        self._interval, self._due = max(interval, _MIN_INTERVAL), now

    @property
    def watched(self) -> bool:
        return self._interval < math.inf

    def beat(self, now: float) -> float:
        if now >= self._due:
            self._due = now + self._interval
            self._tree.send_up(Heartbeat(self._tree.id))
        return self._due


class Confirmation:
    """One confirming wave: a snapshot in the manner of Chandy and Lamport (1985).

    A marker crosses every link in each direction (towards the parent, the report stands for it).
    Links are FIFO, so whatever was in flight when the sender joined the wave arrives before its
    marker. If every party was at rest when it joined and has received nothing by its last marker,
    then all were at rest with all links empty, and nothing but a change to the graph can follow.
    """

    def __init__(self, tree: Tree, history: History, at_rest: bool) -> None:
        self._tree = tree
        self._history, self._joined = history, history.mark()
        self._at_rest = at_rest
        self.below = Verdict.QUIET
        self.unheard = dict.fromkeys([*tree.others, *filter(None, [tree.parent])])
        marker = Confirm(tree.id)
        for link in tree.others:
            link.send(marker)

    def on_reply(self, link: Link, reply: Confirm | Report) -> None:
        if link not in self.unheard or isinstance(reply, Report) != (link in self._tree.children):
            raise OutOfStepError
        del self.unheard[link]
        if isinstance(reply, Report):
            self.below = max(self.below, reply.verdict)

    def was_quiet(self) -> bool:
        return self._at_rest and not self._history.anything_since(self._joined)
