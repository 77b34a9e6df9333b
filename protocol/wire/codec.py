"""Frames: the protocol version as one msgpack byte, then a msgpack array of messages."""

from typing import Annotated

import msgspec

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.limits import MAX_FRAME_BYTES, MAX_FRAME_MESSAGES
from fedkcore.protocol.wire.messages import Message

VERSION = 4

_HEADER = bytes([VERSION])
_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(
    Annotated[list[Message], msgspec.Meta(min_length=1, max_length=MAX_FRAME_MESSAGES)]
).decode


def encode_frames(messages: list[Message]) -> list[bytes]:
    """The messages in order, in frames that keep to the limits."""
    if len(messages) <= MAX_FRAME_MESSAGES:
        frame = _HEADER + _encode(messages)
        if len(frame) <= MAX_FRAME_BYTES or len(messages) == 1:
            return [frame] if messages else []
    half = len(messages) // 2
    return encode_frames(messages[:half]) + encode_frames(messages[half:])


def decode_frame(frame: bytes) -> list[Message]:
    if not 0 < len(frame) <= MAX_FRAME_BYTES:
        raise ProtocolError(f"a frame has 1 to {MAX_FRAME_BYTES} bytes, not {len(frame)}")
    if frame[0] != VERSION:
        raise ProtocolError(f"the frame has protocol version {frame[0]}; ours is {VERSION}")
    try:
        messages: list[Message] = _decode(frame[1:])
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ProtocolError(f"malformed frame: {error}") from None
    return messages
