"""Real TLS connections on loopback."""

import asyncio
import logging
import ssl

import aiohttp
import pytest
from aiohttp import web
from msgspec.structs import replace

from fedkcore.peer.addresses import parse_address
from fedkcore.peer.edges.changes import Ends, SetLabels
from fedkcore.peer.edges.linking import RemoveLink
from fedkcore.peer.errors import QueryTimeoutError
from fedkcore.peer.home.home import IDENTITY
from fedkcore.peer.net import connection, link, listener
from fedkcore.peer.net.tls import Tls
from fedkcore.protocol.data.edition import Lists
from fedkcore.protocol.data.keys import distinct
from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.limits import MAX_FRAME_BYTES
from fedkcore.protocol.wire.codec import VERSION
from tests.peer.federations import PARAMETERS, eventually, graph_of, table_of

PAIR, PATH = graph_of("ab"), graph_of("ab bc")


def with_address(name, address):
    return with_neighbour(name, address=address)


def with_neighbour(name, **changes):
    return lambda old: old.with_link(name, old.link(name), replace(old.links[name], **changes))


def with_listed(name, *edges):
    """An edit that makes these the edges that are listed for a link."""

    def edit(old):
        edition, keys = Ends.of(old.edition, edges).as_outer(old.edition)
        return old.with_data(far=edition.far).with_link(name, Lists(distinct(keys)))

    return edit


@pytest.mark.parametrize("hidden", ["a", "b"])
async def test_a_party_that_cannot_be_called_calls_out_and_may_start_first(federation, hidden):
    pair, other = federation(PAIR), "b" if hidden == "a" else "a"
    pair.edit_settings(hidden, "\nlisten", "\n# listen")
    pair.edit_ledger(other, with_address(hidden, None))
    await pair.start(hidden)
    await pair.problem(hidden, other, "connection refused")
    await pair.start(other)
    assert await pair.table(other) == table_of(PAIR)


async def test_calls_that_cross_leave_one_connection(federation):
    pair = await federation(PAIR).start()
    await pair.linked()
    ends = [pair.nodes["a"].links["b"], pair.nodes["b"].links["a"]]
    calls = [
        await end._exchange.dialler.call(end.record.address, end.record.certificate) for end in ends
    ]
    carried = [asyncio.create_task(end.carry(call)) for end, call in zip(ends, calls, strict=True)]
    await asyncio.wait(carried, return_when=asyncio.FIRST_COMPLETED)
    assert await pair.table("a") == table_of(PAIR)
    assert ends[0]._current.we_called != ends[1]._current.we_called
    await pair.stop()
    await asyncio.gather(*carried)


async def test_a_restarted_neighbour_replaces_a_connection_that_only_seems_alive(
    federation, monkeypatch
):
    monkeypatch.setattr(link, "CROSSING_SECONDS", 0)
    pair = await federation(PAIR).start("a")
    async with pair.calling("b", "a"):
        await eventually(lambda: pair.nodes["a"].links["b"].is_up)
        await pair.start("b")
        assert await pair.table("b") == table_of(PAIR)


async def test_a_silent_neighbour_is_dropped(federation, monkeypatch):
    monkeypatch.setitem(connection.SOCKET_OPTIONS, "heartbeat", 0.5)
    pair = federation(PAIR)
    pair.edit_ledger("a", with_address("b", None))
    await pair.start("a")
    async with pair.calling("b", "a"):
        assert await pair.problem("a", "b", "stopped answering pings")


async def test_a_query_names_the_link_that_it_waits_on_and_the_next_is_exact(federation):
    path = await federation(PATH).start()
    await path.linked()
    await path.stop("c")
    await path.problem("b", "c", "")
    for root, waiting in [("b", "c"), ("a", "b")]:
        async with path.client(root) as client:
            with pytest.raises(QueryTimeoutError, match=f"waiting on link '{waiting}'") as caught:
                await client.query(timeout=1)
        assert caught.value.waiting_on == [waiting]
        assert root == "b" or "'c'" not in str(caught.value)
    await eventually(lambda: not any(n.driver.party.status().trees for n in path.nodes.values()))
    await path.start("c")
    assert await path.table("a") == table_of(PATH)


async def test_strangers_and_former_neighbours_are_refused(federation, caplog):
    path = await federation(PATH).start("a")
    node = path.nodes["a"]
    with pytest.raises(aiohttp.ClientError):
        async with path.calling("c", "a", greet=False):
            pass
    await eventually(lambda: "we have not added its card" in caplog.text)

    await node.change(RemoveLink("b", force=True))
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        async with path.calling("b", "a", greet=False):
            pass
    await path.start("b")
    assert await path.problem("b", "a", "has it added our card?")


@pytest.mark.parametrize("lack", ["certificate", "TLS 1.3", "TLS"])
async def test_there_is_no_weaker_way_in(federation, lack):
    pair = await federation(PAIR).start("a")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    if lack == "TLS 1.3":
        context.load_cert_chain(pair.homes["b"].path / IDENTITY)
        context.maximum_version = ssl.TLSVersion.TLSv1_2
    url = f"{'ws' if lack == 'TLS' else 'wss'}://{pair.homes['a'].settings.listen}/link"
    async with aiohttp.ClientSession() as session:
        with pytest.raises(aiohttp.ClientError):
            await session.ws_connect(url, ssl=context)
    await eventually(lambda: pair.nodes["a"].listener.refused)


async def test_one_neighbour_cannot_answer_for_another(federation):
    path = federation(PATH)
    path.edit_ledger("b", with_address("c", path.homes["a"].settings.listen))
    await path.start("a", "b")
    assert await path.problem("b", "c", "does not have the key on the card")


async def test_a_neighbour_cannot_redirect_our_call(federation):
    pair, visited = federation(PAIR), []

    async def redirect(request):
        visited.append(request.path)
        return web.Response(status=302, headers={"Location": "/elsewhere"})

    tls = Tls(pair.homes["b"].path / IDENTITY)
    tls.pin(pair.homes["a"].certificate)
    runner = web.ServerRunner(web.Server(redirect))
    await runner.setup()
    address = parse_address(pair.homes["b"].settings.listen)
    await web.TCPSite(runner, *address, ssl_context=tls.server).start()
    await pair.start("a")
    await pair.problem("a", "b", "HTTP 302")
    await runner.cleanup()
    assert set(visited) == {"/link"}


async def test_idle_callers_do_not_keep_a_neighbour_out(federation, monkeypatch):
    monkeypatch.setattr(listener, "MAX_HANDSHAKES", 3)
    pair = federation(PAIR)
    pair.edit_ledger("a", with_address("b", None))
    await pair.start("a")
    address = parse_address(pair.homes["a"].settings.listen)
    tls = Tls(pair.homes["b"].path / IDENTITY)
    tls.pin(pair.homes["a"].certificate)
    idle = [await asyncio.open_connection(*address, ssl=use) for use in [tls.client] + [None] * 5]
    assert await idle[0][0].read() == await idle[1][0].read() == b""
    await pair.start("b")
    await pair.linked()
    for _, writer in idle:
        writer.close()


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (bytes([VERSION]) + b"\xc1", "malformed frame"),
        (bytes(MAX_FRAME_BYTES + 1), "above the size limit"),
        ("hello\nforged log line", "a text frame"),
    ],
    ids=["malformed", "too long", "text"],
)
async def test_bad_input_closes_that_link_and_no_other(federation, caplog, frame, reason):
    path = await federation(PATH).start("a", "b")
    good, bad = path.nodes["b"].links["a"], path.nodes["b"].links["c"]
    await eventually(lambda: good.is_up)
    connection_before = good._current
    async with path.calling("c", "b") as socket:
        await (socket.send_str if isinstance(frame, str) else socket.send_bytes)(frame)
        await eventually(lambda: bad.violations)
    assert "link 'c' is down: the neighbour broke the protocol: " in caplog.text
    assert reason in caplog.text
    assert not bad.is_up and good._current is connection_before
    with pytest.raises(ConnectionError):  # It stays out for a while.
        bad._barred_until += 1000
        async with path.calling("c", "b"):
            pass


async def test_a_neighbour_that_does_not_read_is_dropped(federation, monkeypatch):
    monkeypatch.setattr(connection, "MAX_QUEUED_BYTES", 1_000_000)
    pair = federation(PAIR)
    pair.edit_ledger("a", with_address("b", None))
    await pair.start("a")
    async with pair.calling("b", "a"):
        await eventually(lambda: pair.nodes["a"].links["b"].is_up)
        pair.nodes["a"].links["b"].send([bytes(600_000)] * 2)
        assert await pair.problem("a", "b", "does not read")


async def test_a_mismatch_keeps_the_link_down_and_both_sides_say_why(federation):
    pair = federation(PAIR)
    pair.edit_settings("b", "max_core = 15", "max_core = 31")
    await pair.start()
    await pair.problem("a", "b", "max_core is 15 here and 31 there")
    await pair.problem("b", "a", "max_core is 31 here and 15 there")


async def test_a_neighbour_that_claims_anothers_vertex_is_refused_and_told_nothing(federation):
    path = federation(PATH)
    path.edit_ledger("a", lambda old: SetLabels({"c": "red"}, new=True).apply(old, PARAMETERS)[0])
    path.edit_ledger("a", with_listed("b", ("a", "b"), ("c", "b")))
    await path.start()
    async with path.client("b") as b:
        answer = await b.answer(core=1)
    assert (answer.result, answer.coverage.vertices, answer.coverage.unmatched_edges) == (3, 4, 1)


async def test_a_bug_in_the_party_costs_one_query_and_leaks_nothing(federation, caplog):
    caplog.set_level(logging.INFO)
    pair = await federation(PAIR).start()
    await pair.linked()
    estimate, driver = 12345, pair.nodes["a"].driver
    receive = driver.party.receive

    def fail(*arguments):
        if driver.running():  # The neighbour's greeting may still be on its way.
            raise KeyError(estimate)
        receive(*arguments)

    driver.party.receive = fail
    with pytest.raises(QueryError, match="internal error"):
        await pair.table("a")
    assert await pair.table("a") == table_of(PAIR)
    assert "KeyError" in caplog.text
    assert f": {estimate}\n" not in caplog.text
    assert pair.homes["a"].token() not in caplog.text
