"""A party's own say in what it takes part in."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from fedkcore.protocol.view import View
from fedkcore.protocol.wire.messages import Close, Ending, Kind, Rule


class Refusal(NamedTuple):
    rule: Rule
    wait: float = 0
    """Seconds until we would take part, if waiting helps."""

    def closing(self, tree: bytes) -> Close:
        return Close(tree, Ending.REFUSED, min(math.ceil(self.wait), 2**31), self.rule)


class Asked(NamedTuple):
    kind: Kind
    goal: Kind
    """The last tally that the root means to take, so that no one pays before another refuses."""
    first: bool
    """This tally makes its tree count as a query. It is the first that is more than a coverage."""
    link: str | None
    """The one that it came by, or None at the root."""
    view: str | None = None
    core: int = 0
    members: int = 0
    """For groups: the core, and how many of our vertices are in it."""
    tree: bytes = b""
    roll: bool = False
    """A coverage with no search before it, which asks only who has loaded some data."""


class Policy:
    def take_part(self, asked: Asked) -> Refusal | None:
        """Called before anything of the tally leaves us. This one never refuses."""
        return None

    def unsaved(self) -> Callable[[], bool] | None:
        """A job that stores what has been charged, if need be. Our share waits for its success."""
        return None

    def accepts(self, view: View) -> bool:
        return True

    def consent(self, view: View, link: str | None) -> Refusal | None:
        """Called before anything of a view leaves us."""
        return None if self.accepts(view) else Refusal(Rule.VIEW)

    def may_search(self, links: Iterable[str], tree: bytes, view: str | None = None) -> bool:
        """Called before a root leads the search, and with no tree before each slice of its work."""
        return True

    def may_flag(self, view: View, links: list[str]) -> bool:
        """Called before those neighbours learn which shared edges we have in the view."""
        return True

    def note_flagged(self, view: View, edges: dict[str, int]) -> None:
        """By link: how many edges both of us have in it."""

    def note_shown(self, core: int, shown: dict[str, int], view: str | None = None) -> None:
        """By link: how many of our vertices that neighbour has learnt to be in the core."""

    def admit(self, link: str, items: int) -> str | None:
        """In a job, before we answer for so many of that neighbour's edges. Returns why not.

        Raises OSError.
        """
        return None
