"""The trees that a party is in: joining, routing their messages, and freeing them."""

import math
from collections.abc import Callable
from typing import Protocol

from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import OutOfStepError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import MAX_TREES
from fedkcore.protocol.outbox import Concluded
from fedkcore.protocol.piece import Piece
from fedkcore.protocol.policy import Policy, Refusal
from fedkcore.protocol.query.member import Member, Root
from fedkcore.protocol.query.snapshot import as_of_digest
from fedkcore.protocol.search.interface import NoPart
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire.messages import Close, Ending, Rule, TreeMessage, ViewWave, Wave

_REMEMBERED = 4096
RETRY_WHEN_FULL = 5
_NEXT_WAVE_SECONDS = 5.0
"""After a broken tree, its root's next wave should have come by then."""


class ViewKeeper(Protocol):
    def admit(self, wave: ViewWave, link: Link | None) -> Refusal | None: ...
    def member(self, tree: Tree, root: Root | None, wave: ViewWave) -> Member: ...


class Forest:
    views: ViewKeeper

    def __init__(self, context: Context, piece: Piece, policy: Policy) -> None:
        self.context, self.piece, self.search, self.policy = context, piece, piece.search, policy
        self.members: dict[bytes, Member] = {}
        self.deadline = math.inf
        self.idle_from = -math.inf
        """From then on no query runs, as far as we know."""
        self._next_beat = math.inf
        """Until then no tree wants to hear that we are busy."""
        self.gate: Callable[[bytes], bool] | None = None
        """While we mean to remove links: whether to let a new tree pass us."""
        self._closed: dict[bytes, None] = {}
        """Lately closed trees, so that a straggling wave cannot bring one back."""

    @property
    def full(self) -> bool:
        return len(self.members) >= MAX_TREES

    def join(
        self, wave: Wave, parent: Link | None, others: list[Link], root: Root | None
    ) -> Member:
        tree = Tree(wave.tree, parent, others, wave)
        member = (
            self.views.member(tree, root, wave)
            if isinstance(wave, ViewWave)
            else Member(self, tree, root, None if wave.terms.searches else NoPart())
        )
        self.members[tree.id] = member
        self.deadline, self.idle_from = min(self.deadline, member.expires), math.inf
        return member

    def receive(self, link: Link, message: TreeMessage) -> None:
        member = self.members.get(message.tree)
        if member is None:
            # Anything but a wave has crossed our Close, and needs no reply.
            if isinstance(message, Wave):
                self._on_new_wave(link, message)
        elif isinstance(message, Close):
            self.close(message, link)
        else:
            try:
                member.receive(link, message)
            except OutOfStepError:
                self.close(Close(message.tree, Ending.BROKEN))

    def beat(self) -> None:
        """Tell the trees that we are busy, if any wants to hear it yet."""
        if self.context.clock.now >= self._next_beat:
            beats = [member.beat() for member in self.members.values()]
            self._next_beat = min(beats, default=math.inf)

    def stir(self) -> None:
        for member in self.members.values():
            member.stir()

    def expect_beats(self) -> None:
        self._next_beat = self.context.clock.now

    def unmet(self, wave: Wave) -> Refusal | None:
        """Which of its terms we do not meet, if any. That may change while its tree stands."""
        terms, piece = wave.terms, self.piece
        if not terms.allow_absent and any(link.aside for link in piece.links.values()):
            return Refusal(Rule.ABSENT)
        if terms.needs and any(link.up and terms.needs - link.features for link in piece.present):
            return Refusal(Rule.UPGRADE)
        if terms.as_of and terms.as_of != as_of_digest(wave.tree, piece.edition.as_of):
            return Refusal(Rule.AS_OF)
        return None

    def objection(self, wave: Wave, link: Link | None) -> Refusal | None:
        """To joining its tree."""
        if (refusal := self.unmet(wave)) is None and isinstance(wave, ViewWave):
            return self.views.admit(wave, link)
        return refusal

    def link_up(self, link: Link) -> None:
        for member in list(self.members.values()):
            if member.terms.needs - link.features:
                member.refuse(Refusal(Rule.UPGRADE))
            else:
                member.tree.link_up(link)

    def _on_new_wave(self, link: Link, wave: Wave) -> None:
        tree_id = wave.tree
        # Each of its waves gets the reason, or a mere "broken" could reach the root first.
        if refusal := self.objection(wave, link):
            self._remember(tree_id)
            link.send(refusal.closing(tree_id))
        elif tree_id in self._closed or (self.gate and not self.gate(tree_id)):
            self._remember(tree_id)
            link.send(Close(tree_id, Ending.BROKEN))
        elif self.full:
            self._remember(tree_id)
            link.send(Close(tree_id, Ending.REFUSED, RETRY_WHEN_FULL))
        else:
            others = [other for other in self.piece.present if other is not link]
            self.join(wave, link, others, None)

    def close(self, close: Close, source: Link | None = None) -> None:
        member = self.members.pop(close.tree)
        self._remember(close.tree)
        self.deadline = min((other.expires for other in self.members.values()), default=math.inf)
        if not self.members:
            broken = close.ending is Ending.BROKEN
            self.idle_from = self.context.clock.now + _NEXT_WAVE_SECONDS * broken
        member.leave()
        # A tree that is given up may be torn, so that news takes every link.
        tree = member.tree
        along_tree = close.ending is Ending.DONE and source is tree.parent
        for link in tree.children if along_tree else self.piece.links.values():
            if link is not source:
                link.send(close)
        if close.ending is Ending.DONE and member.settled and member.snapshot and not close.partial:
            self.context.outbox.events.append(Concluded(member.snapshot.cores, close.same_data))
        if member.root:
            member.root.on_close(close)

    def break_all(self) -> None:
        """A link broke, came or went. Every tree counted on the links as they were."""
        for tree_id in list(self.members):
            self.close(Close(tree_id, Ending.BROKEN))

    def expire(self) -> None:
        for tree_id, member in list(self.members.items()):
            if member.expires <= self.context.clock.now:
                self.close(Close(tree_id, Ending.BROKEN))

    def has_turn(self, tree_id: bytes) -> bool:
        """Whether this tree's root should lead the search on. Each root is in all trees."""
        return tree_id == min(other for other, member in self.members.items() if not member.settled)

    def claim(self, tree_id: bytes) -> bool:
        """One tree at a time may lead the search. Of two that try, the lower id wins everywhere."""
        for other, member in list(self.members.items()):
            if other != tree_id and member.part.under_way:
                if other < tree_id:
                    return False
                member.give_up()
        return True

    def _remember(self, tree_id: bytes) -> None:
        self._closed[tree_id] = None
        if len(self._closed) > _REMEMBERED:
            del self._closed[next(iter(self._closed))]
