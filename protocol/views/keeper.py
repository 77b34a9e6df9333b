"""The views that a party knows of, and the few that it holds in memory."""

import math
from collections.abc import Callable, Iterable

from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.errors import ProtocolError, UsageError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import MAX_HELD_VIEWS, MAX_VIEWS
from fedkcore.protocol.matching.found import Shelf
from fedkcore.protocol.matching.listing import Listing
from fedkcore.protocol.outbox import Proposed
from fedkcore.protocol.policy import Refusal
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.member import Member, Root
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.view import View
from fedkcore.protocol.views.frozen import Frozen, Inner
from fedkcore.protocol.views.member import Start, ViewMember
from fedkcore.protocol.wire import messages as m

NewParty = Callable[[View, Edition, Shelf, Listing], Inner]


class Views:
    def __init__(self, forest: Forest, new_party: NewParty) -> None:
        self._forest, self._piece, self._context = forest, forest.piece, forest.context
        self._new_party = new_party
        self._known: dict[bytes, View] = {}
        self.held: dict[bytes, Frozen] = {}
        """By epoch, the least lately used first."""
        forest.views = self

    # Definitions flood over the links, as labels do

    def learn(self, views: Iterable[View], source: Link | None = None) -> None:
        """Raises UsageError."""
        new = {view.digest: view for view in views}
        new = {digest: view for digest, view in new.items() if digest not in self._known}
        for view in new.values():
            view.check(self._context.parameters)
        # Past the limit, which only many proposals at once can reach, a view is never accepted.
        if new := dict(list(new.items())[: MAX_VIEWS - len(self._known)]):
            self._known |= new
            self._context.outbox.events.append(Proposed(frozenset(self._known.values())))
            for link in self._piece.links.values():
                if link is not source and m.VIEWS in link.features:
                    link.send(m.Proposals(list(new.values())))

    def on_proposals(self, link: Link, message: m.Proposals) -> None:
        try:
            self.learn(message.views, link)
        except UsageError as error:
            raise ProtocolError(str(error)) from None

    def greet(self, link: Link) -> None:
        if self._known and m.VIEWS in link.features:
            link.send(m.Proposals(list(self._known.values())))

    # What the forest asks of us

    def admit(self, wave: m.ViewWave, link: Link | None) -> Refusal | None:
        if (view := self._known.get(wave.view)) is None:
            return Refusal(m.Rule.VIEW)
        return self._forest.policy.consent(view, link.name if link else None)

    def member(self, tree: Tree, root: Root | None, wave: m.ViewWave) -> Member:
        return ViewMember(self._forest, tree, root, self, self._known[wave.view], wave.epoch)

    def reconsider(self) -> None:
        """Our operator may have withdrawn from a view."""
        for member in self._members():
            refusal = self._forest.policy.consent(member.view, None)
            if refusal and member.tree.id in self._forest.members:
                member.refuse(refusal)
        self.drop(lambda frozen: not self._forest.policy.accepts(frozen.view))

    # Those in memory

    def latest(self, view: View) -> bytes:
        """The epoch that a root hopes every party still has."""
        epochs = (epoch for epoch, frozen in reversed(self.held.items()) if frozen.view == view)
        return next(epochs, b"")

    def holding(self, view: View, epoch: bytes) -> Frozen | None:
        frozen = self.held.get(epoch)
        if frozen is None or frozen.view != view or frozen.basis is not self._piece.listing:
            return None
        self.held[epoch] = self.held.pop(epoch)
        return frozen

    def make_room(self) -> bool:
        """For one more. False if all are in use."""
        in_use = {member.epoch for member in self._members() if member.holds}
        spare = [epoch for epoch in self.held if epoch not in in_use]
        too_many = spare[: max(len(spare) + len(in_use) + 1 - MAX_HELD_VIEWS, 0)]
        self.drop(lambda frozen: frozen.epoch in too_many)
        return len(in_use) < MAX_HELD_VIEWS

    def hold(self, view: View, epoch: bytes, basis: Listing, start: Start) -> None:
        party, links = self._new_party(view, *start), self._piece.present
        self.held[epoch] = Frozen(self._context, links, view, epoch, basis, party)

    def drop(self, unwanted: Callable[[Frozen], bool]) -> None:
        for frozen in list(filter(unwanted, self.held.values())):
            del self.held[frozen.epoch]
            frozen.drop()

    def drop_outdated(self) -> None:
        in_use = {member.epoch for member in self._members() if member.holds}
        self.drop(lambda one: one.basis is not self._piece.listing and one.epoch not in in_use)

    def _members(self) -> list[ViewMember]:
        return [one for one in self._forest.members.values() if isinstance(one, ViewMember)]

    # As their shell

    def receive(self, link: Link, message: m.InView) -> None:
        """What comes for one that we have dropped is of a tree that is closing."""
        if isinstance(message.message, m.InView | m.Proposals | m.ViewWave):
            raise ProtocolError("spoke of a view within a view")
        if isinstance(message.message, m.Opening) and message.message.last != message.epoch:
            raise ProtocolError("began to match edges within a view")
        if frozen := self.held.get(message.epoch):
            frozen.receive(link, message.message)

    @property
    def deadline(self) -> float:
        deadlines = (frozen.party.deadline for frozen in self.held.values())
        return min((one for one in deadlines if one is not None), default=math.inf)

    def advance(self, budget: int) -> None:
        for frozen in list(self.held.values()):
            frozen.advance(budget)
        self.drop_outdated()
