"""Finding the edges that both neighbours list, and no other: see crypto/intersection.py.

Both sides do the same, and keep what they found for the next time.

1. An opening: which exchange each has stored, and whether its edges have changed since.
2. Each sends the items that it has never sent, blinded, and returns a tag for each of the other's.
3. For the tags that both have, each says which it still lists. Nothing else is ever taken back.
4. If ids are folded, each says how it spells its own vertex in the edges that both list.
"""

import asyncio
import os
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec.structs import replace

from fedkcore.crypto import intersection
from fedkcore.crypto.errors import InvalidError
from fedkcore.crypto.intersection import POINT_BYTES, TAG_BYTES
from fedkcore.graphs.folding import fold_id
from fedkcore.peer.home.matches import MatchState
from fedkcore.peer.limits import MAX_MATCHED_EDGES, MAX_REMEMBERED_ITEMS
from fedkcore.peer.net.handshake import Channel, receive, send, swap
from fedkcore.peer.net.items import digest_of, items_of, left_out, next_batch
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.parameters import Pair
from fedkcore.protocol.wire.messages import Name, Nonce

T = TypeVar("T")

PIECE = 1024
"""Items in one frame, and in one job."""


class Opening(msgspec.Struct):
    nonce: Nonce
    stored: bytes
    """Empty to start afresh."""
    changed: bool
    fold: bool
    lists: bool
    organisation: bool = False
    """The sender has several vertices, and matches its open edges on this link."""


class Batch(msgspec.Struct):
    size: Annotated[int, msgspec.Meta(ge=0, le=MAX_MATCHED_EDGES)]


class Blinded(msgspec.Struct):
    returned: bool
    """Tags for the receiver's points, or else points of the sender's."""
    data: bytes


class StillListed(msgspec.Struct):
    values: list[bool]


class Spellings(msgspec.Struct):
    values: list[Name]


@dataclass
class Progress:
    """In items of both sides."""

    done: int = 0
    total: int = 0


class Matching:
    def __init__(
        self, channel: Channel, progress: Progress, store: Callable[[MatchState], Awaitable[None]]
    ) -> None:
        """`store` makes durable what must be remembered even if the exchange breaks."""
        self._channel, self._progress, self._store = channel, progress, store

    async def run(
        self,
        edges: Collection[Pair],
        fold: bool,
        old: MatchState | None,
        organisation: bool = False,
    ) -> MatchState:
        """Returns `old` itself if nothing has changed. Raises ProtocolError."""
        old, listed = old or MatchState(), await asyncio.to_thread(digest_of, edges)
        # Once most of what we sent is dead, a new secret keeps the stored sets small.
        bloated = len(old.ours) > 2 * len(edges) + PIECE
        # Beside the batch that broke off, another under the same secret would show what differs.
        stored = b"" if bloated or old.begun not in (b"", listed) else old.id
        ours = Opening(
            os.urandom(16), stored, listed != old.listed, fold, bool(edges), organisation
        )
        theirs = await swap(self._channel, ours)
        if ours.nonce == theirs.nonce:
            raise ProtocolError("sent our own opening back")
        folded, both_open = ours.fold or theirs.fold, ours.organisation and theirs.organisation
        if not (ours.lists and theirs.lists):
            return MatchState(they_list=theirs.lists)
        state = old
        if not stored or (stored, old.folded) != (theirs.stored, folded):
            secret, first = intersection.new_secret(), ours.nonce < theirs.nonce
            state = MatchState(secret=secret, first=first, folded=folded, they_list=True)
        elif not (ours.changed or theirs.changed):
            return old if old.both_open == both_open else replace(old, both_open=both_open)
        items = await asyncio.to_thread(items_of, edges, state)
        batch = await asyncio.to_thread(next_batch, items, state)
        if batch and state is old:
            await self._store(replace(old, begun=listed))
        state = await self._exchange(state, batch)
        exchange = sha256(b"".join(sorted([ours.nonce, theirs.nonce]))).digest()
        return replace(
            state,
            id=exchange,
            listed=listed,
            begun=b"",
            both_open=both_open,
            matches=await self._confirm(state, items),
            ambiguous=await asyncio.to_thread(left_out, edges, items) if folded else [],
        )

    async def _exchange(self, state: MatchState, batch: list[bytes]) -> MatchState:
        size = (await swap(self._channel, Batch(len(batch)))).size
        if len(state.theirs) + size > MAX_REMEMBERED_ITEMS:
            raise ProtocolError(f"more than {MAX_REMEMBERED_ITEMS} edges to match")
        self._progress.total = len(batch) + size
        points: asyncio.Queue[bytes] = asyncio.Queue()
        _, theirs, returned = await _together(
            self._send_points(state.secret, batch),
            self._return_tags(state.secret, size, points),
            self._listen(size, len(batch), points),
        )
        ours = dict(zip(batch, _split(returned), strict=True))
        return replace(state, ours=state.ours | ours, theirs=state.theirs.union(_split(theirs)))

    async def _send_points(self, secret: bytes, batch: list[bytes]) -> bytes:
        for start in range(0, len(batch), PIECE):
            piece = batch[start : start + PIECE]
            points = await asyncio.to_thread(intersection.blind, secret, piece)
            await send(self._channel, Blinded(False, points))
            self._progress.done += len(piece)
        return b""

    async def _return_tags(self, secret: bytes, size: int, points: asyncio.Queue[bytes]) -> bytes:
        tags = []
        for _ in range(0, size, PIECE):
            try:
                tags.append(await asyncio.to_thread(intersection.tag, secret, await points.get()))
            except InvalidError as error:
                raise ProtocolError(str(error)) from None
            await send(self._channel, Blinded(True, tags[-1]))
            self._progress.done += len(tags[-1]) // TAG_BYTES
        return b"".join(tags)

    async def _listen(self, theirs: int, ours: int, points: asyncio.Queue[bytes]) -> bytes:
        """Read all along, or the neighbour's signs of life would wait behind its points."""
        tags: list[bytes] = []
        left = {False: theirs, True: ours}
        while any(left.values()):
            piece = await receive(self._channel, Blinded)
            due = min(left[piece.returned], PIECE)
            if not due or len(piece.data) != due * (TAG_BYTES if piece.returned else POINT_BYTES):
                raise ProtocolError("sent blinded edges of the wrong length")
            left[piece.returned] -= due
            (tags.append if piece.returned else points.put_nowait)(piece.data)
        return b"".join(tags)

    async def _confirm(
        self, state: MatchState, items: dict[bytes, list[Pair]]
    ) -> list[tuple[str, str, str]]:
        def in_common() -> list[list[Pair]]:
            by_tag = sorted((tag, item) for item, tag in state.ours.items() if tag in state.theirs)
            return [items.get(item, []) for _, item in by_tag]

        common = await asyncio.to_thread(in_common)
        theirs = await self._swap_all(StillListed, [bool(edges) for edges in common])
        both = [edges for edges, listed in zip(common, theirs, strict=True) if edges and listed]
        if not state.folded:
            return [(mine, other, other) for edges in both for mine, other in edges]
        spellings = await self._swap_all(Spellings, [edges[0][0] for edges in both])
        matches = [
            (*edge, one) for edges, one in zip(both, spellings, strict=True) for edge in edges
        ]
        if any(other != one and fold_id(other) != fold_id(one) for _, other, one in matches):
            raise ProtocolError("spelled a vertex as another")
        return matches

    async def _swap_all(self, kind: type[StillListed | Spellings], ours: list[Any]) -> list[Any]:
        """Two lists of one length."""
        for start in range(0, len(ours), PIECE):
            await send(self._channel, kind(ours[start : start + PIECE]))
        theirs: list[Any] = []
        while len(theirs) < len(ours):
            values = (await receive(self._channel, kind)).values
            if len(values) != min(len(ours) - len(theirs), PIECE):
                raise ProtocolError("disagrees on how many edges match")
            theirs += values
        return theirs


def _split(tags: bytes) -> list[bytes]:
    return [tags[start : start + TAG_BYTES] for start in range(0, len(tags), TAG_BYTES)]


async def _together(*work: Awaitable[T]) -> list[T]:
    """If one fails, the others stop."""
    tasks = [asyncio.ensure_future(one) for one in work]
    try:
        return await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
