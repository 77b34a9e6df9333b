"""What two authenticated neighbours settle before they match their edges.

Each step is symmetric, so both sides reach the same verdict and word it themselves. No text of an
error travels, and nothing is said of any edge.

1. The range of versions that each speaks. The two use the highest that both have. This message
   keeps its form for ever, so that any two releases can explain themselves.
2. Terms: the federation's parameters, the published labels, a new key, whether one is leaving, and
   its features.
3. Each says that it has stored what the other's terms ask of it. If that was a new key, the
   connection ends here, since it was made with the old one.
"""

import asyncio
from typing import Annotated, Protocol, TypeVar

import msgspec

from fedkcore.peer.errors import MismatchError
from fedkcore.peer.home.federation import Federation, differences
from fedkcore.peer.home.identity import Succession
from fedkcore.peer.limits import HANDSHAKE_SECONDS
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.limits import MAX_LABELS
from fedkcore.protocol.wire.codec import VERSION
from fedkcore.protocol.wire.messages import FEATURES, Features, Name

T = TypeVar("T")


class Channel(Protocol):
    async def send(self, frame: bytes) -> None: ...

    async def receive(self) -> bytes: ...


class Hello(msgspec.Struct):
    version: int
    oldest: int | None = None
    """Releases up to 0.2.0 speak one version, and leave this out."""


class Terms(msgspec.Struct):
    federation: Federation
    published: Annotated[frozenset[Name], msgspec.Meta(max_length=MAX_LABELS)] = frozenset()
    succession: Succession | None = None
    leaving: bool = False
    features: Features = FEATURES


class Stored(msgspec.Struct):
    stored: bool
    call_again: bool = False


async def shake_hands(channel: Channel, ours: Terms) -> Terms:
    """Return the neighbour's terms. Raises MismatchError or ProtocolError."""
    # Only this is timed: on a slow line what follows takes as long as it must.
    async with asyncio.timeout(HANDSHAKE_SECONDS):
        hello = await swap(channel, Hello(VERSION, oldest=VERSION))
    oldest = hello.version if hello.oldest is None else hello.oldest
    if not oldest <= VERSION <= hello.version:
        there = f"{oldest} to {hello.version}" if oldest < hello.version else hello.version
        raise MismatchError(
            f"the protocol version is {VERSION} here and {there} there; "
            "the lower one has to upgrade"
        )
    theirs = await swap(channel, ours)
    found = differences(ours.federation, theirs.federation, ours.published | theirs.published)
    if found and not (ours.leaving or theirs.leaving):
        raise MismatchError("the federation parameters differ: " + "; ".join(found))
    return theirs


async def acknowledge(channel: Channel, call_again: bool = False) -> bool:
    """Returns once the neighbour has stored our terms too: whether the connection may go on."""
    theirs = await swap(channel, Stored(True, call_again))
    return not (call_again or theirs.call_again)


async def swap(channel: Channel, ours: T) -> T:
    await send(channel, ours)
    return await receive(channel, type(ours))


async def send(channel: Channel, message: object) -> None:
    await channel.send(msgspec.msgpack.encode(message))


async def receive(channel: Channel, kind: type[T]) -> T:
    frame = await channel.receive()
    try:
        return msgspec.msgpack.decode(frame, type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        # Other unknown fields are optional, and skipped. A parameter binds every party.
        if kind is Terms and str(error).startswith("Object contains unknown field"):
            raise MismatchError(
                "the neighbour's federation has a parameter that this release of fedkcore lacks; "
                "we have to upgrade"
            ) from None
        raise ProtocolError(f"malformed {kind.__name__} in the handshake") from None
