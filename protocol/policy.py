"""A party's own say in what it takes part in."""

from collections.abc import Callable
from typing import NamedTuple

from fedkcore.protocol.wire.messages import Kind, Rule


class Refusal(NamedTuple):
    rule: Rule
    wait: float = 0
    """Seconds until we would take part, if waiting helps."""


class Asked(NamedTuple):
    kind: Kind
    goal: Kind
    """The last tally that the root means to take, so that no one pays before another refuses."""
    first: bool
    """This tally makes its tree count as a query. It is the first that is more than a coverage."""
    link: str | None
    """The one that it came by, or None at the root."""


class Policy:
    def take_part(self, asked: Asked) -> Refusal | None:
        """Called before anything of the tally leaves us. This one never refuses."""
        return None

    def unsaved(self) -> Callable[[], bool] | None:
        """A job that stores what has been charged, if need be. Our share waits for its success."""
        return None

    def admit(self, link: str, items: int) -> str | None:
        """In a job, before we answer for so many of that neighbour's edges. Returns why not.

        Raises OSError.
        """
        return None
