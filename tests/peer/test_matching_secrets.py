"""What a neighbour can read from the frames of a matching."""

import msgspec
import pytest

from fedkcore.crypto import intersection
from fedkcore.peer.net.connection import Connection
from fedkcore.peer.net.handshake import Terms, acknowledge, receive, shake_hands
from fedkcore.peer.net.matching import Opening
from tests.peer.banks import banks, export
from tests.peer.federations import eventually
from tests.peer.net.test_links import with_address

A, B = export("a1 a2", "a1-a2 a1-b1 a2-b1"), export("b1 b2", "b1-a1 a2-b1")


async def test_an_opening_holds_nothing_of_the_edges(federation):
    """With the same edges, each bit of the nonce varies. With others, nothing else does."""
    parties = banks(federation, a=A, b=B)
    parties.edit_ledger("a", with_address("b", None))
    await parties.start("a")

    async def opening():
        async with parties.calling("b", "a", greet=False) as socket:
            connection = Connection(socket)
            await shake_hands(connection, Terms(parties.homes["b"].settings.federation))
            await acknowledge(connection)
            return await receive(connection, Opening)

    openings = [await opening() for _ in range(36)]
    nonces = [int.from_bytes(one.nonce) for one in openings]
    assert all({nonce >> bit & 1 for nonce in nonces} == {0, 1} for bit in range(128))
    async with parties.client("a") as a:
        await a.sync(*export("a1 a2", "a1-a2 a1-b1 a2-b2 a2-b3"))
    other = await opening()
    assert msgspec.structs.replace(openings[0], nonce=other.nonce) == other


async def test_padding_cannot_be_guessed(federation, monkeypatch):
    """A neighbour that could list our padding would count it, and so our edges."""
    batches, blind = [], intersection.blind
    monkeypatch.setattr(
        intersection, "blind", lambda key, items: (batches.append(set(items)), blind(key, items))[1]
    )
    for _ in range(2):
        await (await banks(federation, a=A, b=B).start()).linked()
    assert [len(batch) for batch in batches] == [16] * 4
    assert len(set().union(*batches)) >= 4 * 14 + 2


@pytest.mark.parametrize("restart", [False, True])
async def test_a_batch_that_broke_off_cannot_be_compared_with_the_next(
    federation, monkeypatch, restart
):
    parties = await banks(federation, a=A, b=B).start()
    await parties.linked()
    batches, real = [], Connection.receive

    async def break_off_once(connection):
        frame = await real(connection)
        if connection.certificate == parties.homes["a"].certificate and b"returned\xc2" in frame:
            data = msgspec.msgpack.decode(frame)["data"]
            batches.append({data[at : at + 32] for at in range(0, len(data), 32)})
            if len(batches) == 1:
                parties.nodes["b"].links["a"].close("the test broke it off")
                raise ConnectionError
        return frame

    monkeypatch.setattr(Connection, "receive", break_off_once)
    async with parties.client("a") as a:
        await a.sync(*export("a1 a2", "a1-a2 a1-b1 a2-b1 a1-x1 a1-x2"))
    await eventually(lambda: batches)
    await parties.stop("b")
    if restart:
        await parties.stop("a")
        await parties.start("a")
    async with parties.client("a") as a:
        await a.sync(*export("a1 a2", "a1-a2 a1-b1 a2-b1 a1-x1 a1-x3"))
        await parties.start("b")
        assert await a.cores() == {"a1": 2, "a2": 2}
    assert len(batches) > 1 and not any(batches[0] & later for later in batches[1:])
