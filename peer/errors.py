"""What can go wrong around a running party, beyond `protocol.errors`."""

from collections.abc import Sequence

from fedkcore.protocol.errors import QueryError

MAY_STILL_APPLY = "The change may still apply, and is safe to repeat"


class PeerError(OSError):
    """The party's process is not running, cannot start, or could not do what was asked."""


class QueryTimeoutError(QueryError):
    """No answer came in time. `waiting_on` names the root's own links that had not reported."""

    def __init__(self, message: str, waiting_on: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.waiting_on = list(waiting_on)


class MismatchError(Exception):
    """A neighbour is who it should be, but the two of us are not set up alike."""
