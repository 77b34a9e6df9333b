"""Links on a slow line, with slow name look-ups, and between clocks that are wrong."""

import asyncio
import socket
import threading
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime

import aiohttp
import pytest

from fedkcore.peer.addresses import parse_address
from fedkcore.peer.edges.changes import SetLabels
from fedkcore.peer.home import identity
from fedkcore.peer.net import connection, handshake, link
from fedkcore.peer.net.connection import Connection
from fedkcore.peer.net.resolver import Resolver
from fedkcore.peer.store.ledger import Neighbour
from fedkcore.protocol.data.edition import Lists
from tests.peer.federations import eventually
from tests.peer.net.test_links import PAIR, PATH, with_address


@asynccontextmanager
async def slow_line(pair):
    """Starts the pair, with a calling b over a line that carries 200 kB/s at most."""
    carrying = []

    async def carry(reader, writer):
        with suppress(OSError):
            while piece := await reader.read(4000):
                writer.write(piece)
                await asyncio.sleep(len(piece) / 200_000)
        writer.close()

    async def connect(reader, writer):
        far = await asyncio.open_connection(*parse_address(pair.homes["b"].settings.listen))
        carrying.extend(map(asyncio.create_task, [carry(reader, far[1]), carry(far[0], writer)]))

    async with await asyncio.start_server(connect, "127.0.0.1", 0) as line:
        pair.edit_ledger("a", with_address("b", f"127.0.0.1:{line.sockets[0].getsockname()[1]}"))
        pair.edit_ledger("b", with_address("a", None))
        await pair.start("b", "a")
        try:
            yield pair.nodes["a"].links["b"], pair.nodes["b"].links["a"]
        finally:
            await pair.stop()
            await asyncio.gather(*carrying)


@pytest.mark.parametrize("sender", [0, 1], ids=["caller", "callee"])
async def test_a_frame_may_take_longer_than_a_link_may_be_silent(federation, monkeypatch, sender):
    monkeypatch.setitem(connection.SOCKET_OPTIONS, "heartbeat", 0.8)
    monkeypatch.setattr(connection, "PONG_SECONDS", 0.1)
    frame, arrived = bytes(320_000), []
    pair = federation(PAIR)
    async with slow_line(pair) as ends:
        await pair.linked()
        monkeypatch.setattr(link, "decode_frame", lambda frame: arrived.append(frame) or [])
        used = [end._current for end in ends]
        ends[sender].send([frame])
        await eventually(lambda: frame in arrived or any(each.cut_for for each in used))
        assert [each.cut_for for each in used] == [None, None]


async def test_long_terms_may_take_longer_than_a_greeting(federation, monkeypatch):
    for module in (link, handshake):
        monkeypatch.setattr(module, "HANDSHAKE_SECONDS", 0.8)
    pair, labels = federation(PAIR), frozenset(f"{number:250}" for number in range(450))
    pair.edit_ledger("a", lambda old: old.with_data(published=labels))
    async with slow_line(pair) as ends:
        await eventually(lambda: ends[1].is_up or any("handshake" in str(e.problem) for e in ends))
        assert ends[1].is_up


async def test_a_neighbour_that_never_greets_is_dropped(federation, monkeypatch):
    monkeypatch.setattr(handshake, "HANDSHAKE_SECONDS", 0.1)
    pair = federation(PAIR)
    pair.edit_ledger("a", with_address("b", None))
    await pair.start("a")
    async with pair.calling("b", "a", greet=False):
        assert await pair.problem("a", "b", "did not finish the handshake")


async def test_writing_to_a_closed_connection_is_put_plainly(federation):
    pair = await federation(PAIR).start("a")
    async with pair.calling("b", "a", greet=False) as websocket:
        closed = Connection(websocket)
    with pytest.raises(ConnectionError, match=r"^the connection was closed$"):
        await closed.send(b"late")


@pytest.fixture
def stuck_names(monkeypatch):
    """The look-ups that hang. Only `quick.test` is found, on loopback, and no server is asked."""
    real, stuck, over = socket.getaddrinfo, [], threading.Event()

    def look_up(host, port, *arguments, **options):
        if host in ("quick.test", "127.0.0.1"):
            return real("127.0.0.1", port, socket.AF_INET, socket.SOCK_STREAM)
        if host != "unknown.test":
            stuck.append(threading.current_thread())
            over.wait()
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    yield stuck
    over.set()


async def test_slow_look_ups_hold_up_no_change_and_no_other_link(
    federation, stuck_names, monkeypatch
):
    monkeypatch.setattr(link, "HEAD_START_SECONDS", 0)
    pair = federation(PAIR)
    port = parse_address(pair.homes["b"].settings.listen).port
    far = {
        name: Neighbour(identity.new_identity().certificate, f"{name}.test:{port}")
        for name in ["unknown", *(f"slow-{number}" for number in range(40))]
    }
    pair.edit_ledger("a", with_address("b", f"quick.test:{port}"))
    lists = dict.fromkeys(far, Lists())
    pair.edit_ledger(
        "a",
        lambda old: replace(old.with_data(links=lists | old.edition.links), links=far | old.links),
    )
    pair.edit_ledger("b", with_address("a", None))
    await pair.start("b", "a")
    await eventually(lambda: len(stuck_names) == 40)
    assert (await pair.nodes["a"].change(SetLabels({"a": "blue"})))["changed"] == 1
    await eventually(lambda: pair.nodes["a"].links["b"].is_up)
    await pair.problem("a", "unknown", "name or service not known")
    assert all(thread.daemon for thread in stuck_names)  # Or the process could not end.


async def test_calls_that_give_up_share_one_look_up(stuck_names):
    resolver, before = Resolver(), set(threading.enumerate())
    for _ in range(3):
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(resolver.resolve("slow.test", 7460), 0.01)
    assert len(set(threading.enumerate()) - before) == 1


@pytest.mark.parametrize("years", [(9000, 9999), (2000, 2001)], ids=["behind", "ahead"])
async def test_the_clock_has_no_say_and_the_pin_still_has(federation, monkeypatch, caplog, years):
    # To OpenSSL, dates that exclude today look the same as a clock that is wrong.
    monkeypatch.setattr(identity, "_ALWAYS", [datetime(year, 1, 1, tzinfo=UTC) for year in years])
    path = await federation(PATH).start()
    links = [each for node in path.nodes.values() for each in node.links.values()]
    await eventually(lambda: all(each.is_up for each in links) or "card" in caplog.text)
    assert "card" not in caplog.text
    with pytest.raises(aiohttp.ClientError):
        async with path.calling("c", "a", greet=False):
            pass
    await eventually(lambda: "we have not added its card" in caplog.text)
