"""What the page can show again without asking anyone: groups that it found, and core numbers."""

import secrets
from typing import NamedTuple

from fedkcore.peer.node import Node
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.questions import GroupsAnswer, Stored
from fedkcore.protocol.view import View

MOST_KEPT = 8


class Known(NamedTuple):
    """Our core numbers. One below 0 is unknown, as the vertex came later."""

    cores: ByVertex
    stored: Stored | None
    """None if they hold now."""


def last_known(node: Node, view: View | None) -> Known | None:
    """For a thread, as it reads the store."""
    return next((Known(cores, stored) for stored, cores in node.home.results(view)), None)


class KeptGroups:
    """In memory only, and only until our data changes, so that no removed vertex lives on here."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._version = node.ledger.edition.version
        self._answers: dict[str, GroupsAnswer] = {}

    def keep(self, answer: GroupsAnswer) -> str:
        """Returns the handle by which the tab that asked gets it back."""
        self.drop_outdated()
        handle = secrets.token_hex(8)
        self._answers = dict([*self._answers.items(), (handle, answer)][-MOST_KEPT:])
        return handle

    def find(self, handle: str) -> GroupsAnswer | None:
        self.drop_outdated()
        return self._answers.get(handle)

    def get(self, handle: str) -> GroupsAnswer:
        if (answer := self.find(handle)) is None:
            raise UsageError(
                "these groups are no longer held: our data has changed, the party has restarted, "
                "or later answers took their place. Ask for them again"
            )
        return answer

    def drop_outdated(self) -> None:
        if self._version != self._node.ledger.edition.version:
            self._version, self._answers = self._node.ledger.edition.version, {}
