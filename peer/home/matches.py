"""match-*.bin: what matching edges with one neighbour has found, so that little is repeated.

Nothing in it is lost for good. Without it, the two match afresh at their next connection.
"""

import logging
from collections.abc import Collection
from hashlib import sha256
from pathlib import Path
from typing import Literal, NamedTuple

import msgspec
from msgspec.structs import replace

from fedkcore.peer.home.files import replace_file
from fedkcore.protocol.parameters import Pair

log = logging.getLogger(__name__)


class Matched(NamedTuple):
    spellings: dict[Pair, str]
    """Each of our edges that the neighbour lists too, and its spelling of its own vertex."""
    folded: bool
    they_list: bool
    """The neighbour had any edge to match at all."""
    both_open: bool
    """Both of us are organisations that match their open edges on this link."""
    their_items: int
    """At least as many as the edges that the neighbour had to match."""
    ambiguous: list[Pair]
    """Left out, because the neighbour's folding merges their ends on our side."""


class MatchState(msgspec.Struct, frozen=True, kw_only=True):
    format: Literal[1, 2] = 2
    id: bytes = b""
    """The same at both ends if, and only if, both have stored the same exchange."""
    secret: bytes = b""
    first: bool = False
    """Our ids stand first in an item."""
    folded: bool = False
    they_list: bool = False
    listed: bytes = b""
    """A digest of the edges that we matched."""
    ours: dict[bytes, bytes] = {}
    """The tag of each item that we ever sent under this secret, padding too."""
    theirs: frozenset[bytes] = frozenset()
    """The tags of the neighbour's. They say nothing of an edge that we do not list."""
    matches: list[tuple[str, str, str]] = []
    ambiguous: list[Pair] = []
    both_open: bool = False
    begun: bytes = b""
    """A digest of the edges of a later exchange under this secret, which did not end."""

    def matched(self) -> Matched:
        spellings = {(mine, theirs): spelled for mine, theirs, spelled in self.matches}
        return Matched(
            spellings, self.folded, self.they_list, self.both_open, len(self.theirs), self.ambiguous
        )


class Matches:
    def __init__(self, home: Path) -> None:
        self._home = home

    def load(self, link: str) -> MatchState | None:
        try:
            state = msgspec.msgpack.decode(self._path(link).read_bytes(), type=MatchState)
        except FileNotFoundError:
            return None
        except (msgspec.DecodeError, UnicodeError):
            log.warning("cannot read %s, so link %r is matched afresh", self._path(link), link)
            return None
        # Format 1 hashed items in another way. Its matches hold, but its tags fit no new ones.
        return replace(state, id=b"") if state.format == 1 else state

    def found(self, links: Collection[str]) -> dict[str, Matched]:
        return {link: state.matched() for link in links if (state := self.load(link))}

    def save(self, link: str, state: MatchState) -> None:
        replace_file(self._path(link), msgspec.msgpack.encode(state))

    def keep_only(self, links: Collection[str]) -> None:
        for path in set(self._home.glob("match-*.bin")) - set(map(self._path, links)):
            path.unlink()

    def _path(self, link: str) -> Path:
        return self._home / f"match-{sha256(link.encode()).hexdigest()[:24]}.bin"
