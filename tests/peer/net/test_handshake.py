import asyncio

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from fedkcore.peer.errors import MismatchError
from fedkcore.peer.home.federation import Federation
from fedkcore.peer.home.ledger import Neighbour
from fedkcore.peer.net import handshake
from fedkcore.peer.net.handshake import Hello, Terms, shake_hands
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.wire.codec import VERSION

FEDERATION = Federation("f", ("blue", "red"), 15, 2048)


class Pipe:
    """Holds one frame, so a side that sends without reading would block."""

    def __init__(self, inward, outward):
        self.inward, self.outward, self.sent = inward, outward, []

    async def send(self, frame):
        self.sent.append(frame)
        await self.outward.put(frame)

    async def receive(self):
        return await self.inward.get()


class Script:
    def __init__(self, *frames):
        self.frames = [f if isinstance(f, bytes) else msgspec.msgpack.encode(f) for f in frames]

    async def send(self, frame):
        pass

    async def receive(self):
        if not self.frames:
            raise ConnectionError
        return self.frames.pop(0)


def link(edges=(), changed=()):
    return Neighbour(b"", None, frozenset(edges), frozenset(changed))


async def meet(ours, theirs, their_federation=FEDERATION):
    there, back = asyncio.Queue(1), asyncio.Queue(1)
    pipe = Pipe(back, there)
    outcomes = await asyncio.gather(
        shake_hands(pipe, FEDERATION, ours),
        shake_hands(Pipe(there, back), their_federation, theirs),
        return_exceptions=True,
    )
    return *outcomes, b"".join(pipe.sent)


@pytest.mark.parametrize(
    ("change", "here", "there"),
    [
        ({"name": "g"}, "name is 'f' here and 'g' there", "name is 'g' here and 'f' there"),
        ({"max_core": 9}, "max_core is 15 here and 9", "max_core is 9 here and 15"),
        ({"key_bits": 3072}, "key_bits is 2048 here", "key_bits is 3072 here"),
        ({"labels": ("blue",)}, "labels only here: 'red'", "labels only there: 'red'"),
        ({"labels": ("red", "blue")}, "different order", "different order"),
    ],
)
async def test_both_sides_name_a_different_parameter(change, here, there):
    ours, theirs, _ = await meet(link(), link(), replace(FEDERATION, **change))
    assert isinstance(ours, MismatchError) and here in str(ours)
    assert isinstance(theirs, MismatchError) and there in str(theirs)


async def test_another_version_is_named_whatever_else_it_says():
    with pytest.raises(MismatchError, match=f"version is {VERSION} here and 99 there"):
        await shake_hands(Script({"version": 99, "later": True}), FEDERATION, link())


async def test_both_sides_name_different_edges():
    ours, theirs, _ = await meet(link([("a", "x"), ("b", "x")]), link([("x", "a"), ("y", "a")]))
    assert "only here: ('b', 'x'); only there: ('a', 'y')" in str(ours)
    assert "only here: ('y', 'a'); only there: ('x', 'b')" in str(theirs)


async def test_a_live_change_on_either_side_explains_a_difference():
    added, removed = ("a", "x"), ("b", "y")
    ours, theirs, _ = await meet(link([added, removed], [added]), link([], [removed[::-1]]))
    assert ours == {added, removed}
    assert theirs == {added[::-1], removed[::-1]}


async def test_an_edge_that_came_and_went_unseen_is_never_mentioned():
    ours = link([("a", "x")], [("a", "x"), ("secret", "x")])
    outcome, _, sent = await meet(ours, link())
    assert outcome == {("a", "x")}
    assert b"secret" not in sent


@pytest.mark.parametrize("count", [255, 256, 257, 2000])
async def test_long_lists_cross_in_pieces(count):
    edges = [(f"a{number}", "x") for number in range(count)]
    ours, _, _ = await meet(link(edges), link([edge[::-1] for edge in edges[1:]], [("x", "a0")]))
    assert ours == {("a0", "x")}


async def test_an_endless_list_is_cut_off(monkeypatch):
    monkeypatch.setattr(handshake, "MAX_OFFERED_EDGES", 300)
    piece = {"edges": [("x", "a")] * 256}
    script = Script(Hello(VERSION), Terms(FEDERATION, b""), piece, piece, piece)
    with pytest.raises(ProtocolError, match="too many edges"):
        await shake_hands(script, FEDERATION, link())


@given(step=st.integers(0, 2), frame=st.binary(max_size=60))
def test_garbage_at_any_step_is_a_protocol_error(step, frame):
    script = Script(*[Hello(VERSION), Terms(FEDERATION, b"")][:step], frame)
    with pytest.raises(ProtocolError):
        asyncio.run(shake_hands(script, FEDERATION, link()))
