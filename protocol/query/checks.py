"""Would the federation stay in one piece without some of our links?

We send no wave on them, so a wave that arrives on one has come the other way round.

Two parties that check at once could each rely on a link that the other then removes. But each one's
wave must pass the other, so we let no new tree pass from our first wave until the shell ends the
check. While we still have no answer, we give way to a tree with a lower id, and try again.
"""

from abc import abstractmethod

from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.query import Query, Report
from fedkcore.protocol.questions import Result
from fedkcore.protocol.wire.messages import Echo, Wave


class _CheckQuery(Query):
    searches = False

    def __init__(self, forest: Forest, report: Report, avoided: set[str]) -> None:
        super().__init__(forest, report)
        self._avoided, self._unreached = avoided, set(avoided)
        forest.gate = self._lets_pass

    @abstractmethod
    def _result(self) -> Result: ...

    def on_deadline(self) -> None:
        self._unreached = set(self._avoided)
        super().on_deadline()

    def links(self) -> list[Link]:
        return [link for link in super().links() if link.name not in self._avoided]

    def on_reply(self, link: Link, reply: Wave | Echo) -> None:
        if link.name not in self._unreached:
            super().on_reply(link, reply)
            return
        self._unreached.remove(link.name)
        if self._unreached:
            link.send(Wave(reply.tree))  # Or the tree would never be built.
        else:
            self.finish(self._result())

    def on_built(self, member: Member, round_trip: float) -> None:
        self.finish(self._result())

    def _lets_pass(self, tree_id: bytes) -> bool:
        if self._member is not None and tree_id < self._member.tree.id:
            self._member.give_up()
        return self._member is None and bool(self._unreached)


class DetourQuery(_CheckQuery):
    def _result(self) -> bool:
        return not self._unreached


class DepartureQuery(_CheckQuery):
    def _result(self) -> frozenset[str]:
        return frozenset(self._unreached)
