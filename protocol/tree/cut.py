"""Fixing the graph that a query counts, while operators go on changing it.

`Hold` goes down the tree, `Held` comes up and `Release` goes down. From its hold to its release a
party acknowledges no change. All these spans contain the instant at which the root hears the last
`Held`, so the changes acknowledged before them are the graph as it was at that instant. An operator
waits for one round trip at most; later changes are kept out of the search, not out of the store.
"""

from collections.abc import Callable

from fedkcore.protocol.errors import OutOfStepError
from fedkcore.protocol.graph.backlog import Backlog
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire.messages import Held, Hold, Release


class Cut:
    def __init__(self, tree: Tree, backlog: Backlog, on_held: Callable[[], None]) -> None:
        """`on_held` is called once our whole subtree holds."""
        self._tree, self._backlog, self._on_held = tree, backlog, on_held
        self.begun = False
        self.unheard: dict[Link, None] = {}

    @property
    def reached(self) -> bool:
        """Whether the search has exactly the changes before the cut."""
        return self._backlog.stands_at(self._tree.id)

    def on_hold(self, order: Hold) -> None:
        if self.begun:
            raise OutOfStepError
        self.begun, self.unheard = True, dict(self._tree.children)
        self._backlog.hold(self._tree.id)
        self._tree.send_down(order)
        self._report_if_all_hold()

    def on_held(self, link: Link) -> None:
        if link not in self.unheard:
            raise OutOfStepError
        del self.unheard[link]
        self._report_if_all_hold()

    def on_release(self, order: Release) -> None:
        self._backlog.release(self._tree.id)
        self._tree.send_down(order)

    def end(self) -> None:
        self._backlog.drop(self._tree.id)

    def _report_if_all_hold(self) -> None:
        if not self.unheard:
            self._tree.send_up(Held(self._tree.id))
            self._on_held()
