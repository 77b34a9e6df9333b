"""The operator API, through `Client` and by plain HTTP."""

import asyncio

import aiohttp
import pytest
from prometheus_client.parser import text_string_to_metric_families

from fedkcore.client import Client
from fedkcore.peer.addresses import parse_address
from fedkcore.peer.errors import PeerError, QueryTimeoutError
from fedkcore.peer.operator.api import operator_app
from fedkcore.protocol.errors import CoreLimitError, QueryError, QueryRefusedError, UsageError
from fedkcore.protocol.parameters import Parameters
from tests.peer.federations import eventually, graph_of, table_of

KITE, PAIR = graph_of("ab bc ca cd", lone="e"), graph_of("ab")


def session_for(home):
    headers = {"Authorization": f"Bearer {home.token()}"}
    return aiohttp.ClientSession(home.operator_url(), headers=headers)


async def test_every_kind_of_question(federation):
    kite = await federation(KITE, parties=3).start()
    async with kite.client("party-2") as client:
        with pytest.raises(QueryTimeoutError):
            await client.cores(timeout=0)
        assert await client.cores() == {"b": 2, "c": 2}
        assert sorted(await client.query()) == table_of(KITE)
        assert await client.query("blue", "1:") == 3
        assert await client.query(core="max") == 3
        assert await client.query(["red", "blue"], 0) == 1
        assert await client.cores(timeout=0) == {"b": 2, "c": 2}
        status = await client.status()
    assert status["phase"] == "settled"
    assert {link["name"]: (link["edges"], link["up"]) for link in status["links"]} == {
        "party-1": (2, True),
        "party-3": (1, True),
    }


async def test_only_health_and_the_empty_page_are_open_without_the_token(federation):
    pair = await federation(PAIR).start("a")
    url = pair.homes["a"].operator_url()
    routes = [
        (r.method, r.resource.canonical) for r in operator_app(pair.nodes["a"]).router.routes()
    ]
    files = {f"/page/{name}" for name in ("icon.svg", "page.css", "page.js", "party.js")}
    wrong = [{}, {"Authorization": "Bearer "}, {"Authorization": "Bearer é"}]
    wrong.append({"Authorization": f"Bearer {pair.homes['b'].token()}"})
    async with aiohttp.ClientSession(url) as session:
        for method, path in routes:
            for headers in wrong:
                async with session.request(method, path, headers=headers) as response:
                    assert response.status == (200 if path in {"/v1/health", "/", *files} else 401)
    async with Client(url=url, token=pair.homes["a"].token()) as client:
        assert (await client.status())["name"] == "a"


async def test_bad_requests_get_a_reason(federation):
    pair = await federation(PAIR).start("a")
    requests = {
        b"{": "bad request",
        b"\xff": "bad request",
        b'{"label": "red"}': "unknown field `label`",
        b'{"labels": ["Red"]}': "did you mean 'red'",
        b'{"core": "3:1"}': "empty",
        b'{"core": -1}': "whole numbers",
        b'{"timeout": -1}': "timeout",
    }
    async with session_for(pair.homes["a"]) as session:
        for body, complaint in requests.items():
            async with session.post("/v1/query", data=body) as response:
                error = (await response.json())["error"]
            assert (response.status, error["code"]) == (400, "usage")
            assert complaint in error["message"]
        async with session.get("/v1/query") as response:
            assert (response.status, (await response.json())["error"]["code"]) == (405, "http")


async def test_a_malformed_request_does_not_put_the_token_in_the_log(federation, caplog):
    home = (await federation(PAIR).start("a")).homes["a"]
    reader, writer = await asyncio.open_connection(*parse_address(home.settings.operator))
    writer.write(
        f"GET /v1/status HTTP/1.1\r\nAuthorization: Bearer {home.token()}\0\r\n\r\n".encode()
    )
    assert b" 400 " in await reader.readline()
    writer.close()
    assert caplog.text and home.token() not in caplog.text


async def test_a_client_that_hangs_up_cancels_its_query(federation):
    pair = await federation(PAIR).start("a")
    node = pair.nodes["a"]
    async with pair.client("a") as client:
        asking = asyncio.create_task(client.query())
        await eventually(lambda: node.driver.party.status().trees)
        assert (await client.status())["queries"] == [{"phase": "building", "waiting_on": ["b"]}]
        asking.cancel()
        await eventually(lambda: node.outcomes["cancelled"])
        status = await client.status()
    assert (status["queries"], status["trees"]) == ([], 0)


async def test_a_stopping_party_ends_its_queries_and_a_stopped_one_is_reported(federation):
    pair = await federation(PAIR).start("a")
    async with pair.client("a") as client:
        asking = asyncio.create_task(client.query())
        await eventually(pair.nodes["a"].driver.running)
        await pair.stop("a")
        with pytest.raises(QueryError, match="stopping"):
            await asking
        with pytest.raises(PeerError, match="not running"):
            await client.status()


async def test_a_party_at_its_limit_says_when_to_retry_and_metrics_count_it(federation):
    pair = federation(PAIR)
    pair.edit_settings("b", "# queries_per_hour = 60", "queries_per_hour = 1")
    await pair.start()
    assert await pair.table("a") == table_of(PAIR)
    with pytest.raises(QueryRefusedError) as caught:
        await pair.table("a")
    assert 0 < caught.value.retry_after <= 3660
    async with session_for(pair.homes["a"]) as session:
        async with session.post("/v1/query") as response:
            assert response.status == 429 and int(response.headers["Retry-After"]) > 0
        async with session.get("/v1/metrics") as response:
            families = list(text_string_to_metric_families(await response.text()))
    samples = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert samples["fedkcore_link_up", "b"] == 1
    assert samples["fedkcore_queries_total", "answered"] == 1
    assert samples["fedkcore_queries_total", "refused"] == 2


async def test_cores_above_the_limit_are_an_error_and_never_a_number(federation):
    parameters = Parameters("low", ("blue", "red"), max_core=1)
    clique = await federation(
        graph_of("ab ac ad bc bd cd"), parties=2, parameters=parameters
    ).start()
    async with clique.client("party-1") as client:
        for ask in (client.query, client.cores, lambda: client.cores(timeout=0)):
            with pytest.raises(CoreLimitError, match="max_core = 1"):
                await ask()


async def test_a_client_needs_one_target_and_a_with_block(tmp_path, monkeypatch):
    monkeypatch.delenv("FEDKCORE_HOME", raising=False)
    for arguments in [{}, {"url": "http://127.0.0.1:1"}, {"home": tmp_path, "token": "t"}]:
        with pytest.raises(UsageError, match="either a home"):
            Client(**arguments)
    with pytest.raises(UsageError, match="not a party's home"):
        Client(tmp_path)
    with pytest.raises(UsageError, match="async with"):
        await Client(url="http://127.0.0.1:1", token="t").status()


@pytest.mark.parametrize(
    "url",
    [
        "localhost:7471",
        "127.0.0.1:7471",
        "",
        "http://",
        "ws://127.0.0.1:7471",
        "http://127.0.0.1:port",
        "http://127.0.0.1:99999",
        "http://[::1",
        "http://me:secret@127.0.0.1:7471",
        "http://127.0.0.1:7471/?token=secret",
    ],
)
def test_a_url_of_another_form_is_refused_and_not_quoted(url):
    with pytest.raises(UsageError, match="must be http://HOST:PORT") as caught:
        Client(url=url, token="t")
    assert "secret" not in str(caught.value)


def test_a_token_of_two_lines_is_refused_and_not_quoted():
    with pytest.raises(UsageError, match="the one line") as caught:
        Client(url="https://[::1]/behind/a/proxy/", token="secret\nsecret")
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize("reply", [b"", b"HTTP/1.1 504 Timeout\r\nContent-Length: 2\r\n\r\nno"])
async def test_only_a_change_is_left_in_doubt_when_its_reply_is_lost(reply):
    async def answer(reader, writer):
        await reader.readuntil(b"}")
        writer.write(reply)
        writer.close()

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
        url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        async with Client(url=url, token="t") as client:
            with pytest.raises(PeerError, match="may still apply"):
                await client.remove_edges([("a", "b")])
            with pytest.raises(PeerError) as caught:
                await client.query()
    assert "apply" not in str(caught.value)
