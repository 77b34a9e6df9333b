"""What two authenticated neighbours settle before the protocol may use their connection.

Each step is symmetric, so both sides reach the same verdict and word it themselves. No text of an
error travels, and nothing is said of an edge that does not end at the neighbour.

1. Versions. This message keeps its form for ever, so that any two releases can explain themselves.
2. The federation's parameters, and a digest of the edges that the two share.
3. Only if the digests differ: those edges, and then which of the differences are the sender's own
   recent changes. Any other difference is a mistake in someone's set-up.
"""

import asyncio
import hashlib
from collections.abc import Collection
from typing import Protocol, TypeVar

import msgspec

from fedkcore.peer.errors import MismatchError
from fedkcore.peer.home.federation import Federation, differences, some
from fedkcore.peer.home.ledger import Neighbour
from fedkcore.peer.limits import HANDSHAKE_SECONDS
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.limits import EDGES_PIECE, MAX_OFFERED_EDGES
from fedkcore.protocol.parameters import Pair
from fedkcore.protocol.wire.codec import VERSION
from fedkcore.protocol.wire.messages import Pairs

T = TypeVar("T")


class Channel(Protocol):
    async def send(self, frame: bytes) -> None: ...

    async def receive(self) -> bytes: ...


class Hello(msgspec.Struct):
    version: int


class Terms(msgspec.Struct):
    federation: Federation
    edges_digest: bytes


class EdgesPiece(msgspec.Struct):
    edges: Pairs
    """Each with the sender's vertex first. A piece that is not full is the last."""


async def shake_hands(channel: Channel, federation: Federation, link: Neighbour) -> frozenset[Pair]:
    """Return the edges that only one side has. Raises MismatchError, ProtocolError or OSError."""
    # The rest takes as long as the line needs, and the channel ends it if the neighbour is gone.
    async with asyncio.timeout(HANDSHAKE_SECONDS):
        hello = await _swap(channel, Hello(VERSION))
    if hello.version != VERSION:
        raise MismatchError(
            f"the protocol version is {VERSION} here and {hello.version} there; "
            "the lower one has to upgrade"
        )

    terms = await _swap(channel, Terms(federation, _digest(link.edges)))
    if found := differences(federation, terms.federation):
        raise MismatchError("the federation parameters differ: " + "; ".join(found))
    if terms.edges_digest == _digest(_turned(link.edges)):
        return frozenset()

    theirs = await _swap_edges(channel, link.edges, len(link.edges) + MAX_OFFERED_EDGES)
    disputed = link.edges ^ theirs
    their_changes = await _swap_edges(channel, disputed & link.changed, len(disputed))
    if unexplained := disputed - link.changed - their_changes:
        sides = ("here", unexplained & link.edges), ("there", unexplained & theirs)
        raise MismatchError(
            "the shared edges differ: "
            + "; ".join(f"only {side}: {some(sorted(edges))}" for side, edges in sides if edges)
            + ". Settle each with `fedkcore edge add` or `edge remove`"
        )
    return disputed


async def _swap(channel: Channel, ours: T) -> T:
    await channel.send(msgspec.msgpack.encode(ours))
    return await _receive(channel, type(ours))


async def _receive(channel: Channel, kind: type[T]) -> T:
    frame = await channel.receive()
    try:
        return msgspec.msgpack.decode(frame, type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise ProtocolError(f"malformed {kind.__name__} in the handshake") from None


async def _swap_edges(channel: Channel, ours: Collection[Pair], most: int) -> frozenset[Pair]:
    async def send() -> None:
        edges = sorted(ours)
        for start in range(0, len(edges) + 1, EDGES_PIECE):
            piece = EdgesPiece(edges[start : start + EDGES_PIECE])
            await channel.send(msgspec.msgpack.encode(piece))

    # Both sides send at once, so one that did not read meanwhile could block the two for ever.
    sending = asyncio.create_task(send())
    try:
        theirs: list[Pair] = []
        while True:
            piece = await _receive(channel, EdgesPiece)
            theirs += piece.edges
            if len(theirs) > most:
                raise ProtocolError("too many edges in the handshake")
            if len(piece.edges) < EDGES_PIECE:
                await sending
                return _turned(theirs)
    finally:
        sending.cancel()
        await asyncio.gather(sending, return_exceptions=True)


def _turned(edges: Collection[Pair]) -> frozenset[Pair]:
    return frozenset((b, a) for a, b in edges)


def _digest(edges: Collection[Pair]) -> bytes:
    return hashlib.sha256(msgspec.msgpack.encode(sorted(edges))).digest()
