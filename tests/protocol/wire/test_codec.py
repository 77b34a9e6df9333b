import contextlib
import typing

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fedkcore.protocol import limits
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.wire import messages as m
from fedkcore.protocol.wire.codec import VERSION, decode_frame, encode_frames
from tests.protocol.strategies import messages

TREE = bytes(16)


def frame(*items):
    return bytes([VERSION]) + msgspec.msgpack.encode(list(items))


@given(st.lists(messages(st.binary(min_size=16, max_size=16)), min_size=1, max_size=4))
def test_messages_survive_the_wire(batch):
    (encoded,) = encode_frames(batch)
    assert decode_frame(encoded) == batch


def test_version_4_stays_as_it_is():
    assert encode_frames([m.Probe("a", b"12345678", b"xy")]) == [
        b"\x04\x91\x94\x05\xa1a\xc4\x0812345678\xc4\x02xy"
    ]
    tags = [kind.__struct_config__.tag for kind in typing.get_args(m.Message)]
    assert sorted(tags) == [*range(1, 51)]


@settings(max_examples=300)
@given(st.binary(max_size=60))
def test_noise_is_refused_or_is_a_message(noise):
    with contextlib.suppress(ProtocolError):
        assert all(isinstance(one, m.Message) for one in decode_frame(bytes([VERSION]) + noise))


@settings(max_examples=300)
@given(messages(st.just(TREE)), st.data())
def test_a_damaged_frame_is_refused_or_is_a_message(message, data):
    encoded = bytearray(encode_frames([message])[0])
    place = data.draw(st.integers(0, len(encoded) - 1))
    encoded[place : place + data.draw(st.integers(0, 3))] = data.draw(st.binary(max_size=5))
    with contextlib.suppress(ProtocolError):
        assert all(isinstance(one, m.Message) for one in decode_frame(bytes(encoded)))


@pytest.mark.parametrize(
    "bad",
    [
        b"",
        frame(),
        frame([99]),
        frame([7, b"short"]),
        frame([7, TREE, "extra"]),
        frame([7, TREE]) + b"\0",
        frame([12, TREE, 9]),
        frame([5, "x" * 257, bytes(8), b""]),
        frame([20, TREE, [b""] * 65]),
        frame(*[[7, TREE]] * 257),
        b"\2\xdd\xff\xff\xff\xff",
        b"\2" + b"\x91" * 100_000,
        bytes([VERSION]) * (limits.MAX_FRAME_BYTES + 1),
    ],
    ids=lambda bad: bad[:12].hex(),
)
def test_limits(bad):
    with pytest.raises(ProtocolError):
        decode_frame(bad)


def test_fields_that_a_later_release_adds_are_skipped():
    later = frame([7, TREE, {"allow_absent": True, "urgency": 3}, [1]], [8, TREE, "more"])
    assert decode_frame(later) == [m.Wave(TREE, terms=m.Terms(allow_absent=True)), m.Echo(TREE)]


def test_another_version_is_named():
    with pytest.raises(ProtocolError, match="version 1; ours is 4"):
        decode_frame(b"\1" + frame([7, TREE])[1:])


def test_long_and_large_batches_are_split():
    largest = m.Share(TREE, [bytes(768)] * limits.MAX_SHARE)
    part = m.Part(bytes(limits.PART_BYTES), True)
    batch = [largest] * 4 + [part] * 20 + [m.Wave(TREE)] * 600
    assert [one for part in encode_frames(batch) for one in decode_frame(part)] == batch
    assert -(-limits.MAX_CELLS // (2047 // limits.MAX_WIDTH)) == limits.MAX_SHARE
