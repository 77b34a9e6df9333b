import asyncio

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import to_builtins
from msgspec.structs import replace

from fedkcore.peer.errors import MismatchError
from fedkcore.peer.home.federation import Federation
from fedkcore.peer.net.handshake import Hello, Terms, shake_hands
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.wire.codec import VERSION
from tests.peer.net.pipes import Pipe, Script

FEDERATION = Federation("f", ("blue", "red"), 15, 2048)


TERMS = Terms(FEDERATION)


async def meet(ours, theirs):
    there, back = asyncio.Queue(1), asyncio.Queue(1)
    return await asyncio.gather(
        shake_hands(Pipe(back, there), ours),
        shake_hands(Pipe(there, back), theirs),
        return_exceptions=True,
    )


@pytest.mark.parametrize(
    ("change", "here", "there"),
    [
        ({"name": "g"}, "name is 'f' here and 'g' there", "name is 'g' here and 'f' there"),
        ({"max_core": 9}, "max_core is 15 here and 9", "max_core is 9 here and 15"),
        ({"key_bits": 3072}, "key_bits is 2048 here", "key_bits is 3072 here"),
        ({"labels": ("blue",)}, "labels only here: 'red'", "labels only there: 'red'"),
        ({"go_on_after": 60.0}, "go_on_after is None here and 60", "go_on_after is 60.0 here"),
        ({"epsilon": 0.5}, "epsilon is None here and 0.5", "epsilon is 0.5 here"),
    ],
)
async def test_both_sides_name_a_different_parameter(change, here, there):
    ours, theirs = await meet(TERMS, Terms(replace(FEDERATION, **change)))
    assert isinstance(ours, MismatchError) and here in str(ours)
    assert isinstance(theirs, MismatchError) and there in str(theirs)


async def test_another_version_is_named_whatever_else_it_says():
    with pytest.raises(MismatchError, match=f"version is {VERSION} here and 99 there"):
        await shake_hands(Script({"version": 99, "later": True}), TERMS)


async def test_a_later_release_that_still_speaks_our_version_is_met():
    terms = to_builtins(TERMS) | {"features": ["views", "ranks"], "motto": "optional"}
    hello = {"version": VERSION + 1, "oldest": VERSION, "later": True}
    assert (await shake_hands(Script(hello, terms), TERMS)).features == {"views", "ranks"}


async def test_a_release_that_has_dropped_our_version_is_named():
    with pytest.raises(MismatchError, match=f"is {VERSION} here and 8 to 9 there; the lower"):
        await shake_hands(Script({"version": 9, "oldest": 8}), TERMS)


async def test_a_parameter_that_we_lack_is_never_ignored():
    terms = {"federation": to_builtins(FEDERATION) | {"weights": True}}
    with pytest.raises(MismatchError, match="we have to upgrade"):
        await shake_hands(Script(Hello(VERSION), terms), TERMS)


async def test_neither_the_order_of_labels_nor_a_published_one_is_a_difference():
    theirs = Terms(replace(FEDERATION, labels=("green", "red", "blue")))
    ours = Terms(FEDERATION, frozenset(["green"]))
    assert await meet(ours, theirs) == [theirs, ours]


@given(step=st.integers(0, 1), frame=st.binary(max_size=60))
def test_garbage_at_any_step_is_a_protocol_error(step, frame):
    with pytest.raises(ProtocolError):
        asyncio.run(shake_hands(Script(*[Hello(VERSION)][:step], frame), TERMS))
