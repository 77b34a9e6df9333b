"""A thief has b's old key, and gets as far as it can before a hears of the new one."""

import asyncio
import shutil
import threading
from contextlib import asynccontextmanager, suppress

import pytest

from fedkcore.peer import node
from fedkcore.peer.addresses import parse_address
from fedkcore.peer.edges.linking import AddLink
from fedkcore.peer.home.home import IDENTITY, Home
from fedkcore.peer.net import dialler, handshake, listener
from fedkcore.peer.net.connection import Connection
from fedkcore.peer.net.handshake import Hello, Stored, Terms, receive, send, swap
from fedkcore.peer.net.tls import Tls
from fedkcore.protocol.wire.codec import VERSION
from tests.peer.federations import eventually, graph_of, table_of
from tests.peer.net.test_links import with_address

PAIR = graph_of("ab")


@pytest.fixture
def robbed(federation, tmp_path, monkeypatch):
    """b has rotated while stopped. No caller is dropped for being slow, and a calls no one."""
    for module in (dialler, handshake, listener):
        monkeypatch.setattr(module, "HANDSHAKE_SECONDS", 3600)
    pair = federation(PAIR)
    pair.homes["thief"] = Home(shutil.copytree(pair.homes["b"].path, tmp_path / "thief"))
    pair.homes["b"].rotate()
    pair.edit_ledger("a", with_address("b", None))
    return pair


async def replace_key(pair):
    async with pair.client("a") as a:
        await a.add_link(pair.card("b"), replace=True)


async def rotate_key(pair):
    await pair.start("b")
    await eventually(lambda: pair.nodes["a"].links["b"].fingerprint == pair.homes["b"].fingerprint)


def terms(pair, **more):
    return Terms(pair.homes["thief"].settings.federation, **more)


def stolen_tls(pair):
    tls = Tls(pair.homes["thief"].path / IDENTITY)
    tls.pin(pair.homes["a"].certificate)
    return tls


async def ends(read):
    """Whether the other side hangs up, long before it would on a silent caller."""
    try:
        async with asyncio.timeout(15):
            while await read():
                pass
    except TimeoutError:
        return False
    except OSError:
        pass
    return True


@asynccontextmanager
async def thief_at(pair, state):
    """Yields a function that reads what the thief is sent."""
    if state == "through TLS":
        address = parse_address(pair.homes["a"].settings.listen)
        reader, writer = await asyncio.open_connection(*address, ssl=stolen_tls(pair).client)
        await eventually(lambda: pair.nodes["a"].listener._admitted)
        try:
            yield lambda: reader.read(1000)
        finally:
            writer.close()
        return
    async with pair.calling("thief", "a", greet=state == "live") as socket:
        connection = Connection(socket)
        steps = {"hello": 1, "terms": 2, "matching": 3, "live": 0}[state]
        for message in [Hello(VERSION), terms(pair), Stored(True)][:steps]:
            await swap(connection, message)
        if state == "matching":
            await connection.receive()
        elif state == "live":
            await pair.linked()
        yield connection.receive


@pytest.mark.parametrize("state", ["through TLS", "hello", "terms", "matching", "live"])
@pytest.mark.parametrize("change", [replace_key, rotate_key])
async def test_every_connection_of_a_replaced_key_is_hung_up_on(robbed, change, state):
    await robbed.start("a")
    async with thief_at(robbed, state) as read:
        await change(robbed)
        assert await ends(read)
    if "b" not in robbed.nodes:
        await robbed.start("b")
    assert await robbed.table("a") == table_of(PAIR)


async def test_our_own_call_to_a_replaced_key_is_given_up(robbed):
    calls = asyncio.Queue()
    async with await asyncio.start_server(
        lambda *streams: calls.put_nowait(streams), "127.0.0.1", 0, ssl=stolen_tls(robbed).server
    ) as thief:
        robbed.edit_ledger("a", with_address("b", f"127.0.0.1:{thief.sockets[0].getsockname()[1]}"))
        await robbed.start("a")
        reader, writer = await calls.get()
        await replace_key(robbed)
        hung_up = await ends(lambda: reader.read(1000))
        writer.close()
    assert hung_up


async def test_an_old_key_gets_nowhere_by_showing_the_true_succession(robbed):
    await robbed.start("a")
    async with robbed.calling("thief", "a", greet=False) as socket:
        connection = Connection(socket)
        shown = terms(robbed, succession=robbed.homes["b"].succession())
        for message in (Hello(VERSION), shown, Stored(True)):
            await swap(connection, message)
        with pytest.raises(ConnectionError):
            await connection.receive()
    await robbed.start("b")
    assert await robbed.table("a") == table_of(PAIR)


@pytest.mark.parametrize("word", ["leaving", "a label", "a key of its own"])
async def test_what_an_old_key_said_is_not_stored_after_its_replacement(robbed, monkeypatch, word):
    storing, go_on, commit = threading.Event(), threading.Event(), node.commit

    def held(home, ledger, change):
        if isinstance(change, AddLink):
            storing.set()
            go_on.wait()
        return commit(home, ledger, change)

    monkeypatch.setattr(node, "commit", held)
    await robbed.start("a")
    thief, a = robbed.homes["thief"], robbed.nodes["a"]
    async with robbed.calling("thief", "a", greet=False) as socket:
        thief.rotate()
        said = {
            "leaving": terms(robbed, leaving=True),
            "a label": terms(robbed, published=frozenset(["stolen"])),
            "a key of its own": terms(robbed, succession=thief.succession()),
        }[word]
        connection, queued, store = Connection(socket), [], a.store
        await swap(connection, Hello(VERSION))
        await receive(connection, Terms)
        replacing = asyncio.create_task(replace_key(robbed))
        await eventually(storing.is_set)
        a.store = lambda change: queued.append(change) or store(change)
        await send(connection, said)
        await eventually(lambda: queued)
        go_on.set()
        await replacing
        with suppress(ConnectionError):
            await connection.receive()
            pytest.fail("the old key was answered")
    async with robbed.client("a") as client:
        await client.set_labels({"a": "red"})  # It waits behind all that was queued.
        status = await client.status()
    assert [link["fingerprint"] for link in status["links"]] == [robbed.homes["b"].fingerprint]
    assert "stolen" not in status["federation"]["labels"]


@pytest.mark.parametrize("restored", ["a", "b"])
async def test_after_a_restore_from_before_a_rotation_both_sides_name_the_remedy(
    federation, tmp_path, restored
):
    pair = federation(PAIR)
    backup = Home(shutil.copytree(pair.homes[restored].path, tmp_path / "backup"))
    pair.homes["b"].rotate()
    await pair.start()
    await eventually(lambda: len(pair.homes["b"].key_files()) == 1)
    await pair.stop(restored)
    pair.homes[restored] = backup
    await pair.start(restored)
    assert "take its present card with `link add --replace`" in await pair.problem("a", "b", "card")
    assert "take our present card with `link add --replace`" in await pair.problem("b", "a", "card")
    await replace_key(pair)
    assert await pair.table("a") == table_of(PAIR)


async def test_a_party_may_leave_while_its_neighbour_has_a_new_key(federation):
    pair = federation(PAIR)
    pair.homes["b"].rotate()
    await pair.start("a")
    async with pair.client("a") as a:
        leaving = asyncio.create_task(a.leave())
        await eventually(lambda: pair.nodes["a"].ledger.leaving)
        await pair.start("b")
        await leaving
        assert (await a.status())["links"] == []
