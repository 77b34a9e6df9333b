"""Real peers, of which some are down, late with their data, or of a later release."""

import asyncio
from dataclasses import replace

import msgspec
import pytest
from prometheus_client.parser import text_string_to_metric_families

from fedkcore.peer.errors import QueryTimeoutError
from fedkcore.peer.evidence.disclosure import disclose
from fedkcore.peer.home.cards import read_card
from fedkcore.peer.net import handshake, link
from fedkcore.peer.operator.metrics import metrics_text
from fedkcore.protocol.errors import QueryRefusedError, UsageError
from fedkcore.protocol.wire.codec import VERSION
from tests.peer.federations import PARAMETERS, PATIENCE, eventually, graph_of, table_of

CLIQUE = graph_of("ab ac ad bc bd cd")
GOING_ON = replace(PARAMETERS, go_on_after=1.0)


def gauges(node):
    families = text_string_to_metric_families(metrics_text(node).decode())
    return {sample.name: sample.value for family in families for sample in family.samples}


async def set_aside(parties, *links):
    running = [node.driver.party for node in parties.nodes.values()]
    await eventually(lambda: all(party.set_aside == list(links) for party in running))


async def load(client, as_of):
    edges, labels = [(await client.export(what))[1:] for what in ("edges", "labels")]
    await client.sync([row[:2] for row in edges], dict(labels), as_of=as_of)


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
async def test_a_party_stops_and_comes_back(federation, search):
    parties = federation(CLIQUE, parameters=replace(GOING_ON, search=search))
    assert read_card(parties.card("a")).federation.go_on_after == 1
    await parties.start("a", "b", "c")
    await parties.linked(stopped=["d"])
    await set_aside(parties, "d")
    assert gauges(parties.nodes["a"])["fedkcore_links_set_aside"] == 1
    async with parties.client("a") as client:
        assert [one["name"] for one in (await client.status())["links"] if one["set_aside"]] == [
            "d"
        ]
        for ask in (client.query, client.cores):
            with pytest.raises(QueryRefusedError, match="--allow-absent"):
                await ask(timeout=PATIENCE)
        answer = await client.answer(timeout=PATIENCE, allow_absent=True)
        assert sorted(answer.result) == table_of(graph_of("ab ac bc"))
        assert answer.to_json()["coverage"].items() >= {"parties": 3, "links_down": 3}.items()
        assert await client.cores(timeout=PATIENCE, allow_absent=True) == {"a": 2}
        with pytest.raises(QueryTimeoutError):
            await client.cores(timeout=0)
        assert parties.homes["a"].results(None) == []

        await parties.start("d")
        await parties.linked()
        await set_aside(parties)
        answer = await client.answer(timeout=PATIENCE)
        assert sorted(answer.result) == table_of(CLIQUE)
        assert "links_down" not in answer.coverage.to_json()


async def test_waiting_for_the_week_uses_up_no_limit(federation):
    parties = federation(graph_of("ab bc"), parameters=replace(PARAMETERS, epsilon=0.5))
    for name in "abc":
        parties.edit_settings(name, "# queries_per_hour = 60", "queries_per_hour = 1")
    await (await parties.start()).linked()
    async with (
        parties.client("a") as a,
        parties.client("b") as b,
        parties.client("c") as c,
    ):
        await load(b, "week 2")
        with pytest.raises(QueryTimeoutError, match="2 of 3 parties have not loaded 'week 2', our"):
            await a.query(timeout=1, expect_as_of="week 2")
        with pytest.raises(UsageError, match="--last"):
            await a.cores_answer(last=True, expect_as_of="week 2")
        assert gauges(parties.nodes["b"])["fedkcore_privacy_budget_left"] == 10
        asking = asyncio.create_task(a.answer(timeout=PATIENCE, expect_as_of="week 2"))
        await load(a, "week 2")
        await load(c, "week 2")
        assert (await asking).coverage.parties_as_of == 3
    assert disclose(parties.homes["b"], "2020-01-01").federation.queries.keys() == {"roll", "table"}
    await parties.stop("b")
    found = gauges((await parties.start("b")).nodes["b"])
    assert (found["fedkcore_privacy_budget_left"], found["fedkcore_unmatched_edges"]) == (9.5, 0)
    assert 0 <= found["fedkcore_data_age_seconds"] < PATIENCE


async def test_a_later_release_works_beside_this_one(federation, monkeypatch):
    """It has a wider range, a feature that we lack and none for groups, and longer messages."""
    send, decode = handshake.send, link.decode_frame

    async def send_more(channel, message):
        more = {"later": True}
        if isinstance(message, handshake.Hello):
            more["version"] = VERSION + 1
        elif isinstance(message, handshake.Terms):
            more["features"] = ["views", "ranks"]
        await send(channel, msgspec.to_builtins(message, builtin_types=[bytes]) | more)

    def with_more_fields(frame):
        longer = [[*message, "later"] for message in msgspec.msgpack.decode(frame[1:])]
        return decode(frame[:1] + msgspec.msgpack.encode(longer))

    monkeypatch.setattr(handshake, "send", send_more)
    monkeypatch.setattr(link, "decode_frame", with_more_fields)
    graph = graph_of("ab bc ca")
    parties = await federation(graph).start()
    assert await parties.table("a") == table_of(graph)
    async with parties.client("a") as client:
        with pytest.raises(QueryRefusedError, match="a party must upgrade"):
            await client.groups(2, timeout=PATIENCE)
        assert await client.cores(timeout=PATIENCE) == {"a": 2}
