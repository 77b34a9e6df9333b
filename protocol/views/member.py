"""A party's part in the tree that prepares a view, and keeps it in memory while it is asked."""

from functools import partial
from typing import Protocol

from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.keys import Keys
from fedkcore.protocol.errors import OutOfStepError
from fedkcore.protocol.flow import WORTH_A_JOB, Script, Work
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.groups.flags import both_flag
from fedkcore.protocol.groups.swapping import Swapping
from fedkcore.protocol.history import Mark
from fedkcore.protocol.matching.channel import Channel
from fedkcore.protocol.matching.found import Shelf
from fedkcore.protocol.matching.listing import Listing
from fedkcore.protocol.policy import Refusal
from fedkcore.protocol.query.forest import RETRY_WHEN_FULL, Forest
from fedkcore.protocol.query.member import Member, Root
from fedkcore.protocol.search.interface import NoPart
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.view import View
from fedkcore.protocol.views.frozen import Frozen
from fedkcore.protocol.views.selection import Selection
from fedkcore.protocol.wire import messages as m

Start = tuple[Edition, Shelf, Listing]
"""What a view's party starts from."""


class Holder(Protocol):
    held: dict[bytes, Frozen]

    def holding(self, view: View, epoch: bytes) -> Frozen | None: ...
    def make_room(self) -> bool: ...
    def hold(self, view: View, epoch: bytes, basis: Listing, start: Start) -> None: ...


class ViewMember(Member):
    """It leaves the whole graph's search alone. Its verdict says whether we have the view."""

    def __init__(
        self, forest: Forest, tree: Tree, root: Root | None, views: Holder, view: View, epoch: bytes
    ) -> None:
        self._views, self.view, self.epoch = views, view, epoch
        self.holds = False
        """Nothing may drop that epoch while this tree stands."""
        self._basis: Listing | None = None
        self._building: Swapping | None = None
        self._piece = forest.piece
        super().__init__(forest, tree, root, _Builder(self))

    def receive(self, link: Link, message: m.TreeMessage) -> None:
        if not isinstance(message, m.Swap):
            super().receive(link, message)
        elif building := self._build():
            building.receive(link, message)

    def obey(self, order: m.TreeMessage) -> None:
        if isinstance(order, m.Build):
            self.tree.send_down(order)
            self._build()
        else:
            super().obey(order)

    def _take_snapshot(self, mark: Mark) -> m.Verdict:
        self._basis = self._piece.listing
        if self._views.holding(self.view, self.epoch):
            self.holds = True
            return m.Verdict.QUIET
        return m.Verdict.BUSY if self._building else m.Verdict.UNSEARCHED

    def _settle(self, order: m.Settle) -> None:
        if self.settled or not self.holds or self.epoch not in self._views.held:
            raise OutOfStepError
        self.settled = True
        self._cut.end()
        self.tree.send_down(order)
        self._views.held[self.epoch].connect()

    def _build(self) -> Swapping | None:
        """Begun by whichever message of it reaches us first. None if the tree is given up."""
        if self._building is None:
            taken = self.tree.id in self._views.held
            if self._basis is not self._piece.listing or self.settled or taken:
                raise OutOfStepError
            self.holds = False
            if not self._views.make_room():
                self.refuse(Refusal(m.Rule.TREES, RETRY_WHEN_FULL))
                return None
            self.epoch, self.holds, basis = self.tree.id, True, self._piece.listing
            links = [one for one in self._piece.present if len(basis.found[one.name].shared.keys)]
            self._building = Swapping(self._context, self, links, self._script(basis, links))
            self._building.wake()
        return self._building

    def _script(self, basis: Listing, links: list[Link]) -> Script[None]:
        if basis.edition.lacks(self.view):  # The edition at the cut need not be the latest.
            self.refuse(Refusal(m.Rule.VIEW_COLUMN))
            return
        size = len(basis.edition.inner) + len(basis.edition.open)
        present = [link.name for link in self._piece.present]
        selection = yield Work(partial(_select, basis, self.view, present), WORTH_A_JOB + size)
        policy, names = self._piece.policy, [link.name for link in links if self.view.columns]
        if selection is None or self._building is None or not policy.may_flag(self.view, names):
            self.refuse(Refusal(m.Rule.RECORDS))
            return

        def flag(link: Link, channel: Channel) -> Script[Keys]:
            shared = basis.found[link.name].shared
            return both_flag(self._context.suite, channel, shared, selection.flags[link.name])

        both = yield from self._building.on_each(links if self.view.columns else (), flag)
        named = {link.name: keys for link, keys in both.items()}
        policy.note_flagged(self.view, {name: len(keys) for name, keys in named.items()})
        edition, shelf = yield Work(partial(selection.frozen, self.epoch, named), size / 10)
        self._views.hold(self.view, self.epoch, basis, (edition, shelf, selection))


def _select(basis: Listing, view: View, links: list[str]) -> Selection | None:
    try:
        return Selection(basis, view, links)
    except OSError:
        return None


class _Builder(NoPart):
    def __init__(self, member: ViewMember) -> None:
        self._member = member

    def lead(self, verdict: m.Verdict, has_turn: bool) -> bool:
        if verdict is m.Verdict.UNSEARCHED and self._member.epoch != self._member.tree.id:
            self._member.obey(m.Build(self._member.tree.id))
        return verdict is not m.Verdict.QUIET
